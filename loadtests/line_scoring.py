"""Score lines whose right answer is known: how often it comes first, and whether any line is wrongly valid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from index.engine import Engine, build_query, match_and_candidates
from loadtests.caller_phrasings import PhrasedLine
from loadtests.measurements import Measurement

MIN_SHARE_RIGHT = 0.95

KindOfLine = tuple[str, PhrasedLine]
LineTrial = tuple[Engine, str, PhrasedLine]  # the engine that is to answer a line, and the line's kind


def score_lines(title: str, trials: Iterable[LineTrial]) -> Iterator[Measurement]:
    """Yield, for each kind of line, the share with the right place first. Then count the lines wrongly valid."""
    results: dict[str, list[bool]] = defaultdict(list)
    wrongly_valid = 0
    for engine, kind, line in trials:
        verdict = engine.validate(build_query(line.text))
        answers = match_and_candidates(verdict)
        is_right = bool(answers) and line.is_right(answers[0])
        results[kind].append(is_right)
        wrongly_valid += verdict.status == "valid" and not (is_right and line.may_be_valid)
    for kind, outcomes in results.items():
        yield Measurement(
            f"{title}, the right place is first: {kind}",
            sum(outcomes) / len(outcomes),
            low=MIN_SHARE_RIGHT,
            high=1,
            detail=f"{sum(outcomes):,} of {len(outcomes):,}",
        )
    line_count = sum(map(len, results.values()))
    yield Measurement(f"{title} wrongly valid", wrongly_valid, high=0, detail=f"of {line_count:,}")
