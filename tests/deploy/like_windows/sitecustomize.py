"""Makes a Python process lack what Python lacks on Windows. A test puts this folder on PYTHONPATH.

It removes the POSIX modules and functions, and refuses to make a symbolic link, to open a folder, or to rename
or delete a file that the process has open. Redirected output gets Windows' line endings, and the system's list
of media types is wrong. It cannot show how Windows' own paths, locks or sockets behave.
"""

import contextlib
import importlib.abc
import mimetypes
import multiprocessing.connection  # noqa: F401 - these choose their POSIX code as they are imported
import os
import select
import shutil
import signal
import subprocess  # noqa: F401
import sys
import types
from pathlib import Path

import filelock  # noqa: F401 - on Windows it would use Windows' own locks

MISSING_MODULES = {"fcntl", "grp", "pwd", "resource", "termios", "gunicorn"}
MISSING_NAMES = {
    os: "fork nice pread pwrite register_at_fork getuid geteuid killpg O_DIRECTORY O_NONBLOCK sched_getaffinity",
    select: "PIPE_BUF",
    signal: "SIGCHLD SIGHUP SIGUSR1 SIGUSR2",
}


class MissingModules(importlib.abc.MetaPathFinder):
    def find_spec(self, name, *_):
        if name in MISSING_MODULES:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def list_open_files():
    """Return the files that this process has open or mapped. A mapping keeps a descriptor of its own."""
    paths = set()
    for descriptor in os.listdir("/proc/self/fd"):  # noqa: PTH208
        with contextlib.suppress(OSError):
            paths.add(str(Path("/proc/self/fd", descriptor).readlink()))
    return paths


def refuse_what_windows_refuses(event, arguments):
    if event in ("os.rename", "os.remove"):
        paths = arguments[:2] if event == "os.rename" else arguments[:1]
        if any(os.path.realpath(path) in list_open_files() for path in paths):
            raise PermissionError(13, "The file is in use by a process", str(paths[0]))
    if event == "os.symlink":
        raise OSError(22, "A required privilege is not held by the client")
    # `tempfile` opens a folder for writing, to make a file with no name in it.
    is_reading = event == "open" and not isinstance(arguments[0], int) and not arguments[2] & os.O_RDWR
    if is_reading and Path(os.fsdecode(arguments[0])).is_dir():
        raise PermissionError(13, "A folder cannot be opened", str(arguments[0]))


for module_name in MISSING_MODULES:
    sys.modules.pop(module_name, None)
sys.meta_path.insert(0, MissingModules())
whole_os = types.SimpleNamespace(**vars(os))
for module_name, module in list(sys.modules.items()):
    if module_name.startswith("filelock") and getattr(module, "os", None) is os:
        module.os = whole_os
for module, names in MISSING_NAMES.items():
    for name in names.split():
        delattr(module, name)
shutil._use_fd_functions = False  # as on Windows
sys.stdout.reconfigure(newline="\r\n")
for suffix in (".js", ".css"):
    mimetypes.add_type("text/plain", suffix)
sys.addaudithook(refuse_what_windows_refuses)
