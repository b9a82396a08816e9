"""Test that the measurements run. Their timings are not checked here."""

import subprocess
import sys

import pytest

from loadtests import accuracy, bench, required_programs, soak
from loadtests.command_costs import measure_peak_bytes, time_command
from loadtests.measurements import Measurement, survive_failure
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
    assert "Building" not in result.stdout
    assert "Failures of the step" not in result.stdout, result.stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("module", "arguments", "missing"),
    [
        (bench, "", "openssl, wrk"),
        (bench, "--only latency", "wrk"),
        (bench, "--only addok builds --addok . --data .", "redis-server"),
        (bench, "--state", "wrk"),
        (soak, "", "nginx, openssl"),
    ],
)
def test_missing_programs_are_named_before_anything_runs(
    module, arguments, missing, tmp_path, monkeypatch, capsys
):
    (tmp_path / "cambridge-ma").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(required_programs, "find_program", lambda _: None)
    monkeypatch.setattr(sys, "argv", ["loadtests", *arguments.split()])
    with pytest.raises(SystemExit) as stop:
        module.main()
    output = capsys.readouterr()
    assert (stop.value.code, output.out) == (2, "")
    assert f"not installed: {missing}." in output.err


@pytest.mark.parametrize("arguments", ["--only builds gate reload", "--state build reload check"])
def test_a_part_does_not_need_the_programs_of_other_parts(arguments, monkeypatch, capsys):
    monkeypatch.setattr(required_programs, "find_program", lambda _: None)
    monkeypatch.setattr(bench, "run_benchmarks", lambda *_: [Measurement("It ran", 1)])
    monkeypatch.setattr(sys, "argv", ["loadtests", *arguments.split()])
    bench.main()
    assert "It ran" in capsys.readouterr().out


def test_a_step_that_fails_keeps_its_rows_and_adds_a_missed_one(capsys):
    def measure():
        yield Measurement("First", 1)
        time_command(sys.executable, "-c", "raise MemoryError", must_succeed=False)

    assert [row.is_met for row in survive_failure("check", measure())] == [True, False]
    assert "MemoryError" in capsys.readouterr().err


def test_peak_memory_adds_up_forked_processes_and_counts_shared_pages_once():
    script = """if True:
        import os, sys
        shared = b"s" * 100_000_000
        os.fork()
        own = b"o" * 50_000_000
        os.write(1, b"ready\\n")
        sys.stdin.read()
    """
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        assert [run.stdout.readline(), run.stdout.readline()] == [b"ready\n"] * 2
        assert 200e6 < measure_peak_bytes(run.pid) < 250e6


def test_every_accuracy_target_is_met_in_a_smaller_trial():
    trial = accuracy.TrialSize(withholdings=2, typos=1000, callers=25, labels=2000)
    assert [figure for figure in accuracy.measure_accuracy(shared("data"), trial) if not figure.is_met] == []
