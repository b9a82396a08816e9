"""Building from a few rows, and reading what the build said."""

import lvf
from tests import gis_fixtures
from tests.county_builder import outcome
from tests.support import run

DOUBTS = ("unmapped_column", "doubtful_column", "doubtful_mapping", "own_type")


class Built:
    def __init__(self, source, output):
        self.ran = run("build", source, "-o", output, "--json")
        assert self.ran.status == 0, self.ran.err
        self.path, self.locator = output, lvf.open(output)

    @property
    def doubts(self):
        return [note["message"] for note in self.ran.json["warnings"] if note["code"] in DOUBTS]

    def match(self, line):
        return self.locator.validate(line).match

    def outcomes(self, *lines):
        return [outcome(self.locator.validate(line)) for line in lines]


def built(folder, toml=None):
    if toml:
        (folder / "lvf.toml").write_text(toml)
    return Built(folder, folder / "out.lvf")


def table(text):
    """Rows from lines of cells with | between them, under a line of headings."""
    header, *rows = (line.strip().split("|") for line in text.strip().splitlines())
    return [dict(zip(header, (cell or None for cell in row), strict=True)) for row in rows]


def sites(folder, text, name="sites.gpkg", **more):
    rows = table(text)
    return gis_fixtures.write(
        folder / name, rows, [gis_fixtures.point(400 * at, 20) for at in range(len(rows))], **more
    )


def roads(folder, text, name="roads.gpkg", **more):
    """Each runs east, 300 m north of the last."""
    rows = table(text)
    return gis_fixtures.write(
        folder / name,
        rows,
        [gis_fixtures.line((0, 300 * at), (200, 300 * at)) for at in range(len(rows))],
        **more,
    )
