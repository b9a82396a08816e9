"""Learn what a county's own abbreviations of street types, such as TL and TR, stand for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.short_types import STANDARD_SHORT_TYPES
from index.normalize.tokenizer import to_alphanumeric, tokenize
from index.plurals import format_count
from index.record_tables import TextColumn, combine_columns
from index.snapshot.header import LoadNote
from loaders.clean.compound_fields import join_words
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns

MAX_ABBREVIATION_LENGTH = 4
WINNING_RATIO = 3  # a type needs over this many times the streets of all other possible types together


@dataclass
class _UnknownType:
    """Where one unknown abbreviation is used."""

    layer_title: str  # the last layer that has it
    name_keys: set[str] = field(default_factory=set)  # of the streets that have it
    row_count: int = 0


class LocalStreetTypes:
    """Collects a county's unknown street types, and looks for the same streets written with standard ones."""

    def __init__(self, abbreviations: Mapping[str, str]) -> None:
        """`abbreviations` are those that lvf.toml explains already."""
        self._normalizer = NameNormalizer(abbreviations)
        self._unknown: dict[str, _UnknownType] = {}
        self._full_columns: list[TextColumn] = []  # full street names and full addresses
        self._names_with_types: list[tuple[TextColumn, TextColumn]] = []

    def add_layer(self, draft: DraftLayer) -> None:
        """Collect the streets and the unknown types of a layer of centerlines or sites."""
        suffix = "_left" if draft.kind == "centerlines" else ""
        names, types = draft[f"name{suffix}"], draft[f"post_type{suffix}"].map(to_alphanumeric)
        self._full_columns.append(draft[f"street{suffix}"])
        self._names_with_types.append((names, types))
        for abbreviation in filter(self._is_unknown, types.sorted().values):
            own_names = names.take(types.to_array(abbreviation.__eq__, bool))
            unknown = self._unknown.setdefault(abbreviation, _UnknownType(draft.title))
            unknown.layer_title = draft.title
            unknown.name_keys.update(map(self._normalizer.key_for_name, set(own_names.tolist())))
            unknown.row_count += len(own_names)

    def add_full_column(self, mapping: ColumnMapping) -> None:
        """Collect the streets in a layer's column of full values, which may spell the types out."""
        if mapping.full_column:
            self._full_columns.append(mapping.sample[mapping.full_column].column)

    def _is_unknown(self, text: str) -> bool:
        """Return whether the text is no known type, but could be short for one."""
        is_known = (
            text in self._normalizer.street_types
            or text in self._normalizer.local_abbreviations
            or text in vocabulary.DIRECTIONALS
            or text in STANDARD_SHORT_TYPES
        )
        return (
            text.isalpha()
            and 1 < len(text) <= MAX_ABBREVIATION_LENGTH
            and not is_known
            and bool(value_patterns.guess_street_types(text))
        )

    def learn_abbreviations(self) -> dict[str, str]:
        """Return each abbreviation whose streets are, for the most part, written elsewhere with one standard
        type.
        """
        learned = {}
        # The streets are found in a set's order, which must not reach the snapshot and change its id.
        for abbreviation, streets in sorted(self._find_spelled_out_streets().items()):
            votes = Counter(street_type for _, street_type in streets)
            street_type, count = votes.most_common(1)[0]
            is_clear = count > WINNING_RATIO * (votes.total() - count)
            covers_half = 2 * count >= len(self._unknown[abbreviation].name_keys)
            if is_clear and covers_half:
                learned[abbreviation] = street_type
        return learned

    def _find_spelled_out_streets(self) -> dict[str, set[tuple[str, str]]]:
        """Return, for each abbreviation, its streets' name keys with each type that it could stand for there."""
        streets: dict[str, set[tuple[str, str]]] = defaultdict(set)
        if not self._unknown:
            return streets
        for name_key, street_type in self._find_names_and_types():
            for abbreviation, unknown in self._unknown.items():
                if name_key in unknown.name_keys and value_patterns.could_abbreviate(
                    abbreviation, street_type
                ):
                    streets[abbreviation].add((name_key, street_type))
        return streets

    def _find_names_and_types(self) -> Iterator[tuple[str, str]]:
        """Yield the name key and standard type of every street that the county writes.

        Each name is tried with and without its first word, which may be a directional or a number's suffix.
        """
        joined = [combine_columns(join_words, names, types) for names, types in self._names_with_types]
        texts = (text for column in self._full_columns + joined for text in column.values)
        for street in {text.lstrip("0123456789 ").partition(",")[0] for text in texts}:
            words = tokenize(street)
            for end in range(1, len(words)):
                if street_type := vocabulary.STREET_TYPES.get(words[end]):
                    for start in range(min(end, 2)):
                        yield self._normalizer.key_for_words(words[start:end]), street_type

    def notes_for_unknown_types(self, learned: Mapping[str, str]) -> Iterator[LoadNote]:
        """Yield a warning for each abbreviation that was not learned, with its likeliest meaning."""
        for abbreviation in sorted(self._unknown.keys() - learned.keys()):
            unknown = self._unknown[abbreviation]
            likeliest = value_patterns.guess_street_types(abbreviation)[0]
            message = (
                f"The street type {abbreviation} ({format_count(unknown.row_count, 'row')}) is not standard, so it matches only as written. "
                f'If it means {likeliest}, add {abbreviation} = "{likeliest}" under [abbreviations] in lvf.toml.'
            )
            yield LoadNote("own_type", unknown.layer_title, message)
