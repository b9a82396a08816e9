"""Run a command, and measure its time and its peak memory. This needs Linux."""

import contextlib
import re
import resource
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

MEMORY_INTERVAL_S = 0.2
MAX_ERROR_LENGTH = 2000


class CommandCost(NamedTuple):
    """A command's wall-clock time, peak memory and processor time, with those of its child processes."""

    seconds: float
    peak_gb: float
    cpu_seconds: float


def time_command(*command: object, must_succeed: bool = True) -> CommandCost:
    """Run a command and return its cost. Raise RuntimeError if it fails.

    Without `must_succeed`, exit status 1, "the answer is no", is not a failure unless the command crashed.
    """
    arguments = list(map(str, command))
    started, cpu_before, peak = time.perf_counter(), _count_child_cpu_seconds(), 0
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(arguments, stdout=log, stderr=log)
        while process.poll() is None:
            peak = max(peak, measure_peak_bytes(process.pid))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(MEMORY_INTERVAL_S)
        cost = CommandCost(time.perf_counter() - started, peak / 1e9, _count_child_cpu_seconds() - cpu_before)
        log.seek(0)
        output = log.read()
    if process.returncode and (must_succeed or process.returncode != 1 or "Traceback" in output):
        raise RuntimeError(
            f"{shlex.join(arguments)} exited with {process.returncode}: {output[-MAX_ERROR_LENGTH:]}"
        )
    return cost


def _count_child_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure_peak_bytes(pid: int) -> int:
    """Return a process's own peak so far, or what it and its descendants hold together now if that is more.

    Pages that a forked child still shares with its parent count once. `ru_maxrss` would not do: it gives
    only the largest of the processes, and it starts from the size of the program that ran the command.
    """
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        children = psutil.Process(pid).children(recursive=True)
    except (OSError, psutil.Error):  # it has just ended
        return 0
    sizes = {name: int(kb) * 1024 for name, kb in re.findall(r"(VmHWM|VmRSS):\s*(\d+)", status)}
    together = sizes.get("VmRSS", 0)
    for child in children:
        with contextlib.suppress(psutil.Error):
            together += child.memory_full_info().uss
    return max(sizes.get("VmHWM", 0), together)
