"""Find and run the client generators and libraries that `make test` installs inside the virtual environment."""

import subprocess
import sys
from pathlib import Path

from tests.support import skip_or_fail_as_missing

TOOLS = Path(sys.prefix, "clients")


def client_tool(pattern):
    """Return the installed file or folder that matches a pattern, or skip the test if there is none."""
    return next(TOOLS.glob(pattern), None) or skip_or_fail_as_missing(TOOLS / pattern)


def run_tool(*command, cwd):
    """Run a program, and return everything that it printed. Fail if it fails."""
    ended = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=280, check=False
    )
    assert ended.returncode == 0, (ended.stdout + ended.stderr)[-6000:]
    return ended.stdout + ended.stderr
