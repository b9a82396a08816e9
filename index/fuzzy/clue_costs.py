"""Compare a candidate with the clues among a line's leftover words."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from math import prod
from typing import NamedTuple

from msgspec.structs import replace
from rapidfuzz import process
from rapidfuzz.distance import OSA, LCSseq

from index.find.hits import (
    Hit,
    Intersection,
    Site,
    Stretch,
    WholeStreet,
    record_side,
    record_sides,
    record_spelling,
)
from index.fuzzy import weights
from index.fuzzy.line_clues import Clue, ClueKind, ParseClues
from index.geo.measurement import distance_m
from index.normalize.cue_phrases import HEADINGS
from index.normalize.person_names import could_be_same_person, strip_titles, to_initials
from index.normalize.tokenizer import tokenize
from index.normalize.vocabulary import COMMON_TYPES, DIRECTIONALS
from index.parse.parse_types import TypedStreet, WordRole
from index.parse.town_shorthand import could_be_code_for
from index.validate.cross_street_proximity import Proximity, proximity_to_street
from index.validate.lookup_state import Lookup
from index.validate.precedence import has_landmark_name
from index.validate.requirements import MAX_LANDMARK_SITES_MEASURED, landmark_agrees, record_heading


class Cost(NamedTuple):
    """One way in which a candidate differs from the line."""

    element: str  # "" if there is none to name
    weight: float
    conflicts: tuple[str, ...] = ()  # the recognized words or elements that the candidate does not agree with


_NAME_ROLES = (WordRole.STREET, WordRole.LANDMARK)
_AGREES = Cost("", 0.0)
_NEARLY_AGREES = Cost("", weights.NEARLY_AGREES)


def list_clue_costs(lookup: Lookup, hit: Hit, found: ParseClues) -> Iterator[Cost]:
    """Yield a hit's cost for each clue. A cost that names an element is a conflict with the clue's words."""
    for clue in found.clues:
        element, weight, _ = _COMPARISONS[clue.kind](lookup, hit, clue)
        words = tuple(hit.parse.words[position] for position in clue.positions) if element else ()
        yield Cost("", weight * weights.WEAK_CLUE, words) if clue.is_weak else Cost(element, weight, words)
    if found.stray_words:
        expand, untyped = lookup.snapshot.normalizer.expand_word, _list_untyped_words(lookup, hit)
        yield Cost("", 0.0, tuple(word for word in found.stray_words if expand(word) not in untyped))


def clue_similarity(lookup: Lookup, hit: Hit, found: ParseClues) -> float:
    """Return how well a hit agrees with the clues, from 0 to 1."""
    return prod(1 - cost.weight for cost in list_clue_costs(lookup, hit, found)) if found.clues else 1.0


def list_changed_words(lookup: Lookup, hit: Hit, unknown_positions: Container[int]) -> list[str]:
    """Return the known words of a typed name that a hit's own name lacks: the MILL of MILL ST, for HILL ST."""
    parse, expand = hit.parse, lookup.snapshot.normalizer.expand_word
    own_words = _list_own_words(lookup, hit)
    unused, joined, changed = list(map(expand, own_words)), "".join(own_words), []
    for position, (word, role) in enumerate(zip(parse.words, parse.roles, strict=True)):
        if role not in _NAME_ROLES or position in unknown_positions:
            continue
        if expand(word) in unused:
            unused.remove(expand(word))
        elif not (
            len(word) > 2 and word.isalpha() and word in joined
        ):  # the LAKE of WESTLAKE is only respaced
            changed.append(word)
    if changed:
        person = _strip_to_person(lookup, parse.words_with_role(*_NAME_ROLES))
        if to_initials(person) in own_words:  # MLK has every word of MARTIN LUTHER KING
            return [word for word in changed if word not in person]
    return changed


def respells_unknown_words(lookup: Lookup, hit: Hit, unknown_positions: Container[int]) -> bool:
    """Return whether a typed name has unknown words, and each is a misspelling of part of a hit's own name.

    MAPEL HILL RD respells MAPLE HILL RD. ZORK HILL RD does not, however similar the rest of it is. A person's
    name in full also respells its initials.
    """
    parse, expand = hit.parse, lookup.snapshot.normalizer.expand_word
    unknown = [
        word
        for position, word in enumerate(parse.words)
        if position in unknown_positions and parse.roles[position] in _NAME_ROLES
    ]
    if not unknown:
        return False
    own = _list_own_words(lookup, hit)
    if len(unknown) == 1 and process.extractOne(unknown[0], own, scorer=OSA.distance, score_cutoff=1):
        return True
    typed = parse.words_with_role(*_NAME_ROLES)
    expanded = set(map(expand, typed))
    untyped = [word for word in own if expand(word) not in expanded]
    runs = ("".join(untyped), "".join(map(expand, untyped)))
    if all(_has_most_letters(runs, word) for word in unknown):
        return True
    typed, own = _strip_to_person(lookup, typed), _strip_to_person(lookup, own)
    return bool(typed and own) and could_be_same_person(typed, own)


def _has_most_letters(texts: tuple[str, ...], word: str) -> bool:
    """Return whether any of the texts has most of a word's letters, in order."""
    return any(LCSseq.similarity(word, text) >= weights.MIN_RESPELLED_SHARE * len(word) for text in texts)


def _strip_to_person(lookup: Lookup, words: list[str]) -> list[str]:
    """Return a street's words without its type, its directionals or any titles."""
    types = lookup.snapshot.normalizer.street_types
    return strip_titles(
        [word for word in words if word not in DIRECTIONALS and types.get(word) not in COMMON_TYPES]
    )


