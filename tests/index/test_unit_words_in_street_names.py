"""LOT, KEY, OFFICE and the like may be part of the name of a street that the county lacks."""

import pytest

from tests.county_builder import CountyBuilder, first_label, outcome, warning_codes


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    county.street("CEDAR ST")
    county.road("ELM ST", (0, 0), (0, 100))
    county.street("BROADWAY", y=3000)
    county.site(21, "BROADWAY", (50, 3020), unit="LOT DR")
    county.site(23, "BROADWAY", (60, 3020), building="CT")
    return county


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("12 Cedar Key Dr", "12 CEDAR ST"),
        ("12 Cedar Lot Rd", "12 CEDAR ST"),
        ("12 Cedar Office Ln Apt 4", "12 CEDAR ST"),
        ("12 Cedar Floor Dr", "12 CEDAR ST"),
        ("12 Cedar Key Dr, Springfield", "12 CEDAR ST"),
        ("12 Broadway Pier Rd", "12 BROADWAY"),
        ("Elm St & Cedar Key Dr", "CEDAR ST & ELM ST"),
    ],
)
def test_a_designator_and_a_street_type_are_not_an_unknown_unit_on_a_shorter_street(cedar, line, offered):
    verdict = cedar.validate(line)
    assert (outcome(verdict), first_label(verdict)) == ("unparsed", offered)


@pytest.mark.parametrize("line", ["21 BROADWAY LOT DR", "23 BROADWAY BLDG CT"])
def test_they_are_a_unit_at_a_site_that_has_it(cedar, line):
    verdict = cedar.validate(line)
    assert (outcome(verdict), warning_codes(verdict)) == (line, [])


@pytest.mark.parametrize(
    "line", ["12 Cedar St Apt DR", "12 Cedar, Apt DR", "12 Cedar Apt 4", "12 Cedar Lot B"]
)
def test_an_unknown_unit_that_cannot_end_the_street_name_only_warns(cedar, line):
    verdict = cedar.validate(line)
    assert outcome(verdict) == "12 CEDAR ST"
    assert "unit_unknown" in warning_codes(verdict)
