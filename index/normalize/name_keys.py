"""Makes name keys. Two spellings of one street, town or landmark have the same key, and no other names do.

A key is the name's words in full, run together so that spacing does not count. A directional becomes a mark
such as <N>, which keeps E WOOD ST apart from EASTWOOD ST. Where the directional is itself the name, it stays
as written, which keeps S ST apart from SOUTH ST.
"""

from collections.abc import Mapping, Sequence

from index.normalize import vocabulary
from index.normalize.number_words import CARDINALS
from index.normalize.tokenizer import tokenize, word_at

MAX_LITERAL_KEYS = 4  # how many of a name's directionals are tried as the name itself
NO_LITERAL = -1  # in place of a position, when no directional is the name itself

_DIRECTIONAL_MARKS = {word: f"<{short}>" for word, short in vocabulary.DIRECTIONALS.items()}
_DIAGONALS = [(f"<{first}><{second}>", f"<{first}{second}>") for first in "NS" for second in "EW"]
_NUMBER_SIGNS = ("#", "NO")
# Words whose meaning depends on the next word. See `_expand_in_context`.
_NEEDS_CONTEXT = frozenset(
    {*vocabulary.ROUTE_TYPE_LAST_WORDS, *vocabulary.TENS, *vocabulary.TYPE_BY_TITLE, *_NUMBER_SIGNS}
)


class NameNormalizer:
    """Makes name keys, using the county's own abbreviations as well as the standard ones."""

    def __init__(
        self, abbreviations: Mapping[str, str] | None = None, place_codes: Mapping[str, str] | None = None
    ) -> None:
        self.local_abbreviations = {
            "".join(tokenize(short)): tokenize(full) for short, full in (abbreviations or {}).items()
        }
        self._expansions = (
            vocabulary.UNAMBIGUOUS_ABBREVIATIONS | vocabulary.DIGITS_BY_ORDINAL | _DIRECTIONAL_MARKS
        )
        self.street_types = dict(vocabulary.STREET_TYPES)
        for short, full in self.local_abbreviations.items():
            self._expansions[short] = _join_key_parts([self.expand_word(word) for word in full])
            if len(full) == 1 and full[0] in vocabulary.STREET_TYPES:
                self.street_types[short] = vocabulary.STREET_TYPES[full[0]]
        # The key of the town that each of the county's town codes stands for.
        self.place_codes = {
            "".join(tokenize(code)): self.key_for_name(town) for code, town in (place_codes or {}).items()
        }

    def expand_word(self, word: str) -> str:
        """Return one word as it appears in a key: ROAD for RD, 3 for THIRD, <N> for NORTH."""
        return self._expansions.get(word, word)

    def key_for_name(self, text: str) -> str:
        """Return the key of a name that is given as text, such as a town's or a landmark's."""
        return self.key_for_words(tokenize(text))

    def key_for_words(self, words: Sequence[str], literal: int = NO_LITERAL) -> str:
        """Return the key of a tokenized name.

        A directional at position `literal` is taken as the name itself.
        """
        parts = self._expand_words(words, literal)
        key = "".join(parts)
        return key if key.isalpha() else _join_key_parts(self._split_numbers(parts))

    def possible_keys(self, words: Sequence[str]) -> list[str]:
        """Return every key that typed words may have: the usual key, then one with each directional as the
        name.
        """
        keys = [self.key_for_words(words)]
        if "<" in keys[0]:
            keys += [
                self.key_for_words(words, position)
                for position, word in enumerate(words)
                if word in vocabulary.DIRECTIONALS or word in vocabulary.FRENCH_DIRECTIONALS
            ][:MAX_LITERAL_KEYS]
        return keys

    def wording_key(self, words: Sequence[str]) -> str:
        """Return a stricter key, which keeps the spacing and whether numbers are in words or digits.

        It starts and ends with a space, so that one name's key can be searched for inside a longer name's.
        """
        # The apostrophe keeps a number from being expanded.
        marked = [
            f"'{word}" if word in CARDINALS or word in vocabulary.DIGITS_BY_ORDINAL else word
            for word in words
        ]
        parts = self._split_numbers(self._expand_words(marked, NO_LITERAL))
        return f" {' '.join(parts)} "

    def _expand_words(self, words: Sequence[str], literal: int) -> list[str]:
        """Return the parts of a key: each word in full, taking its position and its neighbors into account."""
        expansions = self._expansions
        parts = [expansions.get(word, word) for word in words]
        if literal >= 0:
            # The equals signs keep a short name such as S from running into the next word.
            word = words[literal]
            parts[literal] = word if len(word) > 2 else f"={word}="
        last = len(parts) - 1
        if last > 0:
            if words[last] in vocabulary.FRENCH_DIRECTIONALS and literal != last:
                _mark_french_directional(words, parts)
            # The street type's position is the last one before any directionals. There even a spelling
            # that could be a name, such as GARDN, is expanded.
            while last > 0 and parts[last][0] == "<":
                last -= 1
            if last > 0 and last != literal:
                parts[last] = self.street_types.get(words[last], parts[last])
            if not _NEEDS_CONTEXT.isdisjoint(parts[:-1]):
                parts = _expand_in_context(parts)
        return parts

    def _split_numbers(self, parts: list[str]) -> list[str]:
        """Standardize the parts that hold digits: I70 becomes INTERSTATE 70, 48E RUE becomes 48 RUE, and 007
        becomes 7.
        """
        result: list[str] = []
        for position, part in enumerate(parts):
            if part.isdecimal():
                result.append(part.lstrip("0") or "0")
            elif part.isalpha():
                result.append(part)
            elif route := vocabulary.JOINED_ROUTE.fullmatch(part):
                result = _expand_in_context([*result, self.expand_word(route[1]), route[2]])
            else:
                ordinal = vocabulary.FRENCH_ORDINAL.fullmatch(part)
                if ordinal and word_at(parts, position + 1) in vocabulary.BILINGUAL_TYPES:
                    part = ordinal[1]
                result.append(part)
        return result


