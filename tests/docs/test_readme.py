"""The README's commands for a county of one's own, run on a real county, and its links."""

import contextlib
import re
import shutil

from tests.docs.console_blocks import ConsoleExample
from tests.docs.reader_shell import ReaderShell
from tests.support import ROOT, shared

README = (ROOT / "README.md").read_text(encoding="utf-8")

INIT_DIALOG = f"""...
Name for this data, such as Alder County: Cambridge, MA
State or province (leave blank if there are several): MA
County (leave blank if there are several): Middlesex County
... no column of towns ...
Type a number, or press Enter to decide later: 1
Town: Cambridge
{"... -> " * 10}...
Next: lvf check lvf.toml --report report"""
VALIDATE = "curl 'http://127.0.0.1:8080/v1/validate?q=795+Massachusetts+Ave,+{}'"


def test_a_countys_folder_becomes_a_report_a_service_and_a_reload(tmp_path):
    init, check, first_reload, serve, nightly_reload = re.findall(r"^lvf [^#\n]*", README, re.MULTILINE)
    steps = [
        (init, INIT_DIALOG),
        (check, "... Cambridge, MA has ... errors ... Next: lvf reload lvf.toml store"),
        ("echo $?", "1"),
        (first_reload, "... Published ... Next: lvf serve store"),
        (serve, ""),
        (nightly_reload, "..."),
        ("ls report/report.html morning/report.html", "morning/report.html report/report.html"),
        (VALIDATE.format("Cambridge"), '{"status": "valid", ... "fire": {"name": "Engine 2"...'),
        (VALIDATE.format("Boston"), '{"status": "invalid", ...'),
    ]
    source = shared("data/cambridge-ma")
    with contextlib.closing(ReaderShell(tmp_path)) as shell:
        shutil.copytree(source, tmp_path / "work/county", ignore=shutil.ignore_patterns("lvf.toml"))
        for number, (command, shown) in enumerate(steps):
            shell.check(ConsoleExample(number, command, shown), "README.md")


def test_every_link_leads_to_a_file():
    targets = re.findall(r"\]\(([^)]+)\)", README)

    assert targets
    assert [target for target in targets if not (ROOT / target).is_file()] == []
