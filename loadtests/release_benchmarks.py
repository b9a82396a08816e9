"""Compare the engine's CPU time with that of earlier releases, which are taken from the git history."""

import contextlib
import json
import os
import string
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from index.engine import Engine
from index.query import MAX_CANDIDATES
from loadtests.measurements import Measurement
from loadtests.request_mix import RequestGenerator

FIRST_RELEASE, SECOND_RELEASE = "2c2f95e", "0346900"
CALLS_PER_TURN = 26
SUGGESTION_ROUNDS = 5  # of the alphabet
_TIMER = Path(__file__).with_name("lookup_timer.py")
_ROOT = _TIMER.parents[1]

Call = tuple[str, dict[str, object]]  # a method of `lvf.Locator`, and its arguments


class _Comparison(NamedTuple):
    kind: str  # of request
    title: str
    commit: str
    max_ratio: float


_COMPARISONS = (
    _Comparison("exact", "an exact look-up", SECOND_RELEASE, 1),
    _Comparison("townless_typo", "a typo", SECOND_RELEASE, 0.8),
    _Comparison("typo", "a typo with its town", SECOND_RELEASE, 0.8),
    _Comparison("reverse", "a reverse look-up", SECOND_RELEASE, 0.8),
    _Comparison("letter", "fifty suggestions for one letter", FIRST_RELEASE, 1.2),
)


class _Version:
    """One version of the engine, in its own process, with a snapshot that it built itself."""

    def __init__(self, tree: Path, source: Path, snapshot: Path) -> None:
        environment = {**os.environ, "PYTHONPATH": str(tree)}
        build = [sys.executable, "-m", "lvf", "build", str(source.resolve()), "-o", str(snapshot)]
        subprocess.run(build, cwd=tree, env=environment, capture_output=True, check=True)
        self.snapshot = snapshot
        self._process = subprocess.Popen(
            [sys.executable, _TIMER, snapshot],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def time_calls(self, calls: Sequence[Call]) -> list[float]:
        """Return the CPU seconds of each call."""
        assert self._process.stdout is not None
        print(json.dumps(calls), file=self._process.stdin, flush=True)
        seconds: list[float] = json.loads(self._process.stdout.readline())
        return seconds

    def close(self) -> None:
        """End its input, and wait for it to exit."""
        self._process.communicate()


def compare_with_releases(name: str, source: Path, scratch: Path, count: int) -> Iterator[Measurement]:
    """Compare each kind of look-up on one county with a release's, by the median of `count` calls."""
    with contextlib.ExitStack() as stack:

        def start(tree: Path, label: str) -> _Version:
            return stack.enter_context(contextlib.closing(_Version(tree, source, scratch / f"{label}.lvf")))

        releases = {}
        for commit in (FIRST_RELEASE, SECOND_RELEASE):
            if tree := _extract_commit(commit, scratch):
                releases[commit] = start(tree, commit)
            else:
                print(f"Skipped the comparison with {commit}: the git history lacks it.", file=sys.stderr)
        if not releases:
            return
        current = start(_ROOT, "current")
        generator = RequestGenerator(Engine.open(current.snapshot))
        for kind, title, commit, max_ratio in _COMPARISONS:
            if commit in releases:
                now, then = _time_in_turns((current, releases[commit]), _plan_calls(generator, kind, count))
                yield Measurement(
                    f"{name}, inside the engine: {title}, over commit {commit}'s",
                    now / then,
                    high=max_ratio,
                    detail=f"{now * 1000:.3f} ms over {then * 1000:.3f} ms",
                )


def _extract_commit(commit: str, scratch: Path) -> Path | None:
    """Write a commit's files to a new folder and return it, or None if git cannot supply them."""
    archive, tree = scratch / f"{commit}.tar", scratch / commit
    try:
        subprocess.run(["git", "archive", "-o", archive, commit], cwd=_ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    tree.mkdir()
    subprocess.run(["tar", "-xf", archive, "-C", tree], check=True)
    return tree


def _plan_calls(generator: RequestGenerator, kind: str, count: int) -> list[Call]:
    if kind == "letter":
        letters = string.ascii_lowercase * SUGGESTION_ROUNDS
        return [("suggest", {"q": letter, "limit": MAX_CANDIDATES}) for letter in letters]
    requests = generator.generate(kind, count)
    if kind == "reverse":
        queries = (parse_qsl(urlsplit(request.path).query) for request in requests)
        return [("reverse", {name: float(value) for name, value in query}) for query in queries]
    return [("validate", {"q": request.line}) for request in requests]


def _time_in_turns(versions: Sequence[_Version], calls: list[Call]) -> list[float]:
    """Return each version's median. They take short turns, so that a busy moment slows them alike."""
    seconds: list[list[float]] = [[] for _ in versions]
    for start in range(0, len(calls), CALLS_PER_TURN):
        for version, own_seconds in zip(versions, seconds, strict=True):
            own_seconds += version.time_calls(calls[start : start + CALLS_PER_TURN])
    return list(map(median, seconds))
