"""Finding the town, county, state, ZIP code and ESN: one column each, or one for each half of a road."""

from collections.abc import Callable
from itertools import combinations

from index.snapshot.rows import esn_key
from index.words.places import CITY_PARTS, place_key
from index.words.regions import postal_key, state_key
from recognising import headings, looks
from recognising.headings import PARITY_WORDS, SIDE_WORDS
from recognising.mailing import leave_out_the_owners_place, numbers_with_streets
from recognising.reading import Reading
from recognising.sample import Cells
from recognising.streets import streets_of
from recognising.zips import states_with

TWINS = 0.6  # the share of rows in which a road's two sides have one value, at the least
CLEAR_VOTE, FEWEST_AGAINST_A_HEADING = 0.7, 5
_NAMES = (*CITY_PARTS, "county")

Group = list[str]  # one column, or the two sides' in either order


def read_places(reading: Reading) -> None:
    given = set(reading.fields)
    for field in headings.GROUPS["place"]:
        if reading.ground.has_sides:
            for words in (SIDE_WORDS, PARITY_WORDS):
                reading.take_halves_by_heading(field, words, needed=field == "esn")
        if not reading.has(field) or _lacks_a_half(reading, field):
            reading.take(field, reading.headed(field), needed=field == "esn")
    _hold_names_against_their_values(reading, given)
    _hold_sides_against_the_map(reading)
    _regions_by_values(reading)
    _postal_codes_by_values(reading)
    _esns_by_values(reading)
    _towns_by_values(reading)
    if own := numbers_with_streets(reading, streets_of(reading)):
        leave_out_the_owners_place(reading, own, given)


def _lacks_a_half(reading: Reading, field: str) -> bool:
    return (f"{field}_left" in reading.fields) != (f"{field}_right" in reading.fields)


def town_key(text: str) -> str:
    return place_key("city", text, looks.SPELLER)


def _hold_names_against_their_values(reading: Reading, given: set[str]) -> None:
    for field, (column, *_) in list(reading.fields.items()):
        kind = next((name for name in _NAMES if field.startswith(name)), "")
        if not kind or column not in reading.sample or not (cells := reading.sample[column]).count:
            continue
        if looks.are_codes(kind, cells) or _are_cut_short(cells, reading.ground.known.towns):
            is_kept = field in given
            if not is_kept:
                reading.discard(field)
            if is_kept or not reading.has(*(["county"] if kind == "county" else CITY_PARTS)):
                fate = "a caller who gives the name is refused" if is_kept else "it is not read"
                reading.doubt(column, f"holds codes, not names, so {fate}", {field: ""})
        elif field in given or kind == "county":
            continue
        elif cells.share(looks.is_a_county) >= looks.NEARLY_ALL and not reading.has("county"):
            reading.put(field.replace(kind, "county"), [column], "its values are counties")
        elif headings.hints_at(column, "place_name") and _names_buildings(cells):
            reading.put("landmark", [column], "its values are not shared, as a town's would be")


def _are_cut_short(cells: Cells, towns: set[str]) -> bool:
    """ELK, where the county has ELKINS and no ELK."""

    def is_short_for_a_town(text: str) -> bool:
        key = town_key(text)
        return len(key) <= 4 and key not in towns and any(looks.abbreviates(key, town) for town in towns)

    return cells.distinct <= 50 and cells.share(is_short_for_a_town) >= looks.MOSTLY


def _names_buildings(cells: Cells) -> bool:
    has_their_words = cells.share(looks.has_a_word_of(looks.LANDMARK_WORDS)) >= 0.5
    return cells.fullness < 0.5 or (has_their_words and 2 * cells.distinct > cells.count)


def _hold_sides_against_the_map(reading: Reading) -> None:
    for field in headings.GROUPS["place"]:
        left, right = reading.column(f"{field}_left"), reading.column(f"{field}_right")
        if left and right and reading.sample[left].differs_from(reading.sample[right]).any():
            agreeing, against = reading.ground.votes_for_left(reading.sample[left], reading.sample[right])
            if against >= FEWEST_AGAINST_A_HEADING and against >= 4 * agreeing:
                text = f"is read for the left side, but its area lies to the right of {against} of {agreeing + against} boundary roads"
                reading.doubt(left, text, {f"{field}_left": right, f"{field}_right": left})