def _list_own_words(lookup: Lookup, hit: Hit) -> list[str]:
    """Return the words of a hit's street names and, if the line names a landmark, of its landmark's."""
    words, record, sites = _list_name_words(lookup, hit), hit.record, lookup.snapshot.sites
    if WordRole.LANDMARK in hit.parse.roles and isinstance(record, Site):
        words += tokenize(
            f"{sites.get_details(record.row).landmark} {sites.get_subaddress(record.row).building}"
        )
    return words


def _list_name_words(lookup: Lookup, hit: Hit) -> list[str]:
    """Return the words of the names of a hit's streets."""
    snapshot, record = lookup.snapshot, hit.record
    name = snapshot.spellings.text[record_spelling(snapshot, record)]
    if not isinstance(record, (Intersection, Stretch)):
        return tokenize(name)
    names = {name, *map(snapshot.side_name, record_sides(snapshot, record))}
    return [word for other in sorted(names) for word in tokenize(other)]


def _list_untyped_words(lookup: Lookup, hit: Hit) -> Counter[str]:
    """Return the expanded words of a hit's street and landmark names that its parse does not account for."""
    expand, own = lookup.snapshot.normalizer.expand_word, _list_name_words(lookup, hit)
    if isinstance(hit.record, Site):
        own += tokenize(lookup.snapshot.sites.get_details(hit.record.row).landmark)
    typed = hit.parse.words_with_role(WordRole.STREET)
    return Counter(map(expand, own)) - Counter(map(expand, typed))


def _compare_town(lookup: Lookup, hit: Hit, clue: Clue) -> Cost:
    fit = lookup.search.place_matcher.compare_record(hit.record, clue.meaning.place_filter)
    return Cost("city", weights.WRONG_TOWN) if fit.invalid else _AGREES


def _compare_town_code(lookup: Lookup, hit: Hit, clue: Clue) -> Cost:
    """Compare a possible code with a hit's town. It is only a guess, so it has a cost but is no conflict."""
    code, towns = (
        hit.parse.words[clue.positions[0]],
        lookup.snapshot.place(hit.record.place).keys.get("city", ()),
    )
    return _AGREES if any(could_be_code_for(code, town) for town in towns) else Cost("", weights.WRONG_TOWN)


def _compare_landmark(lookup: Lookup, hit: Hit, clue: Clue) -> Cost:
    """Compare a landmark with a hit. One at another address still speaks for the hits that are near it."""
    with_landmark = replace(hit, parse=replace(hit.parse, qualifiers=clue.meaning))
    if isinstance(hit.record, WholeStreet) or has_landmark_name(lookup, with_landmark):
        return _AGREES
    sites, placement = lookup.snapshot.sites, lookup.locate(hit)
    distance, nearest = min(
        (distance_m(placement.lon, placement.lat, sites.lon[site], sites.lat[site]), site)
        for site in sites.landmarks[clue.meaning.landmark][:MAX_LANDMARK_SITES_MEASURED]
    )
    if distance <= lookup.snapshot.distances.same_place_m or landmark_agrees(lookup, with_landmark):
        return _NEARLY_AGREES
    is_elsewhere = lookup.snapshot.place(hit.record.place).is_different_town(
        lookup.snapshot.place(sites.place[nearest])
    )
    return Cost("landmark", weights.FAR_LANDMARK if is_elsewhere else weights.far_landmark_cost(distance))


def _compare_street(lookup: Lookup, hit: Hit, clue: Clue) -> Cost:
    """Compare a street with a hit, as another name for its own road or else as a cross street."""
    (typed,) = clue.meaning.cross_streets
    if _is_alias_of_own_segment(lookup, hit, typed):
        return _AGREES
    proximity = proximity_to_street(lookup, hit, typed)
    if proximity is Proximity.FAR:
        return Cost("cross_street", weights.FAR_CROSS_STREET)
    return Cost("", weights.PART_LEFT_OUT) if proximity is Proximity.NEAR else _NEARLY_AGREES


def _is_alias_of_own_segment(lookup: Lookup, hit: Hit, typed: TypedStreet) -> bool:
    streets, side = lookup.snapshot.streets, record_side(lookup.snapshot, hit.record)
    return side >= 0 and any(
        streets.alias_segment[position] == side >> 1
        for match in typed.matches
        for position in range(*streets.aliases.span(match.street))
    )


def _compare_directional(lookup: Lookup, hit: Hit, clue: Clue) -> Cost:
    """Compare a directional with a hit's street. A weak one, like SE SECTOR, only speaks against the opposite."""
    word = hit.parse.words[clue.positions[0]]
    typed = HEADINGS.get(word) or DIRECTIONALS[word]
    own = {DIRECTIONALS[word] for word in _list_name_words(lookup, hit) if word in DIRECTIONALS}
    own.update(record_heading(lookup, hit).split())
    if typed in own or (clue.is_weak and not set(typed).isdisjoint("".join(own))):
        return _AGREES
    if own:
        return Cost("pre_directional", weights.WRONG_DIRECTIONAL)
    return _AGREES if clue.is_weak or word in HEADINGS else Cost("pre_directional", weights.EXTRA_DIRECTIONAL)


_COMPARISONS: dict[ClueKind, Callable[[Lookup, Hit, Clue], Cost]] = {
    ClueKind.TOWN: _compare_town,
    ClueKind.TOWN_CODE: _compare_town_code,
    ClueKind.LANDMARK: _compare_landmark,
    ClueKind.STREET: _compare_street,
    ClueKind.DIRECTIONAL: _compare_directional,
}
