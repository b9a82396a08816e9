"""Places known by name: landmarks and buildings."""

from collections.abc import Iterable

from index.answers import Candidate, Elements, Notice, Verdict
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.describe import Described, as_candidate, describe_site
from index.search.distinct import distinct_places
from index.search.hits import Hit, agreeing, site_hit
from index.search.misses import guesses_from
from index.search.near_streets import near_names
from index.search.offers import place_likeness
from index.search.readings import LONGEST_STREET
from index.search.tails import Tail
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS, Within

MOST_NEAR_LANDMARKS = 5


def _hits(ask: Ask, sites: Iterable[int], tail: Tail) -> list[Hit]:
    snapshot = ask.index.snapshot
    return [
        site_hit(snapshot, site, ask.index.places.of_site(site, tail.asked))
        for site in sites
        if snapshot.in_effect(snapshot.sites.period[site], ask.now)
    ]


def _described(ask: Ask, hit: Hit, within: Within = NOTHING_WITHIN) -> Described:
    found = describe_site(ask, hit, within)
    match = found.match
    name = match.address.landmark or match.address.building
    if name and match.type != "landmark":
        match.label = f"{name}, {match.label}"
    match.type = "landmark"
    return found


def search_landmark(ask: Ask) -> Verdict | None:
    snapshot, words = ask.index.snapshot, ask.line.words
    for end in range(min(len(words), 2 * LONGEST_STREET), 0, -1):
        key = snapshot.speller.key(words[:end])
        sites = snapshot.sites.landmarks[key] or snapshot.sites.landmarks[key.removeprefix("THE")]
        for tail in ask.tails(end) if sites else ():
            # PIER 4 is not PIER with a unit 4, and CITY HALL ANNEX is not CITY HALL.
            if tail.needs_whole_street or (tail.stray and not tail.could_be_a_town):
                continue
            if hits := _hits(ask, sites, tail):
                ask.note(f"landmark {' '.join(words[:end])}: {len(hits)} sites")
                return _verdict(ask, " ".join(words[:end]), hits, tail)
    return None


def _verdict(ask: Ask, name: str, hits: list[Hit], tail: Tail) -> Verdict:
    here = agreeing(hits)
    if not here:
        hits.sort(key=lambda hit: len(hit.fit.invalid))
        candidates = _candidates(ask, hits[: ask.limit], 1.0, [], tail)
        return verdicts.place_mismatch(ask, name, hits[0].fit, candidates)
    places = distinct_places(ask, here, tail.within)
    elements = Elements(["landmark"], [], [])
    if len(places) > 1:
        shown = [(_described(ask, hit), list[str]()) for hit in places[: ask.limit]]
        return verdicts.ambiguous(ask, name, shown, len(places), elements)
    hit = places[0]
    found = _described(ask, hit, tail.within)
    warnings = []
    for part, key in zip(WITHIN_PARTS, tail.within, strict=True):
        if part in hit.unknown_within:
            elements.unchecked.append(part)
            warnings.append(Notice("unit_unknown", f"No {part} {key} is known at {found.match.label}."))
        elif key:
            elements.valid.append(part)
    return verdicts.valid(ask, found, elements, hit.fit, warnings)


def _candidates(
    ask: Ask, hits: list[Hit], likeness: float, changed: list[str], tail: Tail
) -> list[Candidate]:
    places = ask.index.snapshot.sites.place
    return [
        as_candidate(
            _described(ask, hit).match,
            weights.score(
                likeness * place_likeness(ask, places[hit.site], hit.fit, tail.asked), number_exists=True
            ),
            [*changed, *hit.fit.invalid],
        )
        for hit in hits
    ]


def near_landmarks(ask: Ask) -> list[Candidate]:
    """Landmarks whose names are like the line, or that it is another name for."""
    snapshot = ask.index.snapshot
    names = snapshot.sites.landmark_names
    for widely in (False, True):
        for words, wanted in guesses_from(ask, 0):
            found = near_names(names, " ".join(words), snapshot.speller, widely=widely)
            tail, candidates = Tail(asked=wanted.asked), []
            for row in sorted(found, key=lambda row: (-found[row], row))[:MOST_NEAR_LANDMARKS]:
                hits = _hits(ask, names.names.lists[row], tail)
                hits.sort(key=lambda hit: len(hit.fit.invalid))
                likeness = min(found[row], 1 - weights.ALIAS)
                candidates += _candidates(ask, hits[:2], likeness, ["landmark"], tail)
            if candidates:
                return verdicts.best_first(candidates, ask.limit)
    return []
