"""Is this house number on this street? The search that decides what is valid."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from index.answers import Candidate, Elements, Notice, Verdict
from index.geo.measure import metres
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.describe import Described, as_candidate, describe
from index.search.distinct import distinct_places
from index.search.former import formerly_here
from index.search.hits import Hit, agreeing, hits_on, place_of, spelling_of
from index.search.readings import Named, Reading, is_whole
from index.snapshot.rows import RESPACED
from index.words.regions import PROVINCES
from index.words.streets import STREET_PARTS
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS, Within, loose_key

_NO_STREETS: list[Named] = []


class Finding(NamedTuple):
    """A place that a reading leads to."""

    hit: Hit
    reading: Reading
    within: Within


class Search(NamedTuple):
    """What the readings came to. `reading` is the likeliest one whose street is in the place."""

    findings: list[Finding]
    reading: Reading | None = None
    streets: Sequence[Named] = ()
    passed_over: Sequence[Named] = ()  # streets that lost to one named exactly as typed


def choose_streets(ask: Ask, named: list[Named], reading: Reading) -> tuple[list[Named], list[Named]]:
    """Of the streets in the place asked for, those meant and those passed over."""
    asked, judge = reading.tail.asked, ask.index.places
    if reading.tail.stray:
        asked = asked[1:]
    here = [street for street in named if judge.has_street(street.street, asked)]
    if len(here) > 1 and (exact := [street for street in here if not street.omitted]):
        return exact, [street for street in here if street.omitted]
    return here, []


def search(ask: Ask, readings: list[Reading]) -> Search:
    result, has_a_longer_name = Search([]), False
    for (is_stray, _), group in groupby(readings, lambda r: (bool(r.tail.stray), r.weight)):
        if is_stray and not readings[0].tail.stray:
            break
        alike = list(group)
        if result.reading is None:
            result = _first_in_place(ask, alike)
            if result.reading and not result.findings:
                break
            if has_a_longer_name and any(
                f.hit.unknown_within and f.reading.tail.needs_whole_street for f in result.findings
            ):
                return Search([])  # CR 8 A is that road, wherever it is, and not CR 8 with a unit
            has_a_longer_name |= any(not named.omitted for reading in alike for named in reading.named)
        else:
            result.findings.extend(_rivals(ask, alike, result))
    return result


def _first_in_place(ask: Ask, readings: list[Reading]) -> Search:
    """Readings that agree on the street, and differ in how they read the number or the place."""
    result = Search([])
    for reading in readings:
        if len(reading.named) == 1 and (found := _findings(ask, reading, reading.named)):
            streets, passed_over = reading.named, _NO_STREETS
        else:
            streets, passed_over = choose_streets(ask, reading.named, reading)
            found = _findings(ask, reading, streets)
        if ask.trace is not None:
            ask.note(f"{reading}: {_outcome(ask, streets, passed_over, found)}")
        if streets and (result.reading is None or (found and not result.findings)):
            result = Search(found, reading, streets, passed_over)
        elif found:
            leader, seen = result.findings[0], {finding.hit.record for finding in result.findings}
            result.findings.extend(
                f for f in found if f.hit.record not in seen and not _misreads_a_region(f, leader)
            )
    return result


def _outcome(ask: Ask, streets: list[Named], passed_over: list[Named], found: list[Finding]) -> str:
    if not streets:
        return "lost, as no street has that official name in that place"
    names = [
        ", ".join(ask.index.snapshot.street_text(s.street) for s in group) for group in (streets, passed_over)
    ]
    exactly = f" (named exactly as typed, so it beats {names[1]})" if passed_over else ""
    return f"{names[0]}{exactly} holds it in {len(found)} place{'s' * (len(found) != 1)}"


def _rivals(ask: Ask, readings: list[Reading], result: Search) -> list[Finding]:
    """Places that a shorter street leads to, with every other word borne out by the data.

    12 OAK ST N ASHBY may be on OAK ST N in ASHBY, or on OAK ST in N ASHBY.
    """
    seen = {finding.hit.record for finding in result.findings}
    rivals = []
    for reading in readings:
        exact = [street for street in reading.named if not street.omitted]
        found = [
            finding
            for finding in _findings(ask, reading, exact)
            if finding.hit.record not in seen and _is_borne_out(finding, result.findings[0])
        ]
        ask.note(f"{reading}: {'fits as well' if found else 'lost to a longer street'}")
        seen.update(finding.hit.record for finding in found)
        rivals += found
    return rivals


def _is_borne_out(finding: Finding, leader: Finding) -> bool:
    hit = finding.hit
    unknown_suffix = hit.site < 0 and hit.number.suffix
    unknown_unit = hit.unknown_within and finding.within != leader.within
    return not (unknown_suffix or unknown_unit or _misreads_a_region(finding, leader))


def _misreads_a_region(finding: Finding, leader: Finding) -> bool:
    """REED STREET CT is not in Connecticut, nor SEBASTOPOL CA in Canada, just because a record does not say."""
    theirs = {element for element, _ in leader.reading.tail.asked}
    return any(
        element in ("state", "country") and element not in theirs for element in finding.hit.fit.unchecked
    )


def _findings(ask: Ask, reading: Reading, streets: Sequence[Named]) -> list[Finding]:
    number, tail, within = reading.opening.number, reading.tail, reading.within
    hits: list[Hit] = []
    for named in streets:
        found = hits_on(ask, named.street, number.number, tail.asked)
        if tail.stray:
            found, within = _despite_strays(ask, reading, named, found)
        if number.unit:
            within = within._replace(unit=loose_key([number.unit]))
            found = [hit for hit in found if _may_lead_with_its_unit(ask, reading, named, hit, within)]
        for hit in found:
            hit.omitted = named.omitted
        hits += found
    if not (hits := agreeing(hits)):
        return []
    if landmark := _landmark_key(ask, reading):
        hits = _at_the_landmark(ask, hits, landmark)
    return [Finding(hit, reading, within) for hit in distinct_places(ask, hits, within)]


def _despite_strays(ask: Ask, reading: Reading, named: Named, hits: list[Hit]) -> tuple[list[Hit], Within]:
    """Stray words pass only as a site's own unit or landmark, or as a town where none is known."""
    snapshot, tail = ask.index.snapshot, reading.tail
    landmarks = snapshot.sites.landmarks[tail.asked[0][1]]
    own = [
        hit
        for hit in hits
        if hit.site >= 0
        and (hit.site in landmarks or tail.stray_unit in snapshot.sites.within_key_of(hit.site))
    ]
    for hit in own:
        hit.fit = ask.index.places.of_site(hit.site, tail.asked[1:])
    if own:
        return own, snapshot.sites.within_key_of(own[0].site)
    whole = not tail.needs_whole_street or is_whole(named, reading.words, snapshot)
    return hits if tail.could_be_a_town and whole else [], reading.within


