"""Find the outside programs that the benchmarks and the soak test run."""

import os
import shutil
import sys
from collections.abc import Iterable

_SYSTEM_FOLDER = "/usr/sbin"  # Debian puts nginx here, which is not on an ordinary user's PATH


def find_program(name: str) -> str | None:
    """Return a program's path, or None if it is not installed."""
    return shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), _SYSTEM_FOLDER]))


def require_programs(names: Iterable[str]) -> None:
    """Exit with status 2, and name every program that is missing, unless all of them are installed."""
    if missing := sorted({name for name in names if not find_program(name)}):
        print(
            f"Error: This run needs programs that are not installed: {', '.join(missing)}. "
            f"On Debian or Ubuntu, run `apt-get install {' '.join(missing)}`.",
            file=sys.stderr,
        )
        sys.exit(2)
