"""Finding the town, county, state, ZIP code and ESN: one column each, or one for each half of a road."""

from collections.abc import Callable
from itertools import combinations

from index.normalize.place_names import CITY_PARTS, place_key
from index.normalize.regions import postal_key, state_key
from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_names import PARITY_WORDS, SIDE_WORDS
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.zip_code_states import find_states_for_zip
from loaders.mapping.fields.owner_address_columns import assemble_addresses, discard_owner_place_columns
from loaders.mapping.fields.street_columns import assemble_streets

MIN_SIDE_AGREEMENT = 0.6  # the share of rows in which a road's two sides have one value, at the least
MIN_VOTE_SHARE, MIN_VOTES_AGAINST_NAME = 0.7, 5
_NAMES = (*CITY_PARTS, "county")

ColumnGroup = list[str]  # one column, or the two sides' in either order


def detect_place_columns(reading: ColumnMapping) -> None:
    given = set(reading.fields)
    for field in column_names.PATTERN_GROUPS["place"]:
        if reading.outside.has_sides:
            for words in (SIDE_WORDS, PARITY_WORDS):
                reading.assign_pair_by_name(field, words, needed=field == "esn")
        if not reading.has(field) or _lacks_a_half(reading, field):
            reading.try_assign(field, reading.find_by_name(field), needed=field == "esn")
    _hold_names_against_their_values(reading, given)
    _hold_sides_against_the_map(reading)
    _regions_by_values(reading)
    _postal_codes_by_values(reading)
    _esns_by_values(reading)
    _towns_by_values(reading)
    if own := assemble_addresses(reading, assemble_streets(reading)):
        discard_owner_place_columns(reading, own, given)


def _lacks_a_half(reading: ColumnMapping, field: str) -> bool:
    return (f"{field}_left" in reading.fields) != (f"{field}_right" in reading.fields)


def town_key(text: str) -> str:
    return place_key("city", text, value_patterns.NORMALIZER)


def _hold_names_against_their_values(reading: ColumnMapping, given: set[str]) -> None:
    for field, (column, *_) in list(reading.fields.items()):
        kind = next((name for name in _NAMES if field.startswith(name)), "")
        if not kind or column not in reading.sample or not (cells := reading.sample[column]).filled_count:
            continue
        if value_patterns.holds_place_codes(kind, cells) or _are_cut_short(
            cells, reading.outside.known.towns
        ):
            is_kept = field in given
            if not is_kept:
                reading.discard(field)
            if is_kept or not reading.has(*(["county"] if kind == "county" else CITY_PARTS)):
                fate = "a caller who gives the name is refused" if is_kept else "it is not read"
                reading.warn(column, f"holds codes, not names, so {fate}", {field: ""})
        elif field in given or kind == "county":
            continue
        elif cells.share(value_patterns.is_county_name) >= value_patterns.NEARLY_ALL and not reading.has(
            "county"
        ):
            reading.assign(field.replace(kind, "county"), [column], "its values are counties")
        elif column_names.name_suggests(column, "place_name") and _names_buildings(cells):
            reading.assign("landmark", [column], "its values are not shared, as a town's would be")


def _are_cut_short(cells: ColumnSample, towns: set[str]) -> bool:
    """ELK, where the county has ELKINS and no ELK."""

    def is_short_for_a_town(text: str) -> bool:
        key = town_key(text)
        return (
            len(key) <= 4
            and key not in towns
            and any(value_patterns.could_abbreviate(key, town) for town in towns)
        )

    return cells.distinct_count <= 50 and cells.share(is_short_for_a_town) >= value_patterns.MOSTLY


def _names_buildings(cells: ColumnSample) -> bool:
    has_their_words = cells.share(value_patterns.make_word_test(value_patterns.LANDMARK_WORDS)) >= 0.5
    return cells.fill_rate < 0.5 or (has_their_words and 2 * cells.distinct_count > cells.filled_count)


def _hold_sides_against_the_map(reading: ColumnMapping) -> None:
    for field in column_names.PATTERN_GROUPS["place"]:
        left, right = reading.column(f"{field}_left"), reading.column(f"{field}_right")
        if left and right and reading.sample[left].differs_from(reading.sample[right]).any():
            agreeing, against = reading.outside.count_side_votes(reading.sample[left], reading.sample[right])
            if against >= MIN_VOTES_AGAINST_NAME and against >= 4 * agreeing:
                text = f"is read for the left side, but its area lies to the right of {against} of {agreeing + against} boundary roads"
                reading.warn(left, text, {f"{field}_left": right, f"{field}_right": left})