def _may_lead_with_its_unit(ask: Ask, reading: Reading, named: Named, hit: Hit, within: Within) -> bool:
    """4-123 is unit 4 at 123 in Canada, or where 123 has a unit 4; never among Queens' numbers."""
    snapshot = ask.index.snapshot
    if snapshot.streets.hyphenated[named.street]:
        return False
    if hit.site >= 0 and snapshot.sites.within_key_of(hit.site).unit == within.unit:
        return True
    asked = dict(reading.tail.asked)
    return snapshot.place(place_of(snapshot, hit)).in_canada or asked.get("state") in PROVINCES


def _landmark_key(ask: Ask, reading: Reading) -> str:
    speller = ask.index.snapshot.speller
    if reading.opening.lead:
        return speller.key(reading.opening.lead)
    return speller.name_key(ask.given["landmark"]) if "landmark" in ask.given else ""


def _at_the_landmark(ask: Ask, hits: list[Hit], key: str) -> list[Hit]:
    """A known landmark must be at the address. An unknown one is only a remark."""
    snapshot = ask.index.snapshot
    named = snapshot.sites.landmarks[key]
    if not named:
        return hits
    return [hit for hit in hits if hit.site in named] or [
        hit for hit in hits if any(_is_beside(ask, hit, site) for site in named[:50])
    ]


def _is_beside(ask: Ask, hit: Hit, site: int) -> bool:
    """Whether a landmark that has no number of its own stands at a hit."""
    sites = ask.index.snapshot.sites
    if sites.number[site] >= 0:
        return False
    at = describe(ask, hit).match.location
    away = metres(at.lon, at.lat, sites.lon[site], sites.lat[site])
    return away <= ask.index.snapshot.distances.same_place_m


