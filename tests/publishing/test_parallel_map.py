"""Sharing work among the machine's cores."""

import subprocess
import sys

from tests.support import ROOT

# This runs in a process of its own, since a process that has other threads is never forked.
SCRIPT = """
import os, signal
from publishing.replay.parallel_map import map_on_all_cores
os.cpu_count, parent = lambda: 3, os.getpid()

def square(number):
    if number == 1501 and os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2, os.getpid()

squares, processes = zip(*map_on_all_cores(square, range(2000)))
print(squares == tuple(number**2 for number in range(2000)), len(set(processes)))
"""


def test_work_is_shared_among_processes_and_redone_if_one_of_them_dies():
    process = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, timeout=60, check=True
    )
    assert process.stdout == "True 2\n"
