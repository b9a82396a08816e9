"""Keys: two ways of writing one street, town or landmark have the same key, and no others do.

A key is the name's words in full, run together so that spacing does not count. A directional
becomes a mark such as <N>, which keeps E WOOD ST apart from EASTWOOD ST. Where the directional
is itself the name it stays as written, which keeps S ST apart from SOUTH ST.
"""

from collections.abc import Mapping, Sequence

from index.normalize import vocabulary as v
from index.normalize.number_words import CARDINALS
from index.normalize.tokenizer import tokenize

_DIRECTIONAL_MARKS = {word: f"<{short}>" for word, short in v.DIRECTIONALS.items()}
_DIAGONALS = [(f"<{a}><{b}>", f"<{a}{b}>") for a in "NS" for b in "EW"]


class NameNormalizer:
    """Makes keys, with the county's own abbreviations beside the standard ones."""

    def __init__(self, abbreviations: Mapping[str, str] | None = None) -> None:
        self.local_abbreviations = {
            "".join(tokenize(short)): tokenize(long) for short, long in (abbreviations or {}).items()
        }
        self._expansions = v.UNAMBIGUOUS_ABBREVIATIONS | v.DIGITS_BY_ORDINAL | _DIRECTIONAL_MARKS
        self.street_types = dict(v.STREET_TYPES)
        for short, long in self.local_abbreviations.items():
            self._expansions[short] = _join_key_parts([self._expansions.get(word, word) for word in long])
            if len(long) == 1 and long[0] in v.STREET_TYPES:
                self.street_types[short] = v.STREET_TYPES[long[0]]
        self._needs_context = v.ROUTE_TYPE_LAST_WORDS | v.TENS.keys() | v.TYPE_BY_TITLE.keys() | {"#", "NO"}

    def expand_word(self, word: str) -> str:
        """One word in full: ROAD for RD, 3 for THIRD, <N> for NORTH."""
        return self._expansions.get(word, word)

    def key_for_words(self, words: Sequence[str], literal: int = -1) -> str:
        """The key of folded words; the directional at position `literal` is taken as a name."""
        parts = self._expand_words(words, literal)
        key = "".join(parts)
        return key if key.isalpha() else _join_key_parts(self._split_numbers(parts))

    def wording_key(self, words: Sequence[str]) -> str:
        """A key that keeps spacing and the form of numbers. One name's is found within a longer one's."""
        parts = self._expand_words(
            [f"'{word}" if word in CARDINALS or word in v.DIGITS_BY_ORDINAL else word for word in words], -1
        )
        return f" {' '.join(self._split_numbers(parts))} "

    def _expand_words(self, words: Sequence[str], literal: int) -> list[str]:
        whole = self._expansions
        parts = [whole.get(word, word) for word in words]
        if literal >= 0:
            word = words[literal]
            parts[literal] = word if len(word) > 2 else f"={word}="
        last = len(parts) - 1
        if last > 0:
            if words[last] in v.FRENCH_DIRECTIONALS and literal != last:
                _mark_french_directional(words, parts)
            while last > 0 and parts[last][0] == "<":
                last -= 1
            if last > 0 and last != literal:
                parts[last] = self.street_types.get(words[last], parts[last])
            if not self._needs_context.isdisjoint(parts[:-1]):
                parts = _expand_in_context(parts)
        return parts

    def possible_keys(self, words: Sequence[str]) -> list[str]:
        """Every key that typed words may have: the plain one, then each directional as a name."""
        found = [self.key_for_words(words)]
        if "<" in found[0]:
            found += [
                self.key_for_words(words, position)
                for position, word in enumerate(words)
                if word in v.DIRECTIONALS or word in v.FRENCH_DIRECTIONALS
            ][:4]
        return found

    def key_for_name(self, text: str) -> str:
        """The key of a town or a landmark."""
        return self.key_for_words(tokenize(text))

    def _split_numbers(self, parts: list[str]) -> list[str]:
        """I70 as INTERSTATE 70, 48E RUE as 48 RUE, and 007 as 7."""
        result: list[str] = []
        for position, part in enumerate(parts):
            if part.isdecimal():
                result.append(part.lstrip("0") or "0")
            elif part.isalpha():
                result.append(part)
            elif route := v.JOINED_ROUTE.fullmatch(part):
                result = _expand_in_context([*result, self.expand_word(route[1]), route[2]])
            elif (number := v.FRENCH_ORDINAL.fullmatch(part)) and not v.BILINGUAL_TYPES.isdisjoint(
                parts[position + 1 : position + 2]
            ):
                result.append(number[1])
            else:
                result.append(part)
        return result


def _mark_french_directional(words: Sequence[str], parts: list[str]) -> None:
    if (len(words) > 2 and not v.BILINGUAL_TYPES.isdisjoint(parts[:2])) or len(words[-1]) > 3:
        parts[-1] = f"<{v.FRENCH_DIRECTIONALS[words[-1]]}>"
        if words[-2] in ("NORD", "SUD"):
            parts[-2] = f"<{v.FRENCH_DIRECTIONALS[words[-2]]}>"


def _expand_in_context(parts: list[str]) -> list[str]:
    """Words whose meaning hangs on the next: TWENTY FIRST, SAINT ANNE, CO RD 12, ROUTE # 9."""
    result: list[str] = []
    for part in parts:
        before = result[-1] if result else ""
        if before in v.TENS and len(part) == 1 and part.isdecimal():
            result[-1] = str(v.TENS[before] + int(part))
            continue
        if part in v.ROUTE_MODIFIER_ABBREVIATIONS and before[-1:].isdecimal():
            result.append(v.ROUTE_MODIFIER_ABBREVIATIONS[part])
            continue
        if before in v.TYPE_BY_TITLE and part not in v.COMMON_TYPES:
            result[-1] = v.TYPE_BY_TITLE[before]
        elif v.is_route_id(part.strip("=")) and part != "#":
            if before in ("#", "NO") and len(result) > 1 and result[-2] in v.ROUTE_TYPE_LAST_WORDS:
                result.pop()
            _standardize_route_type(result)
        result.append(part)
    return result


def _standardize_route_type(parts: list[str]) -> None:
    for length in range(min(4, len(parts)), 0, -1):
        if kind := v.ROUTE_TYPES.get(tuple(parts[-length:])):
            parts[-length:] = kind.split()
            return


def _join_key_parts(parts: Sequence[str]) -> str:
    key = ""
    for part in parts:
        key += " " + part if key[-1:].isdigit() and part[0].isdigit() else part
    if "><" in key:
        for pair, diagonal in _DIAGONALS:
            key = key.replace(pair, diagonal)
    return key
