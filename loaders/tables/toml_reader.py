"""Read a TOML file that a person wrote, and explain a syntax error by its likely cause."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text

BACKSLASH_ADVICE = "Write a Windows path with / instead of \\, or put it in single quotation marks."

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_CURLY_QUOTES = "“”„‘’«»″"
_INVISIBLE_NAMES = {"\xa0": "a no-break space", "\ufeff": "a byte order mark (BOM)"}
# Words in tomllib's message, and the advice for them. The first match wins.
_ADVICE_BY_ERROR = {
    "Unescaped|hex value|Escaped character": f"A backslash has a special meaning there. {BACKSLASH_ADVICE}",
    "Illegal character '.n'|Unterminated string|Expected \"'": "A quotation mark is not closed. Close it on the same line.",
    "Cannot overwrite|Duplicate inline|Cannot declare|Cannot mutate|Cannot redefine": (
        "That key or table is already set earlier in the file. Keep only one."
    ),
    "Invalid value|Invalid date": (
        'The value is missing or cannot be read. Put text in quotation marks, as in state = "WV", and write '
        "true and false in lowercase."
    ),
    "Expected newline": (
        'The value cannot be read. Put text, or a number that starts with 0, in quotation marks, as in "02139". '
        "Start a comment with #."
    ),
    "Unclosed inline|Invalid initial character": (
        "Keep everything between { and } on one line, with commas between the entries and none after the last."
    ),
    "Expected '='|Invalid statement": 'Write each setting as key = "value", and start a comment with #.',
}


def read_toml(path: Path) -> dict[str, Any]:
    """Return the content of a TOML file in any common encoding, or raise InputError.

    An error gives the line's number and not its text, which may include a password.
    """
    text = re.sub("\r\n?", "\n", decode_text(read_file_bytes(path), str(path)))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines, position = text.split("\n"), _POSITION.search(str(error))
        number, column = map(int, position.groups()) if position and position[1] else (len(lines), 1)
        cause = _explain_error(_POSITION.sub("", str(error)), lines[number - 1], column)
        raise InputError(f"{path}, line {number}, is not valid TOML. {cause}") from None


def _explain_error(error: str, line: str, column: int) -> str:
    character = line[column - 1 : column]
    if character and not character.isprintable() and character != "\t":
        name = _INVISIBLE_NAMES.get(character) or "an invisible character"
        fix = "Replace it with an ordinary space" if unicodedata.category(character) == "Zs" else "Delete it"
        return f"It has {name} (U+{ord(character):04X}) at column {column}. {fix}."
    if (character and character in _CURLY_QUOTES) or (
        line.count('"') % 2 and line.rstrip(" }],").endswith(tuple(_CURLY_QUOTES))
    ):
        return 'It has curly quotation marks, which word processors add. Replace them with straight ones (").'
    advice = (text for pattern, text in _ADVICE_BY_ERROR.items() if re.search(pattern, error))
    return next(advice, f"{error}, at column {column}.")
