"""Decode a file's bytes as text, however an editor, a spreadsheet or a GIS saved them."""

import codecs
import re

from index.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What DOS's and the classic Mac's accented letters look like when read as Windows-1252.
_MISREAD_LETTER = re.compile(
    "[\ufffd‚ƒ„†‡ˆ‰‹›˜Ÿ¤¥¢£¨¬¯]|(?<=[a-z])[ŽŠ]|(?<=[A-Za-z])[“”•¡…™](?=[a-z])|(?<![A-Za-z])Ž"
)
_BYTES_EXAMINED_FOR_UTF16 = 2000


def check_encoding_name(name: str, where: str) -> str:
    """Return the standard name of a text encoding that the user gave, or raise InputError."""
    try:
        b"".decode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(
            f"{where}: '{name}' is not a known encoding. Try utf-8, utf-16, windows-1252 or cp850."
        ) from None


def decode_text(data: bytes, where: str, encoding: str | None = None) -> str:
    """Return a whole file's text. `where` names the file in an error.

    A byte-order mark overrides `encoding`. With neither, each line may be UTF-8 or Windows-1252.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    chosen = marked or (check_encoding_name(encoding, where) if encoding else _detect_unmarked_utf16(data))
    try:
        return data.decode(chosen or "utf-8").lstrip("\ufeff")
    except UnicodeError as error:
        if chosen and chosen != "utf-8-sig":
            raise InputError(
                f"{where} is not {chosen} text ({error}). Save it as UTF-8, or give its encoding."
            ) from None
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    return "".join(decode_fragment(line, f"{where}, line {number}") for number, line in enumerate(lines, 1))


def decode_fragment(data: bytes, where: str, declared: str | None = None) -> str:
    """Return the text of one line or cell, as UTF-8 or else in the declared encoding or Windows-1252.

    UTF-8 is tried first because other text is almost never valid UTF-8 by chance.
    """
    try:
        return data.decode()
    except UnicodeError:
        text = data.decode(declared or "cp1252", errors="replace")
    if misread := _MISREAD_LETTER.search(text):
        # The message quotes only that character, since the text may be personal.
        raise InputError(
            f"{where}: the encoding is neither UTF-8 nor {declared or 'Windows-1252'}, which gives "
            f"'{misread[0]}'. Save it as UTF-8, or give its encoding (cp850 for DOS, mac-roman for Mac)."
        )
    return text


def _detect_unmarked_utf16(data: bytes) -> str | None:
    """Return the kind of UTF-16 if most alternate bytes are zero, as they are for Latin letters."""
    start = data[:_BYTES_EXAMINED_FOR_UTF16]
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more * 4 > len(start) and fewer * 10 <= more:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None
