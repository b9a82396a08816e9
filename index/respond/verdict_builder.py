"""Writing a ruling out as a verdict."""

from collections.abc import Iterable, Sequence

from index.answer_types import Candidate, Elements, Match, Notice, Verdict
from index.find.hits import Site, WholeStreet
from index.fuzzy import weights as w
from index.fuzzy.diagnosis import InvalidLineDiagnosis
from index.fuzzy.reason_rules import describe_parse
from index.locate.record_locator import Placement
from index.locate.responder_uncertainty import add_responder_uncertainty
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.parse.parse_types import ParseKind
from index.respond.match_builder import as_candidate, build_match
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.distinct_places import MAX_BLOCK_RECORDS
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult
from index.validate.validation_rules import list_candidate_warnings


def build_valid_verdict(case: Lookup, ruling: ValidationResult, limit: int) -> Verdict:
    assert ruling.placement is not None
    match = _build_place_match(case, ruling.places[0], ruling.placement)
    rivals = [
        _build_candidate(
            case,
            choice,
            w.score(1 - w.AMBIGUOUS, number_exists=not isinstance(choice.hit.record, WholeStreet)),
            differences,
        )
        for choice, differences in ruling.competing_matches[:limit]
    ]
    return Verdict("valid", None, match, ruling.elements, rivals, list(ruling.warnings), case.snapshot.id)


def build_ambiguous_verdict(case: Lookup, ruling: ValidationResult, limit: int) -> Verdict:
    places, count = ruling.places, len(ruling.places)
    if case.request.caller:
        places = sorted(places, key=lambda choice: meters_from_caller(case, choice.hit))
    scored = sorted(
        ((_score_ambiguous_place(case, choice), choice) for choice in places[:limit]),
        key=lambda pair: -pair[0],
    )
    candidates = [_build_candidate(case, choice, score, choice.hit.left_out) for score, choice in scored]
    labels = list(dict.fromkeys(candidate.label for candidate in candidates))
    which = f": {'; '.join(labels[:3])}{'; and more' * (count > 3)}" if len(labels) > 1 else ""
    parse = ruling.places[0].hit.parse
    many = (
        "dozens of" if parse.kind is ParseKind.BLOCK and count > MAX_BLOCK_RECORDS // 2 else count
    )  # not all are counted
    reason = Notice("several_places", f"{describe_parse(parse)} could be any of {many} places{which}.")
    warnings = list_candidate_warnings(case, scored[0][1]) if scored else []
    return Verdict("ambiguous", reason, None, ruling.elements, candidates, warnings, case.snapshot.id)


def _score_ambiguous_place(case: Lookup, choice: ResolvedPlace) -> float:
    finding, number = choice.hit, choice.hit.parse.number
    # A suffix that stands for the unit typed was not left out.
    missing = sum(
        part != "number_suffix" or bool(choice.unknown_parts) or not finding.parse.qualifiers.subaddress.unit
        for part in finding.left_out
    )
    is_cut = bool(number and number.directional)  # 200S is a block before it is 200 S
    likeness = (1 - w.AMBIGUOUS) * (1 - w.PART_LEFT_OUT) ** missing * (1 - w.MOVED_DIRECTIONAL * is_cut)
    return w.score(
        likeness * w.caller_distance_factor(meters_outside_caller_radius(case, finding)), number_exists=True
    )


def build_invalid_verdict(case: Lookup, correction: InvalidLineDiagnosis) -> Verdict:
    code, message, elements = correction.reason
    if given := case.request.elements:
        reported = {*elements.valid, *elements.invalid, *elements.unchecked}
        elements.unchecked += [name for name in given if name not in reported]
    candidates = (
        _build_candidate(case, offer.place, offer.score, offer.differences) for offer in correction.candidates
    )
    warnings = list_candidate_warnings(case, correction.candidates[0].place) if correction.candidates else []
    return Verdict(
        "invalid",
        Notice(code, message),
        None,
        elements,
        _drop_duplicates(candidates),
        warnings,
        case.snapshot.id,
    )


def build_bad_query_verdict(message: str, snapshot: str) -> Verdict:
    return Verdict("invalid", Notice("bad_query", message), None, Elements(), [], [], snapshot)


def match_and_candidates(verdict: Verdict) -> list[Candidate]:
    """A verdict's candidates, led by its match if it has one."""
    match, elements = verdict.match, verdict.elements
    if match is None:
        return verdict.candidates
    codes = {warning.code for warning in verdict.warnings}
    differences = [e for e in elements.unchecked if e in (*SUBADDRESS_PARTS, "number_suffix")]
    if "completed" in codes:
        held = [part for part in (*STREET_PARTS, "number_suffix") if getattr(match.address, part)]
        differences += [part for part in held if part not in elements.valid] or ["name"]
    if "postal_code_differs" in codes:
        differences.append("postal_code")
    score = w.score((1 - w.PART_LEFT_OUT) ** len(differences), number_exists=True)
    return [as_candidate(match, score, differences), *verdict.candidates]


def _build_place_match(case: Lookup, choice: ResolvedPlace, spot: Placement) -> Match:
    """A site that was asked for as a landmark or a marker is answered as one."""
    record, kind = choice.hit.record, choice.hit.parse.kind
    match = build_match(case.snapshot, record, spot, case.search.now, choice.shown_subaddress)
    if choice.is_whole_building:
        match.address.location_info = None
        if isinstance(record, Site) and (
            kept := case.snapshot.kept_attributes.get("site")
        ):  # they are one unit's
            match.attributes = {
                key: text for key, text in match.attributes.items() if key not in kept[record.row]
            }
    if kind is ParseKind.MARKER and isinstance(record, Site):
        match.type = "milepost"
    elif (
        kind in (ParseKind.LANDMARK, ParseKind.EXIT)
        and match.type != "landmark"
        and (name := match.address.landmark or match.address.building)
    ):
        match.type, match.label = "landmark", f"{name}, {match.label}"
    return match


def _build_candidate(
    case: Lookup, choice: ResolvedPlace, score: float, differences: Sequence[str]
) -> Candidate:
    spot = add_responder_uncertainty(
        case.locator, choice.hit.record, case.locate(choice.hit), case.search.now
    )
    return as_candidate(_build_place_match(case, choice, spot), score, list(differences))


def _drop_duplicates(candidates: Iterable[Candidate]) -> list[Candidate]:
    """A street that lies in two ZIP codes of one name is listed once."""
    kept: dict[object, Candidate] = {}
    for each in candidates:
        kept.setdefault(
            each.label if each.type == "street" else (each.label, each.location.lat, each.location.lon), each
        )
    return list(kept.values())
