"""A scratch copy of the repository, in which a mutation is made and tested."""

import json
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from importlib.util import cache_from_source
from pathlib import Path
from statistics import mean

from pytest import ExitCode

from tests.support import ROOT, running_process

TIMEOUT_FACTOR = 3  # a mutant whose tests take this many times as long is taken to loop forever
START_UP_SECONDS = 60


class ScratchCheckout:
    def __init__(self, folder):
        self.root = folder / "checkout"
        self.log = folder / "pytest.log"
        ignored = shutil.ignore_patterns(".git", ".venv*", ".*_cache", "__pycache__", "build", "dist")
        shutil.copytree(ROOT, self.root, ignore=ignored)
        if (ROOT.parent / "shared").exists():
            (folder / "shared").symlink_to(ROOT.parent / "shared")

    def record_coverage(self, test_paths, files):
        """Run the tests with no mutation, and return which of them run each line of the files."""
        output = self.root / "coverage.json"
        options = [f"--record={output}", *(f"--record-file={file}" for file in files)]
        if self._run_pytest([*options, *test_paths], timeout=None) != 0:
            sys.exit(f"The tests fail with no mutation. Fix them first.\n{self.log.read_text()[-4000:]}")
        return LineCoverage(**json.loads(output.read_text()))

    def is_caught(self, mutation, coverage):
        """Return whether any test that runs the mutated code fails, or never ends."""
        tests = coverage.tests_for(mutation)
        if not tests:
            return False
        listed = self.root / "tests.json"
        listed.write_text(json.dumps(tests))
        test_files = sorted({test.partition("::")[0] for test in tests})
        timeout = START_UP_SECONDS + TIMEOUT_FACTOR * sum(coverage.seconds[test] for test in tests)
        original = (self.root / mutation.file).read_bytes()
        self._write(mutation.file, mutation.apply_to(original))
        try:
            status = self._run_pytest([f"--only={listed}", *test_files], timeout)
        except subprocess.TimeoutExpired:
            return True
        finally:
            self._write(mutation.file, original)
        if status == ExitCode.INTERNAL_ERROR:
            sys.exit(f"pytest itself failed on {mutation}\n{self.log.read_text()[-4000:]}")
        return status != ExitCode.OK

    def _write(self, file, source):
        (self.root / file).write_bytes(source)
        # Python would trust its bytecode for a file of the same size that was written in the same second.
        Path(cache_from_source(self.root / file)).unlink(missing_ok=True)

    def _run_pytest(self, arguments, timeout):
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=line", "-p", f"{__package__}.pytest_plugin"]
        command += [f"--basetemp={self.root.parent / 'tmp'}", *arguments]
        environment = {**os.environ, "PYTHONPATH": str(self.root), "PYTHONDONTWRITEBYTECODE": ""}
        with running_process(command, self.log, cwd=self.root, env=environment) as process:
            return process.wait(timeout)


class LineCoverage:
    """Which tests run each line of some files, and how long each test takes."""

    def __init__(self, seconds, lines):
        self.seconds, self.lines = seconds, lines

    def tests_for(self, mutation):
        """Return the tests that could catch a mutation, quickest file first.

        Code outside a function runs on import, and any module may use it, so every test is a candidate.
        Those that run the same file come first.
        """
        by_line = self.lines[mutation.file]
        if not mutation.function:
            nearest = set().union(*by_line.values())
            return self._quickest_first(nearest) + self._quickest_first(self.seconds.keys() - nearest)
        first_line, _, last_line, _ = mutation.span
        # Python does not report every line of a long statement. The last line reported before it stands in.
        start = max((line for line in map(int, by_line) if line <= first_line), default=first_line)
        tests = set().union(*(by_line.get(str(line), []) for line in range(start, last_line + 1)))
        return self._quickest_first(tests)

    def _quickest_first(self, tests):
        """Order the tests, keeping each file's together so that they still share its fixtures."""
        by_file = defaultdict(list)
        for test in sorted(tests & self.seconds.keys(), key=self.seconds.get):
            by_file[test.partition("::")[0]].append(test)
        groups = sorted(by_file.values(), key=lambda group: mean(map(self.seconds.get, group)))
        return [test for group in groups for test in group]