def verdict_of(ask: Ask, result: Search) -> Verdict | None:
    """Valid or ambiguous; nothing if the search found no place, or only a former address."""
    findings = result.findings
    if len(findings) > 1 and "esn" in ask.given:
        in_esn = [f for f in findings if not verdicts.has_another_esn(ask, _described(ask, f))]
        findings = in_esn or findings
    if not findings or (findings[0].hit.site < 0 and formerly_here(ask, findings[0].hit)):
        return None
    first = findings[0]
    elements = _elements(ask, first)
    siblings = _suffixed_as_the_unit(ask, first) if first.hit.unknown_within and len(findings) == 1 else []
    if any(not _described(ask, s).responders.same_as(_described(ask, first).responders) for s in siblings):
        findings = [first, *siblings]
    if len(findings) > 1:
        shown = [(_described(ask, f), _left_out(f.hit)) for f in findings[: ask.limit]]
        what = f"{first.hit.number.text} {' '.join(first.reading.words)}"
        elements.valid += first.hit.fit.valid
        elements.unchecked += first.hit.fit.unchecked
        return verdicts.ambiguous(ask, what, shown, len(findings), elements)
    found = _described(ask, first)
    warnings = _warnings(ask, first, found)
    others = _findings(ask, first.reading, result.passed_over)[: ask.limit] if result.passed_over else []
    similar = [_as_similar(ask, other, _left_out(other.hit)) for other in others]
    similar += [_as_similar(ask, sibling, ["number_suffix", "unit"]) for sibling in siblings]
    if similar:
        warnings.append(Notice("similar_address", f"There is also a {similar[0].label}."))
    return verdicts.valid(ask, found, elements, first.hit.fit, warnings, similar)


def _as_similar(ask: Ask, finding: Finding, differences: list[str]) -> Candidate:
    score = weights.score(1 - weights.AMBIGUOUS, number_exists=True)
    return as_candidate(_described(ask, finding).match, score, differences)


def _suffixed_as_the_unit(ask: Ask, finding: Finding) -> list[Finding]:
    """Where 5 has no unit A, the caller may mean 5A."""
    hit, snapshot = finding.hit, ask.index.snapshot
    if "unit" not in hit.unknown_within or hit.number.suffix:
        return []
    street = snapshot.spellings.street[spelling_of(snapshot, hit)]
    hits = hits_on(ask, street, hit.number._replace(suffix=finding.within.unit), finding.reading.tail.asked)
    sites = [other for other in agreeing(hits) if other.site >= 0 and other.site != hit.site]
    return [Finding(site, finding.reading, NOTHING_WITHIN) for site in distinct_places(ask, sites)]


def _described(ask: Ask, finding: Finding) -> Described:
    return describe(ask, finding.hit, finding.within)


def parts_left_out(omitted: int) -> list[str]:
    return [part for bit, part in enumerate(STREET_PARTS) if omitted & ~RESPACED & 1 << bit]


def _left_out(hit: Hit) -> list[str]:
    return ["number_suffix"] * hit.suffix_completed + parts_left_out(hit.omitted)


def parts_typed(ask: Ask, spelling: int, omitted: int) -> list[str]:
    name = ask.index.snapshot.spellings.name(spelling)
    omitted &= ~RESPACED
    return [part for bit, part in enumerate(STREET_PARTS) if name[bit] and not omitted >> bit & 1]


def _elements(ask: Ask, finding: Finding) -> Elements:
    hit, snapshot = finding.hit, ask.index.snapshot
    elements = Elements(parts_typed(ask, spelling_of(snapshot, hit), hit.omitted), [], [])
    if ask.given:
        elements.valid += [part for part in STREET_PARTS if part in ask.given]
    of_number = elements.valid if hit.site >= 0 else elements.unchecked
    of_number.append("number")
    if hit.number.prefix:
        elements.valid.append("number_prefix")
    if hit.number.suffix:
        of_number.append("number_suffix")
    if finding.within != NOTHING_WITHIN:
        for part, key in zip(WITHIN_PARTS, finding.within, strict=True):
            if key:
                (elements.unchecked if part in hit.unknown_within else elements.valid).append(part)
    if landmark := _landmark_key(ask, finding.reading):
        (elements.valid if snapshot.sites.landmarks[landmark] else elements.unchecked).append("landmark")
    return elements


def _warnings(ask: Ask, finding: Finding, found: Described) -> list[Notice]:
    hit, snapshot, label = finding.hit, ask.index.snapshot, found.match.label
    warnings = []
    if hit.suffix_completed or hit.omitted & ~RESPACED:
        warnings.append(Notice("completed", f"Part of the address was left out. It is {label}."))
    if hit.site < 0:
        if snapshot.streets.has_sites(snapshot.street_of_side(hit.side)):
            message = "The number is in the street's range, but no site is known to have it."
            warnings.append(Notice("no_site", message))
        if hit.number.suffix:
            message = f"The suffix {hit.number.suffix} could not be checked against a range."
            warnings.append(Notice("suffix_unchecked", message))
    for part in hit.unknown_within:
        message = f"No {part} {getattr(finding.within, part)} is known at {label}."
        warnings.append(Notice("unit_unknown", message))
    return warnings
