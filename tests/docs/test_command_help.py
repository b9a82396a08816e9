"""Each command's help page: its descriptions, its placeholders and its examples."""

import re
import shlex

import pytest
from typer.main import get_group

from lvf.cli import app
from lvf.commands.help_pages import describe_command, describe_parameters
from tests.support import run
from tools.manual.command_reference import list_commands

COMMANDS = dict(list_commands())
ROOT_GROUP = get_group(app)
GROUPS = {"lvf": ROOT_GROUP} | {
    f"lvf {name}": group for name, group in ROOT_GROUP.commands.items() if f"lvf {name}" not in COMMANDS
}
PAGES = COMMANDS | GROUPS


def parse(example):
    """Parse a command line as `lvf` would, without running it. Raise if a flag or an argument is wrong."""
    name = next(name for name in COMMANDS if f"{example} ".startswith(f"{name} "))
    arguments = shlex.split(example.removeprefix(name).partition(" > ")[0])
    return COMMANDS[name].make_context(name, arguments).params


@pytest.mark.parametrize("name", PAGES)
def test_a_help_page_has_examples_that_parse_and_shows_no_python_types(name):
    examples = describe_command(PAGES[name]).examples
    assert 1 <= len(examples) <= 2
    page = run(*name.split()[1:], "--help")
    assert page.status == 0 and not re.search(r"<[a-z]|\{[A-Z]|\.{3}\W*\.{3}", page.out)
    for example in examples:
        assert example.startswith(name) and f"\n  {example}\n" in page.out
        parse(example)


@pytest.mark.parametrize(
    ("example", "error"),
    [
        ("lvf publish a.lvf store --address X", "No such option"),
        ("lvf reload lvf.toml", "[Mm]issing"),
        ("lvf sample county --sites many", "whole number"),
    ],
)
def test_a_wrong_example_would_be_noticed(example, error):
    with pytest.raises(Exception, match=error):
        parse(example)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_argument_and_option_has_a_description_and_a_placeholder(name):
    command = COMMANDS[name]
    described = [each for section in describe_parameters(command).values() for each in section]
    assert len(described) == len(command.params)
    assert [each.name for each in described if not each.text.endswith(".")] == []
    takes_value = [each for each in command.params if not isinstance(each.default, bool)]
    assert [each.name for each in takes_value if not each.metavar] == []


def test_each_command_names_the_next_step_up_to_serving(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = [["sample", "my county", "--sites", "200"]]
    while steps[-1][0] != "serve":
        steps.append(shlex.split(run(*steps[-1]).out.rpartition("Next: lvf ")[2]))
    assert [step[0] for step in steps] == ["sample", "init", "check", "reload", "serve"]
    assert steps[-1] == ["serve", "store"] and run("info", "store").status == 0