def _groups(reading: Reading, test: Callable[[Cells], object]) -> list[Group]:
    """The free columns that pass a test, with the two sides of a road together. The fullest come first."""
    sample, columns, groups = reading.sample, reading.unheaded(test), list[Group]()
    pairs = combinations(columns, 2) if reading.ground.has_sides else ()
    for agreement, *pair in sorted(((sample[a].agreement(sample[b]), a, b) for a, b in pairs), reverse=True):
        if agreement >= TWINS and all(column in columns for column in pair):
            groups.append(pair)
            columns = [column for column in columns if column not in pair]
    return sorted(groups + [[column] for column in columns], key=lambda g: (-len(g), -sample[g[0]].count))


def _take(reading: Reading, field: str, group: Group, why: str) -> None:
    if len(group) == 1:
        reading.put(field, group, why)
        return
    one, other = (reading.sample[column] for column in group)
    differing = int(one.differs_from(other).sum())
    left, right = reading.ground.votes_for_left(one, other) if differing else (0, 0)
    ordered = group if left >= right else group[::-1]
    is_clear = max(left, right) >= CLEAR_VOTE * (left + right) > 0
    for side, column in zip(SIDE_WORDS, ordered, strict=True):
        reading.put(f"{field}_{side}", [column], why + f", and its area lies to the {side}" * is_clear)
    if differing and not is_clear:
        mend = {f"{field}_{side}": column for side, column in zip(SIDE_WORDS, ordered, strict=True)}
        text = f"is taken for the left side and {ordered[1]} for the right, which nothing proves. They differ in {differing:,} rows"
        reading.doubt(ordered[0], text, mend)


def _lacks(reading: Reading, field: str) -> bool:
    return not reading.has(field) and not any(field in doubt.mend for doubt in reading.doubts)


def _regions_by_values(reading: Reading) -> None:
    def are_states(cells: Cells) -> bool:
        if cells.distinct > 3 or not looks.suits("state", cells):
            return False
        possible = reading.ground.states
        is_there = state_key(cells.commonest(1)[0]) in possible
        return is_there if possible else not (looks.are_types(cells) or looks.is_full_of_directionals(cells))

    tests: dict[str, Callable[[Cells], bool]] = {
        "state": are_states,
        "country": lambda cells: cells.distinct <= 2 and looks.suits("country", cells),
        "county": lambda cells: cells.share(looks.is_a_county) >= looks.NEARLY_ALL,
    }
    for field, test in tests.items():
        groups = (
            [g for g in _groups(reading, test) if reading.sample[g[0]].fullness > 0.5]
            if _lacks(reading, field)
            else []
        )
        if groups:
            _take(reading, field, groups[0], f"each of its values is a {field}")


def _is_regional(reading: Reading, cells: Cells) -> bool:
    street = reading.cells("name", "street", "address")
    return street is not None and reading.ground.is_regional(cells, street)


def _postal_codes_by_values(reading: Reading) -> None:
    ground, state = reading.ground, reading.cells("state")

    def are_postal_codes(cells: Cells) -> bool:
        if cells.fullness <= 0.5 or cells.share(states_with) < 0.9:
            return False
        if cells.share(lambda code: postal_key(code.zfill(5)) in ground.known.postal_codes) >= looks.MOSTLY:
            return True
        possible = {state_key(text) for text in state.commonest(3)} if state else ground.states
        is_a_year = cells.share(lambda code: len(code) == 4 and "1900" <= code <= "2099") > 0.5
        is_here = cells.share(lambda code: states_with(code) & possible) >= 0.9
        is_shared = (
            cells.distinct <= 3 or _is_regional(reading, cells) or not cells.commonest(1)[0].isdecimal()
        )
        return is_here and (_is_regional(reading, cells) if is_a_year else is_shared)

    if _lacks(reading, "postal_code") and (groups := _groups(reading, are_postal_codes)):
        _take(reading, "postal_code", groups[0], "its values are ZIP codes of this area")


