"""What each stage made of a line, for `lvf lookup --explain`."""

from collections.abc import Iterator
from itertools import groupby, islice

from index.answer_types import Verdict
from index.find.hits import Hit, MatchedBy, RangeNumber, Site
from index.parse.parse_types import Parse
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult
from index.validate.validation_rules import REQUIREMENTS

MAX_LINES_PER_STAGE = 30  # lines for one stage


def explain_lookup(case: Lookup, ruling: ValidationResult, verdict: Verdict) -> list[str]:
    stages = {
        "words": iter([" | ".join(case.request.line.words)]),
        "parse": (f"{at}. {_describe_parse(parse)}" for at, parse in enumerate(case.parses, 1)),
        "find": (
            f"{_describe_record(case, finding)}{_describe_evidence(case, finding)}" for finding in case.hits
        ),
        "judge": _describe_validation(case, ruling),
        "correct": (
            f"{each.label}: {each.score}, differs in {', '.join(each.differences) or 'nothing'}"
            for each in verdict.candidates
            if verdict.status == "invalid"
        ),
        "respond": iter(
            [
                f"{verdict.status}: {verdict.match.label if verdict.match else verdict.reason and verdict.reason.code}"
            ]
        ),
    }
    steps = []
    for stage, lines in stages.items():
        shown = list(islice(lines, MAX_LINES_PER_STAGE)) or ["nothing"]
        more = sum(1 for _ in lines)
        steps += [f"{stage}: {line}" for line in (*shown, *[f"and {more} more"] * bool(more))]
    return steps


def _describe_parse(parse: Parse) -> str:
    runs = groupby(zip(parse.roles, parse.words, strict=True), lambda pair: pair[0])
    roles = ", ".join(f"{role} {' '.join(word for _, word in run)}" for role, run in runs)
    return f"{parse.kind}{' with a street missing' * parse.lacks_street}: {roles}".replace("_", " ")


def _describe_record(case: Lookup, finding: Hit) -> str:
    record, sites, segments = finding.record, case.snapshot.sites, case.snapshot.segments
    if isinstance(record, Site):
        return f"{case.label(ResolvedPlace(finding, sites.get_subaddress(record.row)))} (site {sites.id[record.row]})".replace(
            " )", ")"
        )
    if isinstance(record, RangeNumber):
        first, last = case.snapshot.sides.first[record.side], case.snapshot.sides.last[record.side]
        return f"{case.label(ResolvedPlace(finding))} (range {first}-{last} {segments.id[record.side >> 1]})".replace(
            " )", ")"
        )
    return case.label(ResolvedPlace(finding))


def _describe_evidence(case: Lookup, finding: Hit) -> str:
    notes = [f"parse {at}" for at, parse in enumerate(case.parses, 1) if parse is finding.parse]
    notes += [finding.matched_by.value] * (finding.matched_by is not MatchedBy.OFFICIAL_NAME)
    notes += [f"{part} left out" for part in finding.left_out]
    notes += [f"{element} differs" for element in finding.place_fit.invalid]
    return f": {', '.join(notes)}".replace("_", " ")


def _describe_validation(case: Lookup, ruling: ValidationResult) -> Iterator[str]:
    for choice in ruling.places:
        yield f"{_describe_record(case, choice.hit)} stands"
    for finding, rule in ruling.rejected:
        yield f"{_describe_record(case, finding)} {'fails' if rule in REQUIREMENTS else 'gives way by'} {rule.__name__}"
    for warning in ruling.warnings:
        yield f"warns {warning.code}"
