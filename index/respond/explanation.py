"""Describe what each stage did with a line, for `lvf lookup --explain`."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from index.answer_types import Candidate, Verdict
from index.find.hits import Hit, MatchedBy, RangeNumber, Site
from index.parse.parse_types import Parse
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult
from index.validate.subaddress_matching import resolve_site
from index.validate.validation_rules import REQUIREMENTS

MAX_LINES_PER_STAGE = 30


def explain_lookup(lookup: Lookup, result: ValidationResult, verdict: Verdict) -> list[str]:
    """Return lines of text, each of which starts with the name of a stage."""
    stages: dict[str, Iterable[str]] = {
        "words": [" | ".join(lookup.request.line.words)],
        "parse": (f"{number}. {_describe_parse(parse)}" for number, parse in enumerate(lookup.parses, 1)),
        "find": (
            f"{_describe_record(lookup, hit)}: {_describe_evidence(lookup, hit)}" for hit in lookup.hits
        ),
        "validate": _describe_validation(lookup, result),
        "candidates": map(_describe_candidate, verdict.candidates) if verdict.status == "invalid" else [],
        "respond": [_describe_verdict(verdict)],
    }
    return [f"{stage}: {line}" for stage, lines in stages.items() for line in _truncate(list(lines))]


def _truncate(lines: list[str]) -> list[str]:
    hidden = len(lines) - MAX_LINES_PER_STAGE
    if hidden > 0:
        return [*lines[:MAX_LINES_PER_STAGE], f"and {hidden} more"]
    return lines or ["nothing"]


def _describe_parse(parse: Parse) -> str:
    runs = groupby(zip(parse.roles, parse.words, strict=True), lambda pair: pair[0])
    roles = ", ".join(f"{role} {' '.join(word for _, word in run)}" for role, run in runs)
    kind = f"{parse.kind} with a street missing" if parse.lacks_street else parse.kind
    return f"{kind}: {roles}".replace("_", " ")


def _describe_record(lookup: Lookup, hit: Hit) -> str:
    """Return a hit's label, followed by the source id of its site or range."""
    snapshot, record = lookup.snapshot, hit.record
    if isinstance(record, Site):
        label, source = (
            lookup.label(resolve_site(lookup, hit)),
            f"address point {snapshot.sites.id[record.row]}",
        )
    elif isinstance(record, RangeNumber):
        first, last = snapshot.sides.first[record.side], snapshot.sides.last[record.side]
        label = lookup.label(ResolvedPlace(hit))
        source = f"range {first}-{last} {snapshot.segments.id[record.side >> 1]}"
    else:
        return lookup.label(ResolvedPlace(hit))
    return f"{label} ({source})".replace(" )", ")")  # the id may be blank


def _describe_evidence(lookup: Lookup, hit: Hit) -> str:
    notes = [f"parse {number}" for number, parse in enumerate(lookup.parses, 1) if parse is hit.parse]
    if hit.matched_by is not MatchedBy.OFFICIAL_NAME:
        notes.append(hit.matched_by.value)
    notes += [f"{part} left out" for part in hit.left_out]
    notes += [f"{element} differs" for element in hit.place_fit.invalid]
    return ", ".join(notes).replace("_", " ")


def _describe_validation(lookup: Lookup, result: ValidationResult) -> Iterator[str]:
    for place in result.places:
        yield f"{_describe_record(lookup, place.hit)} passes every rule"
    for hit, rule in result.rejected:
        verb = "fails" if rule in REQUIREMENTS else "loses by"
        yield f"{_describe_record(lookup, hit)} {verb} {rule.__name__}"
    for warning in result.warnings:
        yield f"warns {warning.code}"


def _describe_candidate(candidate: Candidate) -> str:
    return f"{candidate.label}: {candidate.score}, differs in {', '.join(candidate.differences) or 'nothing'}"


def _describe_verdict(verdict: Verdict) -> str:
    outcome = verdict.match.label if verdict.match else verdict.reason and verdict.reason.code
    return f"{verdict.status}: {outcome}"