def _esns_by_values(reading: Reading) -> None:
    ground, sample = reading.ground, reading.sample

    def could_be_esns(cells: Cells) -> bool:
        return cells.fullness > 0.5 and cells.share(lambda text: text.isdecimal() and len(text) <= 5) >= 0.9

    def is_borne_out(cells: Cells) -> bool:
        if (
            not could_be_esns(cells)
            or cells.share(lambda text: esn_key(text) in ground.known.esns) < looks.MOSTLY
        ):
            return False
        if ground.points is None:
            return cells.share(lambda text: len(text) > 2) >= looks.MOSTLY
        return ground.share_in_their_zones(cells) >= looks.MOSTLY

    if not _lacks(reading, "esn"):
        return
    if ground.known.esns and (groups := _groups(reading, is_borne_out)):
        _take(reading, "esn", groups[0], "its values are the ESNs of the zones that its rows lie in")
        return
    for column, *_ in _groups(reading, could_be_esns):
        cells, is_an_id = sample[column], headings.split_heading(column)[-1:] == ["id"]
        is_like_one = (
            2 * cells.distinct < cells.count and cells.share(lambda text: len(text) in (3, 5)) >= looks.MOSTLY
        )
        if is_like_one and not is_an_id and cells.distinct <= 500 and _is_regional(reading, cells):
            reading.doubt(column, "divides the map as an ESN would, but is not read", "esn")


def _towns_by_values(reading: Reading) -> None:
    sample, known = reading.sample, reading.ground.known.towns
    own, postal_codes = reading.cells(*CITY_PARTS), reading.cells("postal_code")
    had_a_town = reading.has(*CITY_PARTS)
    known = known | {town_key(town) for town in (own.commonest(200) if own else [])}

    def could_be_towns(cells: Cells) -> bool:
        is_shared = cells.distinct <= 3 or 2 * cells.distinct <= cells.count or bool(known)
        return cells.fullness > 0.2 and is_shared and cells.share(looks.could_be_a_town) >= 0.9

    def proof(group: Group) -> str:
        cells = sample[group[0]]
        if cells.share(lambda text: town_key(text) in known or _is_unincorporated(text)) >= looks.MOSTLY:
            return "its values are towns that the county has"
        if postal_codes and cells.foretold_by(postal_codes) >= (0.9 if had_a_town else 0.6):
            return "its values go with the ZIP code" * (cells.count >= 4 * postal_codes.distinct)
        if len(group) == 2 and not had_a_town and _is_regional(reading, cells):
            return "each side has one, shared with the streets around"
        return ""

    groups = _groups(reading, could_be_towns)
    if county := _county_among(reading, groups):
        groups.remove(county)
        _take(reading, "county", county, "nearly every row has one value, and the towns lie within it")
    proofs = {group[0]: proof(group) for group in groups}
    proven = [group for group in groups if proofs[group[0]]]
    known |= {town_key(town) for group in proven for town in sample[group[0]].commonest(200)}
    proofs = {group[0]: proofs[group[0]] or proof(group) for group in groups}
    for group in sorted((g for g in groups if proofs[g[0]]), key=lambda g: -sample[g[0]].share(str.isupper)):
        if field := _kind_of_town(reading, sample[group[0]]):
            _take(reading, field, group, proofs[group[0]])
    for column, *_ in () if reading.has(*CITY_PARTS) else groups:
        if (sample[column].distinct == 1 and sample[column].fullness > 0.9) or _is_regional(
            reading, sample[column]
        ):
            reading.doubt(column, "could be the town, but nothing proves it, so it is not read", "community")


def _is_unincorporated(text: str) -> bool:
    return text.upper() == "UNINCORPORATED"


def _county_among(reading: Reading, groups: list[Group]) -> Group | None:
    """A county's name without the word: both sides have it nearly everywhere, beside towns that vary."""
    shares = {group[0]: reading.sample[group[0]].usual_share for group in groups if len(group) == 2}
    own = reading.cells(*CITY_PARTS)
    finest = min([*shares.values(), own.usual_share if own else 1])
    for group in groups if _lacks(reading, "county") else ():
        usual = reading.sample[group[0]].commonest(1)[0]
        if shares.get(group[0], 0) >= max(0.9, finest + 0.05) and not _is_unincorporated(usual):
            return group
    return None


def _kind_of_town(reading: Reading, cells: Cells) -> str:
    """A municipality leaves some rows out. Of the others, an MSAG's is in capitals, so it is offered first."""
    has_gaps = cells.fullness < 0.9 or cells.share(_is_unincorporated) > 0
    kinds = ["municipality"] * has_gaps + ["community", "postal_community", "municipality"]
    return next((kind for kind in kinds if not reading.has(kind)), "")
