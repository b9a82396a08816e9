"""A pytest plugin that records which lines each test runs, or runs only a given list of tests."""

import json
from collections import Counter
from pathlib import Path

import coverage
import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--record", type=Path, help="Write each test's time, and each line's tests, to this file."
    )
    parser.addoption("--record-file", action="append", help="A source file whose lines are recorded.")
    parser.addoption("--only", type=Path, help="Run only the tests in this JSON list, in its order.")


def pytest_configure(config):
    if output := config.getoption("record"):
        config.pluginmanager.register(LineRecorder(output, config.getoption("record_file")))


def pytest_collection_modifyitems(config, items):
    if listed := config.getoption("only"):
        by_name = {item.nodeid: item for item in items}
        # A test is absent when the mutation stops its file from being imported, which pytest reports.
        items[:] = [by_name[name] for name in json.loads(listed.read_text()) if name in by_name]


class LineRecorder:
    def __init__(self, output, files):
        self.output, self.files, self.seconds = output, files, Counter()
        self.coverage = coverage.Coverage(data_file=None, include=files, config_file=False)

    def pytest_collection_finish(self):
        self.coverage.start()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        self.coverage.switch_context(item.nodeid)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration

    def pytest_sessionfinish(self):
        self.coverage.stop()
        data = self.coverage.get_data()
        lines = {file: data.contexts_by_lineno(str(Path(file).resolve())) for file in self.files}
        self.output.write_text(json.dumps({"seconds": self.seconds, "lines": lines}))