def _groups(reading: ColumnMapping, test: Callable[[ColumnSample], object]) -> list[ColumnGroup]:
    """The free columns that pass a test, with the two sides of a road together. The fullest come first."""
    sample, columns, groups = reading.sample, reading.find_by_values(test), list[ColumnGroup]()
    pairs = combinations(columns, 2) if reading.outside.has_sides else ()
    for agreement, *pair in sorted(((sample[a].agreement(sample[b]), a, b) for a, b in pairs), reverse=True):
        if agreement >= MIN_SIDE_AGREEMENT and all(column in columns for column in pair):
            groups.append(pair)
            columns = [column for column in columns if column not in pair]
    return sorted(
        groups + [[column] for column in columns], key=lambda g: (-len(g), -sample[g[0]].filled_count)
    )


def _take(reading: ColumnMapping, field: str, group: ColumnGroup, why: str) -> None:
    if len(group) == 1:
        reading.assign(field, group, why)
        return
    one, other = (reading.sample[column] for column in group)
    differing = int(one.differs_from(other).sum())
    left, right = reading.outside.count_side_votes(one, other) if differing else (0, 0)
    ordered = group if left >= right else group[::-1]
    is_clear = max(left, right) >= MIN_VOTE_SHARE * (left + right) > 0
    for side, column in zip(SIDE_WORDS, ordered, strict=True):
        reading.assign(f"{field}_{side}", [column], why + f", and its area lies to the {side}" * is_clear)
    if differing and not is_clear:
        mend = {f"{field}_{side}": column for side, column in zip(SIDE_WORDS, ordered, strict=True)}
        text = f"is taken for the left side and {ordered[1]} for the right, which nothing proves. They differ in {differing:,} rows"
        reading.warn(ordered[0], text, mend)


def _lacks(reading: ColumnMapping, field: str) -> bool:
    return not reading.has(field) and not any(field in doubt.fix for doubt in reading.warnings)


def _regions_by_values(reading: ColumnMapping) -> None:
    def are_states(cells: ColumnSample) -> bool:
        if cells.distinct_count > 3 or not value_patterns.values_fit_field("state", cells):
            return False
        possible = reading.outside.possible_states
        is_there = state_key(cells.most_common(1)[0]) in possible
        return (
            is_there
            if possible
            else not (
                value_patterns.could_hold_street_types(cells) or value_patterns.holds_directionals(cells)
            )
        )

    tests: dict[str, Callable[[ColumnSample], bool]] = {
        "state": are_states,
        "country": lambda cells: (
            cells.distinct_count <= 2 and value_patterns.values_fit_field("country", cells)
        ),
        "county": lambda cells: cells.share(value_patterns.is_county_name) >= value_patterns.NEARLY_ALL,
    }
    for field, test in tests.items():
        groups = (
            [g for g in _groups(reading, test) if reading.sample[g[0]].fill_rate > 0.5]
            if _lacks(reading, field)
            else []
        )
        if groups:
            _take(reading, field, groups[0], f"each of its values is a {field}")


def _is_regional(reading: ColumnMapping, cells: ColumnSample) -> bool:
    street = reading.field_sample("name", "street", "address")
    return street is not None and reading.outside.is_regional(cells, street)


def _postal_codes_by_values(reading: ColumnMapping) -> None:
    ground, state = reading.outside, reading.field_sample("state")

    def are_postal_codes(cells: ColumnSample) -> bool:
        if cells.fill_rate <= 0.5 or cells.share(find_states_for_zip) < 0.9:
            return False
        if (
            cells.share(lambda code: postal_key(code.zfill(5)) in ground.known.postal_codes)
            >= value_patterns.MOSTLY
        ):
            return True
        possible = {state_key(text) for text in state.most_common(3)} if state else ground.possible_states
        is_a_year = cells.share(lambda code: len(code) == 4 and "1900" <= code <= "2099") > 0.5
        is_here = cells.share(lambda code: find_states_for_zip(code) & possible) >= 0.9
        is_shared = (
            cells.distinct_count <= 3
            or _is_regional(reading, cells)
            or not cells.most_common(1)[0].isdecimal()
        )
        return is_here and (_is_regional(reading, cells) if is_a_year else is_shared)

    if _lacks(reading, "postal_code") and (groups := _groups(reading, are_postal_codes)):
        _take(reading, "postal_code", groups[0], "its values are ZIP codes of this area")


