"""Removes letter case, accents and punctuation, and splits text into words.

Data and queries both start here.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence

_FRACTIONS = {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅓": " 1/3", "⅔": " 2/3"}
_ASCII_EQUIVALENTS = str.maketrans(
    {**_FRACTIONS, **dict.fromkeys("‐‑‒–—−", "-"), **dict.fromkeys("’‘´ʻʼ", "'")}
    | {"⁄": "/", "Œ": "OE", "Æ": "AE", "Ø": "O", "Ł": "L", "Đ": "D"}
)
_DOTTED_INITIALS = re.compile(r"\b([NS])\.([EW])\b|\b(U)\.(S)\b")  # N.W and U.S
_WORD = re.compile(
    r"\d+/\d+[A-Z]?(?![^\W_])"  # a fraction
    r"|(?:MM|MP|KM)?\d+\.\d+|(?:MM|MP|KM)\.\d+"  # a decimal, which may be a mile marker's
    r"|[^\W_]+"  # letters and digits
    r"|[&#@/]"
)
_BARE_DECIMAL = re.compile(r"(?<![^\s#])\.(?=\d)")  # the point of .5
_SPACED_HYPHEN = re.compile(r"^(\s*\d+) +- *(?=\d+ )")  # 4 - 123 MAIN ST
_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


def fold_text(text: str) -> str:
    """Return the text in capitals, without accents or apostrophes."""
    text = text.upper()
    if not text.isascii():
        text = _fold_unicode(text)
    if "." in text:
        text = _DOTTED_INITIALS.sub(lambda initials: initials[0].replace(".", ""), text)
        text = _BARE_DECIMAL.sub("0.", text)
    return text.replace("'", "").replace("`", "")


def _fold_unicode(text: str) -> str:
    """Remove accents, and replace special letters, digits and punctuation with their ASCII equivalents."""
    # A superscript digit or a fraction (Unicode category No) is not part of the number before it.
    spaced = "".join(f" {char}" if unicodedata.category(char) == "No" else char for char in text)
    decomposed = unicodedata.normalize("NFKD", spaced.translate(_ASCII_EQUIVALENTS)).replace("⁄", "/")
    unaccented = (char for char in decomposed if not unicodedata.combining(char))
    return "".join(str(unicodedata.decimal(char, char)) for char in unaccented).upper()


def tokenize(text: str) -> list[str]:
    """Return the folded words of the text. A fraction or a decimal is one word, and so is each of & # @ /."""
    if text.isascii() and text.replace(" ", "").isalnum():
        return text.upper().split()
    return _WORD.findall(fold_text(text))


def to_alphanumeric(text: str) -> str:
    """Return the folded words of the text run together, without & # @ or /."""
    if text.isalnum() and text.isascii():
        return text.upper()
    return "".join([word for word in tokenize(text) if word not in "&#@/"])


def clean_whitespace(text: str) -> str:
    """Return the text as written, but without control characters or extra spaces."""
    if not text.isprintable():
        text = _CONTROL_CHARACTER.sub(" ", text)
    return " ".join(text.split())


class TokenizedLine:
    """The words of a one-line address, with the positions of its commas and hyphens."""

    __slots__ = ("commas", "hyphens", "thousands_separators", "words")

    def __init__(self, text: str) -> None:
        self.words: list[str] = []
        self.commas: set[int] = set()  # the positions of words that follow a comma
        self.hyphens: set[int] = set()  # the positions of words that are hyphenated to the previous word
        # The positions of three digits that follow a comma with no space, like the 204 of 1,204.
        self.thousands_separators: tuple[int, ...] = ()
        text = _SPACED_HYPHEN.sub(r"\1-", fold_text(text)) if " -" in text else fold_text(text)
        for clause in text.replace(";", ",").replace("\n", ",").split(","):
            if self.words:
                self.commas.add(len(self.words))
                if clause[:3].isdecimal() and not clause[3:4].isdecimal() and len(clause) > 2:
                    self.thousands_separators += (len(self.words),)
            chunks = clause.split()
            if "".join(chunks).isalnum():
                self.words += chunks
                continue
            for chunk in chunks:
                if chunk.isalnum():
                    self.words.append(chunk)
                else:
                    self._add_punctuated(chunk)

    def _add_punctuated(self, chunk: str) -> None:
        """Add the words of a piece of text that has punctuation but no spaces."""
        for word in _WORD.finditer(chunk):
            if chunk[: word.start()].endswith("-"):
                self.hyphens.add(len(self.words))
            self.words.append(word[0])
        if chunk.endswith("-") and chunk[:-1].isdecimal():  # 71- 09
            self.hyphens.add(len(self.words))

    def next_comma(self, start: int) -> int:
        """Return the position of the first comma after word `start`, or else of the end of the line."""
        return min([comma for comma in self.commas if comma > start], default=len(self.words))

    def cache_key_from(self, start: int) -> list[str | int]:
        """Return the words and punctuation from `start` on, in a form that is equal for lines that end alike.

        Commas are listed as offsets from `start`. Hyphens are listed as negative numbers, to tell them apart.
        """
        key: list[str | int] = [*self.words[start:]]
        key += [comma - start for comma in self.commas if comma >= start]
        if self.hyphens:
            key += [start - hyphen - 1 for hyphen in self.hyphens if hyphen >= start]
        return key

    def without_words(self, positions: Collection[int], comma_at: int | None = None) -> "TokenizedLine":
        """Return a copy without the words at `positions`, and with a comma added before the word at
        `comma_at`.
        """
        shorter = TokenizedLine("")
        for position, word in enumerate(self.words):
            if shorter.words and (position in self.commas or position == comma_at):
                shorter.commas.add(len(shorter.words))
            if position not in positions:
                if position in self.hyphens and position - 1 not in positions:
                    shorter.hyphens.add(len(shorter.words))
                shorter.words.append(word)
        return shorter


def word_at(words: Sequence[str], position: int) -> str:
    """Return the word at a position, or an empty string past the last word."""
    return words[position] if position < len(words) else ""
