"""Writing a ruling out as a verdict."""

from collections.abc import Iterable, Sequence

from index.answers import Candidate, Elements, Match, Notice, Verdict
from index.correct import weights as w
from index.correct.corrector import Correction
from index.correct.reasons import title
from index.find.records import Site, Street
from index.judge.caller import metres_beyond_the_caller, metres_from_the_caller
from index.judge.case import Case, Choice, Ruling
from index.judge.places import MOST_IN_A_BLOCK
from index.judge.rules import warnings_of_a_candidate
from index.locate.doubts import with_doubts
from index.locate.spots import Spot
from index.parse.parses import Kind
from index.respond.matches import as_candidate, match_for
from index.words.streets import STREET_PARTS
from index.words.units import WITHIN_PARTS


def valid(case: Case, ruling: Ruling, limit: int) -> Verdict:
    assert ruling.spot is not None
    match = _match(case, ruling.places[0], ruling.spot)
    rivals = [
        _candidate(
            case,
            choice,
            w.score(1 - w.AMBIGUOUS, number_exists=not isinstance(choice.finding.record, Street)),
            differences,
        )
        for choice, differences in ruling.rivals[:limit]
    ]
    return Verdict("valid", None, match, ruling.elements, rivals, list(ruling.warnings), case.snapshot.id)


def ambiguous(case: Case, ruling: Ruling, limit: int) -> Verdict:
    places, count = ruling.places, len(ruling.places)
    if case.request.caller:
        places = sorted(places, key=lambda choice: metres_from_the_caller(case, choice.finding))
    scored = sorted(
        ((_score_among_equals(case, choice), choice) for choice in places[:limit]), key=lambda pair: -pair[0]
    )
    candidates = [_candidate(case, choice, score, choice.finding.left_out) for score, choice in scored]
    labels = list(dict.fromkeys(candidate.label for candidate in candidates))
    which = f": {'; '.join(labels[:3])}{'; and more' * (count > 3)}" if len(labels) > 1 else ""
    parse = ruling.places[0].finding.parse
    many = (
        "dozens of" if parse.kind is Kind.BLOCK and count > MOST_IN_A_BLOCK // 2 else count
    )  # not all are counted
    reason = Notice("several_places", f"{title(parse)} could be any of {many} places{which}.")
    warnings = warnings_of_a_candidate(case, scored[0][1]) if scored else []
    return Verdict("ambiguous", reason, None, ruling.elements, candidates, warnings, case.snapshot.id)


def _score_among_equals(case: Case, choice: Choice) -> float:
    finding, number = choice.finding, choice.finding.parse.number
    # A suffix that stands for the unit typed was not left out.
    missing = sum(
        part != "number_suffix" or bool(choice.unknown) or not finding.parse.aside.within.unit
        for part in finding.left_out
    )
    is_cut = bool(number and number.directional)  # 200S is a block before it is 200 S
    likeness = (1 - w.AMBIGUOUS) * (1 - w.PART_LEFT_OUT) ** missing * (1 - w.MOVED_DIRECTIONAL * is_cut)
    return w.score(
        likeness * w.nearness_to_caller(metres_beyond_the_caller(case, finding)), number_exists=True
    )


def invalid(case: Case, correction: Correction) -> Verdict:
    code, message, elements = correction.reason
    if given := case.request.given:
        reported = {*elements.valid, *elements.invalid, *elements.unchecked}
        elements.unchecked += [name for name in given if name not in reported]
    candidates = (
        _candidate(case, offer.choice, offer.score, offer.differences) for offer in correction.offers
    )
    warnings = warnings_of_a_candidate(case, correction.offers[0].choice) if correction.offers else []
    return Verdict(
        "invalid",
        Notice(code, message),
        None,
        elements,
        _without_repeats(candidates),
        warnings,
        case.snapshot.id,
    )


def bad_query(message: str, snapshot: str) -> Verdict:
    return Verdict("invalid", Notice("bad_query", message), None, Elements(), [], [], snapshot)


def candidates_of(verdict: Verdict) -> list[Candidate]:
    """A verdict's candidates, led by its match if it has one."""
    match, elements = verdict.match, verdict.elements
    if match is None:
        return verdict.candidates
    codes = {warning.code for warning in verdict.warnings}
    differences = [e for e in elements.unchecked if e in (*WITHIN_PARTS, "number_suffix")]
    if "completed" in codes:
        held = [part for part in (*STREET_PARTS, "number_suffix") if getattr(match.address, part)]
        differences += [part for part in held if part not in elements.valid] or ["name"]
    if "postal_code_differs" in codes:
        differences.append("postal_code")
    score = w.score((1 - w.PART_LEFT_OUT) ** len(differences), number_exists=True)
    return [as_candidate(match, score, differences), *verdict.candidates]


def _match(case: Case, choice: Choice, spot: Spot) -> Match:
    """A site that was asked for as a landmark or a marker is answered as one."""
    record, kind = choice.finding.record, choice.finding.parse.kind
    match = match_for(case.snapshot, record, spot, case.search.now, choice.shown)
    if choice.is_whole_building:
        match.address.location_info = None
        if isinstance(record, Site) and (kept := case.snapshot.kept.get("site")):  # they are one unit's
            match.attributes = {
                key: text for key, text in match.attributes.items() if key not in kept[record.row]
            }
    if kind is Kind.MARKER and isinstance(record, Site):
        match.type = "milepost"
    elif (
        kind in (Kind.LANDMARK, Kind.EXIT)
        and match.type != "landmark"
        and (name := match.address.landmark or match.address.building)
    ):
        match.type, match.label = "landmark", f"{name}, {match.label}"
    return match


def _candidate(case: Case, choice: Choice, score: float, differences: Sequence[str]) -> Candidate:
    spot = with_doubts(case.locator, choice.finding.record, case.spot(choice.finding), case.search.now)
    return as_candidate(_match(case, choice, spot), score, list(differences))


def _without_repeats(candidates: Iterable[Candidate]) -> list[Candidate]:
    """A street that lies in two ZIP codes of one name is listed once."""
    kept: dict[object, Candidate] = {}
    for each in candidates:
        kept.setdefault(
            each.label if each.type == "street" else (each.label, each.location.lat, each.location.lon), each
        )
    return list(kept.values())
