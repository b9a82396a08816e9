"""Read the examples in a page's `console` blocks, and compare the output they show with the real one.

A block holds `$ command` lines, each followed by its output. A command goes on over several lines after
a backslash, inside quotes, or with a here-document. In the output, `...` stands for any text or none.
"""

import glob
import re
import shlex
from fnmatch import fnmatchcase
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_JSON_OR_XML_LINE = re.compile(r"""^\s*([{<]|"\w+":|\[\s*($|[{\["]))""", re.MULTILINE)


class ConsoleExample(NamedTuple):
    """A command, the output that the page shows for it, and the line of the page where it starts."""

    line: int
    command: str
    shown: str

    @property
    def starts_server(self):
        """Whether it runs until it is stopped: with `&`, or in a terminal of its own."""
        serves = re.search(r"\blvf (serve|demo)\b", self.command.partition("\n")[0])
        return self.command.endswith("&") or bool(serves and "--help" not in self.command)

    @property
    def is_dialog(self):
        """Whether the page shows `lvf init` asking its questions, which it does only on a terminal."""
        return self.command.startswith("lvf init") and "\nName for " in f"\n{self.shown}"

    def answer_to(self, prompt):
        """Return the keys typed at a prompt. One that the page does not show gets Ctrl-D, to end the dialog."""
        typed = re.search(rf"^{re.escape(prompt.strip())} *(.*)", self.shown, re.MULTILINE)
        return f"{typed[1]}\n" if typed else "\x04"

    def matches(self, output):
        """Return whether this is the output shown. Lines may wrap anywhere, and JSON and XML be indented."""
        space = "" if _JSON_OR_XML_LINE.search(self.shown) else " "
        pieces = [space.join(piece.split()) for piece in re.split(r"\.\.\.(?!\.)", self.shown)]
        return fnmatchcase(space.join(output.split()), "*".join(map(glob.escape, pieces)))


def read_examples(markdown):
    """Return every example on a page, in order."""
    return [
        example
        for token in MarkdownIt().parse(markdown)
        if token.type == "fence" and token.info == "console"
        for example in _split_block(token.content.splitlines(), first_line=token.map[0] + 2)
    ]


def _split_block(lines, first_line):
    at = 0
    while at < len(lines):
        assert lines[at].startswith("$ "), f"line {first_line + at}: a console block starts with `$ command`"
        start, command = at, lines[at].removeprefix("$ ")
        at += 1
        while not _is_complete(command):
            assert at < len(lines), f"line {first_line + start}: the command never ends"
            command += f"\n{lines[at]}"
            at += 1
        end = next((row for row in range(at, len(lines)) if lines[row].startswith("$ ")), len(lines))
        yield ConsoleExample(first_line + start, command.strip(), "\n".join(lines[at:end]))
        at = end


def _is_complete(command):
    if here_document := re.search(r"""(?<!<)<<-?\s*['"]?(\w+)""", command):
        return command.endswith(f"\n{here_document[1]}")
    try:
        shlex.split(command, comments=True)
    except ValueError:  # a quote is open, or the line ends with a backslash
        return False
    return not command.endswith(("|", "&&"))
