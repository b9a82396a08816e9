import subprocess
import sys

from tests.support import ROOT

# In a process of its own, since one with other threads is never forked.
SCRIPT = """
import os, signal
from publishing.replaying.cores import on_every_core
os.cpu_count, own = lambda: 3, os.getpid()

def square(number):
    if number == 1501 and os.getpid() != own:
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2, os.getpid()

squares, processes = zip(*on_every_core(square, range(2000)))
print(squares == tuple(number**2 for number in range(2000)), len(set(processes)))
"""


def test_questions_are_shared_out_and_those_of_a_process_that_dies_are_asked_again():
    ended = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, timeout=60, check=True
    )
    assert ended.stdout == "True 2\n"