def _esns_by_values(reading: ColumnMapping) -> None:
    ground, sample = reading.outside, reading.sample

    def could_be_esns(cells: ColumnSample) -> bool:
        return cells.fill_rate > 0.5 and cells.share(lambda text: text.isdecimal() and len(text) <= 5) >= 0.9

    def is_borne_out(cells: ColumnSample) -> bool:
        if (
            not could_be_esns(cells)
            or cells.share(lambda text: esn_key(text) in ground.known.esns) < value_patterns.MOSTLY
        ):
            return False
        if ground.points is None:
            return cells.share(lambda text: len(text) > 2) >= value_patterns.MOSTLY
        return ground.share_matching_zone_esn(cells) >= value_patterns.MOSTLY

    if not _lacks(reading, "esn"):
        return
    if ground.known.esns and (groups := _groups(reading, is_borne_out)):
        _take(reading, "esn", groups[0], "its values are the ESNs of the zones that its rows lie in")
        return
    for column, *_ in _groups(reading, could_be_esns):
        cells, is_an_id = sample[column], column_names.split_name(column)[-1:] == ["id"]
        is_like_one = (
            2 * cells.distinct_count < cells.filled_count
            and cells.share(lambda text: len(text) in (3, 5)) >= value_patterns.MOSTLY
        )
        if is_like_one and not is_an_id and cells.distinct_count <= 500 and _is_regional(reading, cells):
            reading.warn(column, "divides the map as an ESN would, but is not read", "esn")


def _towns_by_values(reading: ColumnMapping) -> None:
    sample, known = reading.sample, reading.outside.known.towns
    own, postal_codes = reading.field_sample(*CITY_PARTS), reading.field_sample("postal_code")
    had_a_town = reading.has(*CITY_PARTS)
    known = known | {town_key(town) for town in (own.most_common(200) if own else [])}

    def could_be_towns(cells: ColumnSample) -> bool:
        is_shared = cells.distinct_count <= 3 or 2 * cells.distinct_count <= cells.filled_count or bool(known)
        return cells.fill_rate > 0.2 and is_shared and cells.share(value_patterns.could_be_town) >= 0.9

    def proof(group: ColumnGroup) -> str:
        cells = sample[group[0]]
        if (
            cells.share(lambda text: town_key(text) in known or _is_unincorporated(text))
            >= value_patterns.MOSTLY
        ):
            return "its values are towns that the county has"
        if postal_codes and cells.predictability_from(postal_codes) >= (0.9 if had_a_town else 0.6):
            return "its values go with the ZIP code" * (cells.filled_count >= 4 * postal_codes.distinct_count)
        if len(group) == 2 and not had_a_town and _is_regional(reading, cells):
            return "each side has one, shared with the streets around"
        return ""

    groups = _groups(reading, could_be_towns)
    if county := _county_among(reading, groups):
        groups.remove(county)
        _take(reading, "county", county, "nearly every row has one value, and the towns lie within it")
    proofs = {group[0]: proof(group) for group in groups}
    proven = [group for group in groups if proofs[group[0]]]
    known |= {town_key(town) for group in proven for town in sample[group[0]].most_common(200)}
    proofs = {group[0]: proofs[group[0]] or proof(group) for group in groups}
    for group in sorted((g for g in groups if proofs[g[0]]), key=lambda g: -sample[g[0]].share(str.isupper)):
        if field := _kind_of_town(reading, sample[group[0]]):
            _take(reading, field, group, proofs[group[0]])
    for column, *_ in () if reading.has(*CITY_PARTS) else groups:
        if (sample[column].distinct_count == 1 and sample[column].fill_rate > 0.9) or _is_regional(
            reading, sample[column]
        ):
            reading.warn(column, "could be the town, but nothing proves it, so it is not read", "community")


def _is_unincorporated(text: str) -> bool:
    return text.upper() == "UNINCORPORATED"


def _county_among(reading: ColumnMapping, groups: list[ColumnGroup]) -> ColumnGroup | None:
    """A county's name without the word: both sides have it nearly everywhere, beside towns that vary."""
    shares = {group[0]: reading.sample[group[0]].top_value_share for group in groups if len(group) == 2}
    own = reading.field_sample(*CITY_PARTS)
    finest = min([*shares.values(), own.top_value_share if own else 1])
    for group in groups if _lacks(reading, "county") else ():
        usual = reading.sample[group[0]].most_common(1)[0]
        if shares.get(group[0], 0) >= max(0.9, finest + 0.05) and not _is_unincorporated(usual):
            return group
    return None


def _kind_of_town(reading: ColumnMapping, cells: ColumnSample) -> str:
    """A municipality leaves some rows out. Of the others, an MSAG's is in capitals, so it is offered first."""
    has_gaps = cells.fill_rate < 0.9 or cells.share(_is_unincorporated) > 0
    kinds = ["municipality"] * has_gaps + ["community", "postal_community", "municipality"]
    return next((kind for kind in kinds if not reading.has(kind)), "")
