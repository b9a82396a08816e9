"""Run a page's examples in one shell, as its reader would, and fail at the first that differs."""

import collections
import contextlib
import os
import pty
import re
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, free_port, is_listening, program, wait_until

DEFAULT_PORT = 8080
_ADDRESS = re.compile(r"(127\.0\.0\.1:|localhost:)(\d+)")
_OUTSIDE_PROGRAMS = re.compile(r"\b(curl|jq|openssl) ")
_TIMEOUT_S = 300


def server_port(example):
    """Return the port, as the page writes it, that a server's command listens on."""
    bind = re.search(rf"(?:--bind|LVF_BIND)[ =]{_ADDRESS.pattern}", example.command)
    return int(bind[2]) if bind else DEFAULT_PORT


class ReaderShell:
    """A bash in an empty folder, with `lvf` on its PATH. Each port on the page stands for a free one."""

    def __init__(self, folder, demo_port=None):
        self._folder = folder
        self._ports = collections.defaultdict(free_port, {DEFAULT_PORT: demo_port or free_port()})
        self._status = 0
        (folder / "work").mkdir()
        (folder / ".curlrc").write_text("no-progress-meter\nnoproxy = *\n")  # as quiet as on a terminal
        self._bash = subprocess.Popen(
            [program("bash")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=folder / "work",
            start_new_session=True,
            env={
                **os.environ,
                "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
                "PYTHONPATH": str(ROOT),
                "PYTHONUNBUFFERED": "1",
                "LVF_BIND": f"127.0.0.1:{self._ports[DEFAULT_PORT]}",
                "TMPDIR": str(folder),
                "CURL_HOME": str(folder),
                "COLUMNS": "110",
                "TERM": "dumb",
            },
        )

    def close(self):
        """Stop the shell's servers by their ids, and then whatever is left of its process group."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._bash.communicate("kill $(jobs -p) 2>/dev/null; wait\n", timeout=8)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._bash.pid, signal.SIGKILL)
        self._bash.wait()

    def check(self, example, page_name):
        """Run an example. A command may exit with an error only if the page shows some of what it says."""
        for name in _OUTSIDE_PROGRAMS.findall(example.command):
            program(name)
        log = self._folder / f"line-{example.line}.out"
        if example.starts_server:
            agrees = self._start_server(example, log)
        else:
            self._status = (
                self._converse(example, log) if example.is_dialog else self._run(example.command, log)
            )
            agrees = example.matches(self._read(log)) and (self._status == 0 or example.shown.strip(". \n"))
        if not agrees or "Traceback (most recent call last)" in self._read(log):
            pytest.fail(
                f"{page_name}, line {example.line}:\n$ {example.command}\n\n"
                f"The page shows:\n{example.shown}\n\n"
                f"The real output, with exit status {self._status}:\n{self._read(log)}",
                pytrace=False,
            )

    def _start_server(self, example, log):
        """Return whether the server listens and its log starts as shown, or it exits with the error shown."""
        self._run(example.command.removesuffix("&") + " &", log)
        port = self._ports[server_port(example)]
        log_so_far = example._replace(shown=f"{example.shown}\n...")

        def has_exited():
            return self._run("kill -0 $!", self._folder / "probe.out") != 0

        wait_until(lambda: is_listening(port) or has_exited(), _TIMEOUT_S)
        if has_exited():
            return example.shown.strip(". \n") and example.matches(self._read(log))
        with contextlib.suppress(AssertionError):
            return wait_until(lambda: log_so_far.matches(self._read(log)))
        return False

    def _converse(self, example, log):
        """Run a command on a terminal, type the answers that the page shows, and return its exit status."""
        ours, theirs = pty.openpty()
        terminal, screen = os.ttyname(theirs), b""
        self._send(f"{example.command} <{terminal} >{terminal} 2>&1", log)
        while ours in select.select([ours, self._bash.stdout], [], [], _TIMEOUT_S)[0]:
            screen += os.read(ours, 65536)
            if screen.endswith(b": "):
                os.write(ours, example.answer_to(screen.splitlines()[-1].decode()).encode())
        while select.select([ours], [], [], 0)[0]:  # what it wrote just before it ended
            screen += os.read(ours, 65536)
        os.close(ours)
        os.close(theirs)
        log.write_bytes(screen)
        return self._wait_for_status(example.command)

    def _run(self, command, log):
        """Run a command with its output in `log`, and return its exit status."""
        self._send(command, log)
        return self._wait_for_status(command)

    def _send(self, command, log):
        """Give the shell a command, in which `$?` is the exit status of the last example."""
        script = log.with_suffix(".sh")
        script.write_text(
            _ADDRESS.sub(lambda found: f"{found[1]}{self._ports[int(found[2])]}", command) + "\n"
        )
        source = f". {shlex.quote(str(script))} >{shlex.quote(str(log))} 2>&1 </dev/null"
        print(f"(exit {self._status}); {source}; echo $?", file=self._bash.stdin, flush=True)

    def _wait_for_status(self, command):
        assert select.select([self._bash.stdout], [], [], _TIMEOUT_S)[0], f"it never ended: {command}"
        return int(self._bash.stdout.readline())

    def _read(self, log):
        """Return a command's output, with the ports as the page writes them."""
        written = {str(real): port for port, real in self._ports.items()}
        output = log.read_text(errors="replace")
        return _ADDRESS.sub(lambda found: f"{found[1]}{written.get(found[2], found[2])}", output)
