"""Letter case, accents and punctuation: the first step for data and queries alike."""

import re
import unicodedata
from collections.abc import Collection

_FRACTIONS = {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅓": " 1/3", "⅔": " 2/3"}
_ASCII_EQUIVALENTS = str.maketrans(
    {**_FRACTIONS, **dict.fromkeys("‐‑‒–—−", "-"), **dict.fromkeys("’‘´ʻʼ", "'")}
    | {"⁄": "/", "Œ": "OE", "Æ": "AE", "Ø": "O", "Ł": "L", "Đ": "D"}
)
_DOTTED_INITIALS = re.compile(r"\b([NS])\.([EW])\b|\b(U)\.(S)\b")
_WORD = re.compile(r"\d+/\d+[A-Z]?(?![^\W_])|(?:MM|MP|KM)?\d+\.\d+|(?:MM|MP|KM)\.\d+|[^\W_]+|[&#@/]")
_BARE_DECIMAL = re.compile(r"(?<![^\s#])\.(?=\d)")
_SPACED_HYPHEN = re.compile(r"^(\s*\d+) +- *(?=\d+ )")  # 4 - 123 MAIN ST
_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


def fold_text(text: str) -> str:
    """Capitals, without accents or apostrophes."""
    text = text.upper()
    if not text.isascii():
        # A raised digit or a fraction is no part of the number before it.
        apart = "".join(f" {c}" if unicodedata.category(c) == "No" else c for c in text)
        letters = unicodedata.normalize("NFKD", apart.translate(_ASCII_EQUIVALENTS)).replace("⁄", "/")
        text = "".join(
            str(unicodedata.decimal(c, c)) for c in letters if not unicodedata.combining(c)
        ).upper()
    if "." in text:
        text = _BARE_DECIMAL.sub("0.", _DOTTED_INITIALS.sub(lambda found: found[0].replace(".", ""), text))
    return text.replace("'", "").replace("`", "")


def tokenize(text: str) -> list[str]:
    """Folded words. A fraction or a decimal is one word, and so is each of & # @ /."""
    if text.isalpha() and text.isascii():
        return [text.upper()]
    return _WORD.findall(fold_text(text))


def to_alphanumeric(text: str) -> str:
    """Folded letters and digits alone."""
    return "".join([word for word in tokenize(text) if word not in "&#@/"])


def clean_whitespace(text: str) -> str:
    """Text as written, without control characters or stray spaces."""
    return " ".join((text if text.isprintable() else _CONTROL_CHARACTER.sub(" ", text)).split())


class TokenizedLine:
    """A typed line as words, with the punctuation that bears on how to read it."""

    __slots__ = ("commas", "hyphens", "thousands_separators", "words")

    def __init__(self, text: str) -> None:
        self.words: list[str] = []
        self.commas: set[int] = set()  # positions of words that follow a comma
        self.hyphens: set[int] = set()  # positions of words hyphenated to the one before
        self.thousands_separators: tuple[
            int, ...
        ] = ()  # positions of three digits tight behind a comma: 1,204
        text = _SPACED_HYPHEN.sub(r"\1-", fold_text(text)) if " -" in text else fold_text(text)
        for clause in text.replace(";", ",").replace("\n", ",").split(","):
            if self.words:
                self.commas.add(len(self.words))
                if clause[:3].isdecimal() and not clause[3:4].isdecimal() and len(clause) > 2:
                    self.thousands_separators += (len(self.words),)
            for chunk in clause.split():
                if chunk.isalnum():
                    self.words.append(chunk)
                else:
                    self._add_punctuated(chunk)

    def _add_punctuated(self, chunk: str) -> None:
        for found in _WORD.finditer(chunk):
            if chunk[: found.start()].endswith("-"):
                self.hyphens.add(len(self.words))
            self.words.append(found[0])
        if chunk.endswith("-") and chunk[:-1].isdecimal():  # 71- 09
            self.hyphens.add(len(self.words))

    def cache_key_from(self, at: int) -> list[str | int]:
        """The words from one on, and their commas and hyphens. It is the same for any line that ends so."""
        rest: list[str | int] = [*self.words[at:], *[comma - at for comma in self.commas if comma >= at]]
        return rest + [at - hyphen - 1 for hyphen in self.hyphens if hyphen >= at] if self.hyphens else rest

    def without_words(self, positions: Collection[int], comma_at: int | None = None) -> "TokenizedLine":
        """A copy that lacks some words, and has a comma before the word at one old position."""
        shorter = TokenizedLine("")
        for at, word in enumerate(self.words):
            if shorter.words and (at in self.commas or at == comma_at):
                shorter.commas.add(len(shorter.words))
            if at not in positions:
                if at in self.hyphens and at - 1 not in positions:
                    shorter.hyphens.add(len(shorter.words))
                shorter.words.append(word)
        return shorter
