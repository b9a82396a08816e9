"""Build the `Verdict` for a valid, an ambiguous or an invalid line."""

from collections.abc import Iterable, Sequence

from index.answer_types import Candidate, Elements, Match, Notice, Verdict
from index.find.hits import Site, WholeStreet
from index.fuzzy import weights
from index.fuzzy.ambiguous_ranking import rank_ambiguous_places
from index.fuzzy.diagnosis import InvalidLineDiagnosis
from index.fuzzy.reason_rules import describe_parse
from index.locate.record_locator import Placement
from index.locate.responder_uncertainty import add_responder_uncertainty
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.parse.parse_types import ParseKind
from index.respond.caller_question import ask_about_ambiguous_line, ask_about_invalid_line
from index.respond.match_builder import as_candidate, build_match
from index.validate.distinct_places import MAX_BLOCK_RECORDS
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult
from index.validate.validation_rules import list_candidate_warnings

MAX_LABELS_IN_MESSAGE = 3


def build_valid_verdict(lookup: Lookup, result: ValidationResult, limit: int) -> Verdict:
    """Return the verdict for a valid line, with up to `limit` competing matches as its candidates."""
    assert result.placement is not None
    match = _build_place_match(lookup, result.places[0], result.placement)
    candidates = []
    for place, differences in result.competing_matches[:limit]:
        score = weights.score(
            1 - weights.AMBIGUOUS, number_exists=not isinstance(place.hit.record, WholeStreet)
        )
        candidates.append(_build_candidate(lookup, place, score, differences))
    return Verdict(
        "valid", None, match, result.elements, candidates, list(result.warnings), lookup.snapshot.id
    )


def build_ambiguous_verdict(lookup: Lookup, result: ValidationResult, limit: int) -> Verdict:
    """Return the verdict for an ambiguous line. It lists up to `limit` of its places."""
    scored = rank_ambiguous_places(lookup, result.places, limit)
    candidates = [_build_candidate(lookup, place, score, place.hit.left_out) for score, place in scored]
    reason = Notice("several_places", _describe_ambiguity(lookup, result.places, candidates))
    warnings = list_candidate_warnings(lookup, scored[0][1]) if scored else []
    ask = ask_about_ambiguous_line(candidates, has_more=len(result.places) > limit)
    return Verdict("ambiguous", reason, None, result.elements, candidates, warnings, lookup.snapshot.id, ask)


def _describe_ambiguity(lookup: Lookup, places: list[ResolvedPlace], candidates: list[Candidate]) -> str:
    parse = places[0].hit.parse
    # A name that many towns have is only sampled, so its count is not exact.
    is_sampled = parse.kind is ParseKind.BLOCK and len(places) > MAX_BLOCK_RECORDS // 2
    count = "many" if is_sampled or lookup.has_more_places else len(places)
    message = f"{describe_parse(parse)} could be any of {count} places"
    labels = list(dict.fromkeys(candidate.label for candidate in candidates))
    if len(labels) > 1:
        message += ": " + "; ".join(labels[:MAX_LABELS_IN_MESSAGE])
        if len(places) > MAX_LABELS_IN_MESSAGE or lookup.has_more_places:
            message += "; and more"
    return message + "."


def build_invalid_verdict(lookup: Lookup, diagnosis: InvalidLineDiagnosis) -> Verdict:
    """Return the verdict for an invalid line. An element that the reason does not mention is unchecked."""
    code, message, elements = diagnosis.reason
    if sent := lookup.request.elements:
        reported = {*elements.valid, *elements.invalid, *elements.unchecked}
        elements.unchecked += [name for name in sent if name not in reported]
    candidates = _drop_duplicates(
        _build_candidate(lookup, candidate.place, candidate.score, candidate.differences)
        for candidate in diagnosis.candidates
    )
    warnings = list_candidate_warnings(lookup, diagnosis.candidates[0].place) if diagnosis.candidates else []
    reason, ask = Notice(code, message), ask_about_invalid_line(candidates, code)
    return Verdict("invalid", reason, None, elements, candidates, warnings, lookup.snapshot.id, ask)


def build_bad_query_verdict(message: str, snapshot: str) -> Verdict:
    """Return the verdict for an item of a batch that is not a usable query."""
    return Verdict("invalid", Notice("bad_query", message), None, Elements(), [], [], snapshot)


def match_and_candidates(verdict: Verdict) -> list[Candidate]:
    """Return a verdict's candidates, led by its match as a scored candidate if it has one."""
    match, elements = verdict.match, verdict.elements
    if match is None:
        return verdict.candidates
    codes = {warning.code for warning in verdict.warnings}
    differences = [
        element for element in elements.unchecked if element in (*SUBADDRESS_PARTS, "number_suffix")
    ]
    if "completed" in codes:
        filled_parts = [part for part in (*STREET_PARTS, "number_suffix") if getattr(match.address, part)]
        differences += [part for part in filled_parts if part not in elements.valid] or ["name"]
    if "postal_code_differs" in codes:
        differences.append("postal_code")
    score = weights.score((1 - weights.PART_LEFT_OUT) ** len(differences), number_exists=True)
    return [as_candidate(match, score, differences), *verdict.candidates]


def _build_place_match(lookup: Lookup, place: ResolvedPlace, placement: Placement) -> Match:
    """Return a place's match. A site that was asked for as a landmark or a marker is answered as one."""
    record, kind = place.hit.record, place.hit.parse.kind
    match = build_match(lookup.snapshot, record, placement, lookup.search.now, place.shown_subaddress)
    if place.is_whole_building:
        # The site's directions and `keep` columns describe its own unit, and not the building.
        match.address.location_info = None
        if isinstance(record, Site) and (kept := lookup.snapshot.kept_attributes.get("site")):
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
    lookup: Lookup, place: ResolvedPlace, score: float, differences: Sequence[str]
) -> Candidate:
    placement = add_responder_uncertainty(
        lookup.locator, place.hit.record, lookup.locate(place.hit), lookup.search.now
    )
    return as_candidate(_build_place_match(lookup, place, placement), score, list(differences))


def _drop_duplicates(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Keep the first candidate with each label and point. A whole street is listed once for each label."""
    kept: dict[object, Candidate] = {}
    for candidate in candidates:
        point = None if candidate.type == "street" else (candidate.location.lat, candidate.location.lon)
        kept.setdefault((candidate.label, point), candidate)
    return list(kept.values())
