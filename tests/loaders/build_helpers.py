"""Helpers that build a snapshot from a few rows, and read the build's report."""

import lvf
from tests import gis_fixtures
from tests.county_builder import outcome
from tests.support import run

MAPPING_WARNING_CODES = ("unmapped_column", "doubtful_column", "doubtful_mapping", "own_type")


class Built:
    """A successful run of `lvf build`, and the snapshot that it wrote."""

    def __init__(self, source, output):
        self.ran = run("build", source, "-o", output, "--json")
        assert self.ran.status == 0, self.ran.err
        self.path, self.locator = output, lvf.open(output)

    @property
    def doubts(self):
        """The build's warnings about its column mapping."""
        return [
            note["message"] for note in self.ran.json["warnings"] if note["code"] in MAPPING_WARNING_CODES
        ]

    def match(self, line):
        return self.locator.validate(line).match

    def outcomes(self, *lines):
        return [outcome(self.locator.validate(line)) for line in lines]


def built(folder, toml=None):
    """Build a folder, with this lvf.toml if one is given."""
    if toml:
        (folder / "lvf.toml").write_text(toml)
    return Built(folder, folder / "out.lvf")


def table(text):
    """Return rows from lines of cells separated by |. The first line has the column names."""
    header, *rows = (line.strip().split("|") for line in text.strip().splitlines())
    return [dict(zip(header, (cell or None for cell in row), strict=True)) for row in rows]


def sites(folder, text, name="sites.gpkg", **more):
    """Write a table as a layer of points, 400 m apart."""
    rows = table(text)
    return gis_fixtures.write(
        folder / name, rows, [gis_fixtures.point(400 * row, 20) for row in range(len(rows))], **more
    )


def roads(folder, text, name="roads.gpkg", **more):
    """Write a table as a layer of lines. Each runs east, 300 m north of the one before."""
    rows = table(text)
    return gis_fixtures.write(
        folder / name,
        rows,
        [gis_fixtures.line((0, 300 * row), (200, 300 * row)) for row in range(len(rows))],
        **more,
    )
