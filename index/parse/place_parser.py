"""Reads words as a town, a county, a state, a country and a ZIP code."""

from collections.abc import Iterator

from index.normalize.cue_phrases import HEADINGS
from index.normalize.place_names import COUNTY_WORDS, TYPED_CITY, PlaceFilter
from index.normalize.regions import CANADIAN_POSTAL_CODE, COUNTRY_CODES, STATE_CODES, ZIP_LEADING_ZEROS
from index.normalize.tokenizer import TokenizedLine, word_at
from index.normalize.vocabulary import COMPASS_NAMES
from index.parse.known_names import KnownNames

MAX_PLACE_NAME_WORDS = 6
MAX_TOWNS = 2  # in one line, such as a neighborhood and its city. Any other element may come only once


class PlaceParser:
    """Reads the place elements in the part of a line that begins at word `start`."""

    def __init__(self, names: KnownNames, line: TokenizedLine, start: int) -> None:
        self._names, self._line, self._words, self._start = names, line, line.words, start

    def read_sequences(self, position: int, so_far: PlaceFilter = ()) -> Iterator[tuple[PlaceFilter, int]]:
        """Yield every sequence of place elements that begins at a word, with the position after it.

        A sequence comes before its own prefixes, so the empty one is last.
        """
        seen = [element for element, _ in so_far]
        for element, key, end in self._read_elements(position, follows_place=bool(seen)):
            if seen.count(element) < (MAX_TOWNS if element == TYPED_CITY else 1):
                yield from self.read_sequences(end, (*so_far, (element, key)))
        yield so_far, position

    def has_place_at(self, position: int) -> bool:
        """Return whether any place element begins at a word."""
        return any(self._read_elements(position, follows_place=False))

    def _read_elements(self, position: int, *, follows_place: bool) -> Iterator[tuple[str, str, int]]:
        """Yield the name, key and end of each element that could begin at a word."""
        words, names = self._words, self._names
        if position < len(words) and (postal_code := self._read_postal_code(position)):
            yield "postal_code", *postal_code
        for end in range(min(position + MAX_PLACE_NAME_WORDS, self._line.next_comma(position)), position, -1):
            name = words[position:end]
            key = names.normalizer.key_for_words(name)
            if town := names.normalizer.place_codes.get("".join(name)) or (key if key in names.towns else ""):
                yield TYPED_CITY, town, end
                # The first name is the town, if there is such a town: HENRY is not the county, nor NEW YORK the state.
                if not follows_place:
                    continue
            if county := self._find_county_key(name, key, follows_place=follows_place):
                yield "county", county, end
            joined = "".join(name)
            if joined in STATE_CODES and not self._is_direction(position, end):
                yield "state", STATE_CODES[joined], end
            if joined in COUNTRY_CODES and (follows_place or joined != "CA"):
                yield "country", COUNTRY_CODES[joined], end

    def _find_county_key(self, name: list[str], key: str, *, follows_place: bool) -> str:
        """Return the key of the county that some words name, or an empty string.

        After a town, any name that ends with COUNTY counts, even if the data lacks it. CO might be Colorado
        there.
        """
        counties = self._names.counties
        if key in counties:
            return key
        if len(name) < 2 or name[-1] not in COUNTY_WORDS:
            return ""
        key = self._names.normalizer.key_for_words(name[:-1])
        return key if key in counties or (follows_place and name[-1] != "CO") else ""

    def _is_direction(self, position: int, end: int) -> bool:
        """Return whether a state's code is really a direction.

        OAK ST NE is not in Nebraska, nor I-75 NB in New Brunswick, unless a comma or a ZIP code says so.
        """
        word = "".join(self._words[position:end])
        is_only_word = position == self._start and end == len(self._words)
        if not is_only_word or not (word in COMPASS_NAMES or word in HEADINGS):
            return False
        return position not in self._line.commas or not self._names.has_states

    def _read_postal_code(self, position: int) -> tuple[str, int] | None:
        """Return the key and end of a ZIP code or a Canadian postal code that begins at a word."""
        word, following = self._words[position], word_at(self._words, position + 1)
        lost_zeros = ZIP_LEADING_ZEROS.get(self._words[position - 1], 0) if position > self._start else 0
        if word.isdecimal() and 5 - lost_zeros <= len(word) < 5:  # MA 2139, from a spreadsheet
            return word.zfill(5), position + 1
        if word.isdecimal() and len(word) in (5, 9):
            has_plus_four = len(word) == 5 and len(following) == 4 and following.isdecimal()
            return word[:5], position + (2 if has_plus_four else 1)
        for code, end in ((word, position + 1), (word + following, position + 2)):
            if CANADIAN_POSTAL_CODE.fullmatch(code):
                return code, end
        return None
