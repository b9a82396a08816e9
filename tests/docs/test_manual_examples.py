"""Every `console` block of the manual, run as it is written. For one page: `pytest tests/docs -k json-api`.

A page's commands run in order, in one shell, in an empty folder. Unless the page starts a server of its
own on port 8080, `http://127.0.0.1:8080` is `lvf demo`, which all such pages share.
"""

import contextlib
import re
from urllib.parse import quote

import pytest

from tests.docs.console_blocks import PAGES, read_examples
from tests.docs.reader_shell import DEFAULT_PORT, ReaderShell, server_port
from tests.support import LVF, ROOT, serving

EXAMPLES = {str(page.relative_to(ROOT)): read_examples(page.read_text(encoding="utf-8")) for page in PAGES}


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("demo"), command=(*LVF, "demo")) as server:
        yield server


def needs_demo(examples):
    has_own_server = any(each.starts_server and server_port(each) == DEFAULT_PORT for each in examples)
    return not has_own_server and any(f":{DEFAULT_PORT}" in each.command for each in examples)


@pytest.mark.parametrize("page", [page for page, examples in EXAMPLES.items() if examples])
def test_each_command_prints_what_the_page_shows(page, tmp_path, request):
    demo_port = request.getfixturevalue("demo").port if needs_demo(EXAMPLES[page]) else None
    with contextlib.closing(ReaderShell(tmp_path, demo_port)) as shell:
        for example in EXAMPLES[page]:
            shell.check(example, page)


def status_of(line, demo):
    return demo.json(f"/v1/validate?q={quote(line)}")["status"]


def test_each_line_in_the_table_of_statuses_gets_the_status_shown(demo):
    page = (ROOT / "docs/concepts/validation.md").read_text(encoding="utf-8")
    shown = dict(re.findall(r"^\| `(.+?)` \| `(\w+)` \|", page, re.MULTILINE))

    assert set(shown.values()) == {"valid", "ambiguous", "invalid"}
    assert {line: status_of(line, demo) for line in shown} == shown


def test_each_line_that_dispatchers_are_told_to_type_is_valid(demo):
    page = (ROOT / "docs/dispatchers.md").read_text(encoding="utf-8")
    lines = re.findall(r"`(.+?)`", page.split("\n## ")[1])

    assert {status_of(line, demo) for line in lines} == {"valid"}
