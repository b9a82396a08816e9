"""Keys: two ways of writing one street, town or landmark have the same key, and no others do.

A key is the name's words in full, run together so that spacing does not count. A directional
becomes a mark such as <N>, which keeps E WOOD ST apart from EASTWOOD ST. Where the directional
is itself the name it stays as written, which keeps S ST apart from SOUTH ST.
"""

from collections.abc import Mapping, Sequence

from index.words import vocabulary as v
from index.words.numerals import CARDINALS
from index.words.text import words_of

_MARKS = {word: f"<{short}>" for word, short in v.DIRECTIONS.items()}
_DIAGONALS = [(f"<{a}><{b}>", f"<{a}{b}>") for a in "NS" for b in "EW"]


class Speller:
    """Makes keys, with the county's own abbreviations beside the standard ones."""

    def __init__(self, abbreviations: Mapping[str, str] | None = None) -> None:
        self.local = {
            "".join(words_of(short)): words_of(long) for short, long in (abbreviations or {}).items()
        }
        self._whole = v.ANYWHERE | v.ORDINALS | _MARKS
        self.types = dict(v.TYPES)
        for short, long in self.local.items():
            self._whole[short] = _run_together([self._whole.get(word, word) for word in long])
            if len(long) == 1 and long[0] in v.TYPES:
                self.types[short] = v.TYPES[long[0]]
        self._needs_context = v.ROUTE_ENDINGS | v.TENS.keys() | v.TITLES.keys() | {"#", "NO"}

    def whole(self, word: str) -> str:
        """One word in full: ROAD for RD, 3 for THIRD, <N> for NORTH."""
        return self._whole.get(word, word)

    def key(self, words: Sequence[str], literal: int = -1) -> str:
        """The key of folded words; the directional at position `literal` is taken as a name."""
        parts = self._in_full(words, literal)
        key = "".join(parts)
        return key if key.isalpha() else _run_together(self._split_numbers(parts))

    def wording(self, words: Sequence[str]) -> str:
        """A key that keeps spacing and the form of numbers. One name's is found within a longer one's."""
        parts = self._in_full(
            [f"'{word}" if word in CARDINALS or word in v.ORDINALS else word for word in words], -1
        )
        return f" {' '.join(self._split_numbers(parts))} "

    def _in_full(self, words: Sequence[str], literal: int) -> list[str]:
        whole = self._whole
        parts = [whole.get(word, word) for word in words]
        if literal >= 0:
            word = words[literal]
            parts[literal] = word if len(word) > 2 else f"={word}="
        last = len(parts) - 1
        if last > 0:
            if words[last] in v.FRENCH_DIRECTIONS and literal != last:
                _read_french_direction(words, parts)
            while last > 0 and parts[last][0] == "<":
                last -= 1
            if last > 0 and last != literal:
                parts[last] = self.types.get(words[last], parts[last])
            if not self._needs_context.isdisjoint(parts[:-1]):
                parts = _in_context(parts)
        return parts

    def keys(self, words: Sequence[str]) -> list[str]:
        """Every key that typed words may have: the plain one, then each directional as a name."""
        found = [self.key(words)]
        if "<" in found[0]:
            found += [
                self.key(words, position)
                for position, word in enumerate(words)
                if word in v.DIRECTIONS or word in v.FRENCH_DIRECTIONS
            ][:4]
        return found

    def name_key(self, text: str) -> str:
        """The key of a town or a landmark."""
        return self.key(words_of(text))

    def _split_numbers(self, parts: list[str]) -> list[str]:
        """I70 as INTERSTATE 70, 48E RUE as 48 RUE, and 007 as 7."""
        result: list[str] = []
        for position, part in enumerate(parts):
            if part.isdecimal():
                result.append(part.lstrip("0") or "0")
            elif part.isalpha():
                result.append(part)
            elif route := v.JOINED_ROUTE.fullmatch(part):
                result = _in_context([*result, self.whole(route[1]), route[2]])
            elif (number := v.FRENCH_ORDINAL.fullmatch(part)) and not v.BILINGUAL_TYPES.isdisjoint(
                parts[position + 1 : position + 2]
            ):
                result.append(number[1])
            else:
                result.append(part)
        return result


def _read_french_direction(words: Sequence[str], parts: list[str]) -> None:
    if (len(words) > 2 and not v.BILINGUAL_TYPES.isdisjoint(parts[:2])) or len(words[-1]) > 3:
        parts[-1] = f"<{v.FRENCH_DIRECTIONS[words[-1]]}>"
        if words[-2] in ("NORD", "SUD"):
            parts[-2] = f"<{v.FRENCH_DIRECTIONS[words[-2]]}>"


def _in_context(parts: list[str]) -> list[str]:
    """Words whose meaning hangs on the next: TWENTY FIRST, SAINT ANNE, CO RD 12, ROUTE # 9."""
    result: list[str] = []
    for part in parts:
        before = result[-1] if result else ""
        if before in v.TENS and len(part) == 1 and part.isdecimal():
            result[-1] = str(v.TENS[before] + int(part))
            continue
        if part in v.BANNERS and before[-1:].isdecimal():
            result.append(v.BANNERS[part])
            continue
        if before in v.TITLES and part not in v.PLAIN_TYPES:
            result[-1] = v.TITLES[before]
        elif v.is_route_id(part.strip("=")) and part != "#":
            if before in ("#", "NO") and len(result) > 1 and result[-2] in v.ROUTE_ENDINGS:
                result.pop()
            _name_the_route(result)
        result.append(part)
    return result


def _name_the_route(parts: list[str]) -> None:
    for length in range(min(4, len(parts)), 0, -1):
        if kind := v.ROUTES.get(tuple(parts[-length:])):
            parts[-length:] = kind.split()
            return


def _run_together(parts: Sequence[str]) -> str:
    key = ""
    for part in parts:
        key += " " + part if key[-1:].isdigit() and part[0].isdigit() else part
    if "><" in key:
        for pair, diagonal in _DIAGONALS:
            key = key.replace(pair, diagonal)
    return key
