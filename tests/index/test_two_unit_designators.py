"""A form's label may put two designators before a unit, as in Apt/Suite 1."""

import pytest


@pytest.mark.parametrize("line", ["21 Oak St Apt/Suite 1", "21 Oak St Lot Apt 1"])
def test_a_plain_unit_does_not_hide_the_unit_with_one_of_the_typed_designators(county, line):
    county.street("OAK ST")
    county.site(21, "OAK ST", (50, 20), unit="1")
    county.site(21, "OAK ST", (50, 150), unit="APT 1")
    county.zone(esn="101", box=(-50, -50, 250, 100))
    county.zone(esn="202", box=(-50, 100, 250, 200))

    verdict = county.validate(line)
    assert verdict.status == "ambiguous"
    assert {candidate.esn for candidate in verdict.candidates} == {"101", "202"}
    assert county.validate("21 Oak St Apt 1").match.esn == "202"
    assert county.validate("21 Oak St Suite 1").match.esn == "101"
