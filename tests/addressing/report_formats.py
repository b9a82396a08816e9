"""Write a county's findings in every format that `lvf check` has, and compare them."""

import csv

import pyogrio.raw
from markupsafe import escape

from addressing.checks.check_descriptions import CHECK_DESCRIPTIONS
from tests.support import run


def read_layer(path, layer, column):
    """Return one column of a GeoPackage's layer, and the layer's shapes as WKB."""
    _, _, shapes, (values,) = pyogrio.raw.read(path, layer=layer, columns=[column])
    return values.tolist(), shapes


def check_in_every_format(county, profile):
    """Return the findings from the JSON, having checked that the text, CSV, GeoPackage and HTML have each of them."""
    folder, command = county.folder / "report", ("check", county.snapshot(), "--profile", profile)
    findings = run(*command, "--json", "--report", folder).json["findings"]
    messages = [finding["message"] for finding in findings]
    rows = csv.DictReader((folder / "findings.csv").read_text("utf-8-sig").splitlines())
    assert [row["message"] for row in rows] == messages
    assert read_layer(folder / "findings.gpkg", "findings", "message")[0] == messages
    text, page = run(*command, "--all").out, (folder / "report.html").read_text("utf-8")
    for finding in findings:
        for words in (finding["message"], CHECK_DESCRIPTIONS[finding["check"]].title):
            assert words in text
            assert escape(words) in page
    return findings
