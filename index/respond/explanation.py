"""What each stage made of a line, for `lvf lookup --explain`."""

from collections.abc import Iterator
from itertools import groupby, islice

from index.answers import Verdict
from index.find.records import Finding, RangeNumber, Site, Via
from index.judge.case import Case, Choice, Ruling
from index.judge.rules import REQUIREMENTS
from index.parse.parses import Parse

MOST_SHOWN = 30  # lines for one stage


def explanation(case: Case, ruling: Ruling, verdict: Verdict) -> list[str]:
    stages = {
        "words": iter([" | ".join(case.request.line.words)]),
        "parse": (f"{at}. {_parse(parse)}" for at, parse in enumerate(case.parses, 1)),
        "find": (f"{_record(case, finding)}{_evidence(case, finding)}" for finding in case.findings),
        "judge": _judgement(case, ruling),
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
        shown = list(islice(lines, MOST_SHOWN)) or ["nothing"]
        more = sum(1 for _ in lines)
        steps += [f"{stage}: {line}" for line in (*shown, *[f"and {more} more"] * bool(more))]
    return steps


def _parse(parse: Parse) -> str:
    runs = groupby(zip(parse.roles, parse.words, strict=True), lambda pair: pair[0])
    roles = ", ".join(f"{role} {' '.join(word for _, word in run)}" for role, run in runs)
    return f"{parse.kind}{' with a street missing' * parse.lacks_a_street}: {roles}".replace("_", " ")


def _record(case: Case, finding: Finding) -> str:
    record, sites, segments = finding.record, case.snapshot.sites, case.snapshot.segments
    if isinstance(record, Site):
        return f"{case.label(Choice(finding, sites.within_of(record.row)))} (site {sites.id[record.row]})".replace(
            " )", ")"
        )
    if isinstance(record, RangeNumber):
        first, last = case.snapshot.sides.first[record.side], case.snapshot.sides.last[record.side]
        return (
            f"{case.label(Choice(finding))} (range {first}-{last} {segments.id[record.side >> 1]})".replace(
                " )", ")"
            )
        )
    return case.label(Choice(finding))


def _evidence(case: Case, finding: Finding) -> str:
    notes = [f"parse {at}" for at, parse in enumerate(case.parses, 1) if parse is finding.parse]
    notes += [finding.via.value] * (finding.via is not Via.OFFICIAL_NAME)
    notes += [f"{part} left out" for part in finding.left_out]
    notes += [f"{element} differs" for element in finding.fit.invalid]
    return f": {', '.join(notes)}".replace("_", " ")


def _judgement(case: Case, ruling: Ruling) -> Iterator[str]:
    for choice in ruling.places:
        yield f"{_record(case, choice.finding)} stands"
    for finding, rule in ruling.set_aside:
        yield f"{_record(case, finding)} {'fails' if rule in REQUIREMENTS else 'gives way by'} {rule.__name__}"
    for warning in ruling.warnings:
        yield f"warns {warning.code}"
