"""Test that the measurements run. Their timings are not checked here."""

import subprocess
import sys

from loadtests import accuracy
from tests.support import ROOT, program, serving, shared


def run_locust(server, snapshot):
    options = [
        "-f",
        "loadtests/locustfile.py",
        "--snapshot",
        snapshot,
        "--host",
        server.url,
        "--run-time",
        "2",
    ]
    return subprocess.run(
        [program("locust"), *options], cwd=ROOT, capture_output=True, text=True, timeout=120, check=False
    )


def test_locust_reports_percentiles_and_notices_wrong_answers(tmp_path, sample_path, county):
    county.street("ELM ST")
    with serving(tmp_path, sample_path) as server:
        right, wrong = run_locust(server, sample_path), run_locust(server, county.snapshot())
    assert (right.returncode, "p99" in right.stdout) == (0, True), right.stderr
    assert (wrong.returncode, "a wrong answer" in wrong.stderr) == (1, True)


def test_the_benchmark_runs_with_no_failed_request(tmp_path):
    program("wrk")
    command = [
        sys.executable,
        "-m",
        "loadtests.bench",
        "--smoke",
        "--only",
        "latency",
        "load",
        "--plot",
        tmp_path / "plot.png",
    ]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=400, check=False)
    assert "| Failed requests in those runs | 0 |" in result.stdout, result.stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_every_accuracy_target_is_met_in_a_smaller_trial():
    trial = accuracy.TrialSize(withholdings=2, typos=1000, callers=25, labels=2000)
    assert [figure for figure in accuracy.measure_accuracy(shared("data"), trial) if not figure.is_met] == []
