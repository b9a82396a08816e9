"""The runner of the manual's examples passes a true page, and fails a false one."""

import contextlib

import pytest

from tests.docs.console_blocks import ConsoleExample, read_examples
from tests.docs.reader_shell import ReaderShell
from tests.support import is_listening


def run_block(folder, block):
    with contextlib.closing(ReaderShell(folder)) as shell:
        for example in read_examples(f"# A page\n\n```console\n{block}\n```\n\n```sh\nfalse\n```\n"):
            shell.check(example, "page.md")


@pytest.mark.parametrize(
    ("shown", "output", "agrees"),
    [
        ("Built ... sites.", "Built 5,000 sites.\n", True),
        ("...\nfirst\n...\nsecond\n...", "first\nsecond\n", True),
        ("It ended.\n...\n[1/2] *", "It ended.\nmore\n[1/2] *", True),
        ("[1/2] *", "1 more", False),
        ("a long\nline", "a long line\n", True),
        ('{\n  "status": "valid",\n  ...\n}', '{"status":"valid","reason":null}', True),
        ('...\n"law": {"name": "Police"}\n...', '{\n  "law": {\n    "name": "Police"\n  }\n}', True),
        ("<a>\n  <b/>\n</a>", "<a><b/></a>", True),
        ('{"status": "valid", ...}', '{"status":"invalid","reason":null}', False),
        ("first", "first\nsecond\n", False),
        ("not able", "notable", False),
        ("", "a warning\n", False),
    ],
)
def test_output_is_compared_with_what_is_shown(shown, output, agrees):
    assert ConsoleExample(1, "lvf", shown).matches(output) == agrees


def test_commands_share_a_shell_and_may_span_lines(tmp_path):
    run_block(
        tmp_path,
        "$ mkdir county && cd county\n$ cat > note <<'END'\n$ it's text\nEND\n$ cat \\\n  note -\n... it's text\n"
        "$ echo 'one\ntwo'; false\none\ntwo\n$ echo $?\n1",
    )

    assert (tmp_path / "work/county/note").read_text() == "$ it's text\n"


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("$ true\n$ echo real\nshown", r"(?s)page.md, line 5.*shown.*exit status 0:\nreal"),
        ("$ echo broken; false\n...", "exit status 1"),
        ("$ echo broken &", "broken"),
    ],
)
def test_a_false_example_fails_with_the_real_output(tmp_path, block, complaint):
    with pytest.raises(pytest.fail.Exception, match=complaint):
        run_block(tmp_path, block)


def test_a_server_gets_a_free_port_and_is_stopped(tmp_path):
    run_block(
        tmp_path,
        "$ python -m http.server --bind 127.0.0.1 ${LVF_BIND#*:} &\n... (http://127.0.0.1:8080/)\n"
        "$ echo 127.0.0.1:8080 > address\n$ curl http://127.0.0.1:8080/address\n127.0.0.1:8080",
    )

    port = int((tmp_path / "work/address").read_text().partition(":")[2])
    assert port != 8080
    assert not is_listening(port)


def test_a_dialog_gets_the_answers_shown_and_ends_at_a_question_that_is_not(tmp_path):
    fake_init = (
        "$ lvf() { read -p 'Name for it: ' name; echo $name County; read -p 'State: ' || echo ended; }\n"
    )

    with pytest.raises(pytest.fail.Exception, match=r"Alder County\s+State: ended"):
        run_block(tmp_path, f"{fake_init}$ lvf init\nName for it: Alder\nAlder County")
