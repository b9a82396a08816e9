"""Reading words as a town, a county, a state, a country and a ZIP code."""

from collections.abc import Iterator

from index.normalize import vocabulary as v
from index.normalize.cue_phrases import HEADINGS
from index.normalize.place_names import COUNTY_WORDS, TYPED_CITY, PlaceFilter
from index.normalize.regions import CANADIAN_POSTAL_CODE, COUNTRY_CODES, STATE_CODES, ZIP_LEADING_ZEROS
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames

MAX_PLACE_NAME_WORDS = 6  # words


class PlaceParser:
    """Reads the places in a line from word `start` on."""

    def __init__(self, names: KnownNames, line: TokenizedLine, start: int) -> None:
        self._names, self._line, self._words, self._start = names, line, line.words, start

    def read_sequences(self, at: int, asked: PlaceFilter = ()) -> Iterator[tuple[PlaceFilter, int]]:
        """Every run of place elements from a word, with the position after it. Longer runs come first."""
        seen = [element for element, _ in asked]
        for element, key, end in self._read_elements(at, after_a_town=bool(seen)):
            if seen.count(element) < (2 if element == TYPED_CITY else 1):
                yield from self.read_sequences(end, (*asked, (element, key)))
        yield asked, at

    def has_place_at(self, at: int) -> bool:
        return any(self._read_elements(at, after_a_town=False))

    def _read_elements(self, at: int, *, after_a_town: bool) -> Iterator[tuple[str, str, int]]:
        """Each element that could start at a word: its kind, its key and its end."""
        words, names = self._words, self._names
        if at < len(words) and (postal := self._read_postal_code(at)):
            yield "postal_code", *postal
        commas = [comma for comma in self._line.commas if comma > at]
        for end in range(min(at + MAX_PLACE_NAME_WORDS, len(words), *commas), at, -1):
            key, squeezed = names.normalizer.key_for_words(words[at:end]), "".join(words[at:end])
            if key in names.towns:
                yield TYPED_CITY, key, end
                if not after_a_town:  # HENRY is then the town, not the county; NEW YORK the city
                    continue
            if key in names.counties:
                yield "county", key, end
            elif end - at > 1 and words[end - 1] in COUNTY_WORDS:
                county = names.normalizer.key_for_words(words[at : end - 1])
                if county in names.counties or (after_a_town and words[end - 1] != "CO"):
                    yield "county", county, end
            if squeezed in STATE_CODES and not self._is_direction(at, end):
                yield "state", STATE_CODES[squeezed], end
            if squeezed in COUNTRY_CODES and (after_a_town or squeezed != "CA"):
                yield "country", COUNTRY_CODES[squeezed], end

    def _is_direction(self, at: int, end: int) -> bool:
        """OAK ST NE is not in Nebraska, nor I-75 NB in New Brunswick, unless a comma or a ZIP code says so."""
        word = "".join(self._words[at:end])
        if at != self._start or end < len(self._words) or not (word in v.COMPASS_NAMES or word in HEADINGS):
            return False
        return at not in self._line.commas or not self._names.has_states

    def _read_postal_code(self, at: int) -> tuple[str, int] | None:
        word, following = self._words[at], "".join(self._words[at + 1 : at + 2])
        zeros = ZIP_LEADING_ZEROS.get(self._words[at - 1], 0) if at > self._start else 0
        if word.isdecimal() and 5 - zeros <= len(word) < 5:  # MA 2139, from a spreadsheet
            return word.zfill(5), at + 1
        if word.isdecimal() and len(word) in (5, 9):
            plus_four = len(word) == 5 and len(following) == 4 and following.isdecimal()
            return word[:5], at + 1 + plus_four
        for code, end in ((word, at + 1), (word + following, at + 2)):
            if CANADIAN_POSTAL_CODE.fullmatch(code):
                return code, end
        return None