def _mark_french_directional(words: Sequence[str], parts: list[str]) -> None:
    """Replace a final French directional in `parts` with its mark.

    A short one counts only after a French type.
    """
    has_french_type = len(words) > 2 and not vocabulary.BILINGUAL_TYPES.isdisjoint(parts[:2])
    if has_french_type or len(words[-1]) > 3:
        parts[-1] = f"<{vocabulary.FRENCH_DIRECTIONALS[words[-1]]}>"
        if words[-2] in ("NORD", "SUD"):
            parts[-2] = f"<{vocabulary.FRENCH_DIRECTIONALS[words[-2]]}>"


def _expand_in_context(parts: list[str]) -> list[str]:
    """Standardize words whose meaning depends on the next: TWENTY FIRST, SAINT ANNE, CO RD 12, ROUTE # 9."""
    result: list[str] = []
    for part in parts:
        previous = result[-1] if result else ""
        if previous in vocabulary.TENS and len(part) == 1 and part.isdecimal():
            result[-1] = str(vocabulary.TENS[previous] + int(part))
            continue
        if part in vocabulary.ROUTE_MODIFIER_ABBREVIATIONS and previous[-1:].isdecimal():
            result.append(vocabulary.ROUTE_MODIFIER_ABBREVIATIONS[part])
            continue
        if previous in vocabulary.TYPE_BY_TITLE and part not in vocabulary.COMMON_TYPES:
            result[-1] = vocabulary.TYPE_BY_TITLE[previous]
        elif vocabulary.is_route_id(part.strip("=")) and part != "#":
            _standardize_route_type(result)
        result.append(part)
    return result


def _standardize_route_type(parts: list[str]) -> None:
    """Replace a route type at the end of `parts` with its standard name, and drop a number sign after it."""
    if len(parts) > 1 and parts[-1] in _NUMBER_SIGNS and parts[-2] in vocabulary.ROUTE_TYPE_LAST_WORDS:
        parts.pop()
    for length in range(min(vocabulary.MAX_ROUTE_TYPE_WORDS, len(parts)), 0, -1):
        if route_type := vocabulary.ROUTE_TYPES.get(tuple(parts[-length:])):
            parts[-length:] = route_type.split()
            return


def _join_key_parts(parts: Sequence[str]) -> str:
    """Run the parts together, and merge <N><E> into <NE>.

    A space stays between digits: CR 21-3 is not CR 213.
    """
    key = ""
    for part in parts:
        if key[-1:].isdigit() and part[0].isdigit():
            key += " "
        key += part
    if "><" in key:
        for pair, diagonal in _DIAGONALS:
            key = key.replace(pair, diagonal)
    return key
