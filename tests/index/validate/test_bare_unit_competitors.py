"""A bare unit after a street with no type does not hide another street that the name could mean."""

import pytest

from tests.county_builder import outcome, warning_codes


@pytest.mark.parametrize("unit", ["Rear", "4"])
def test_a_street_that_lacks_only_its_type_is_still_shown(county, unit):
    county.street("AVENUE N")
    county.street("N ST", y=3000)

    verdict = county.validate(f"7 N {unit}")
    assert outcome(verdict) == "7 AVENUE N"
    assert "similar_address" in warning_codes(verdict)
    assert [candidate.label for candidate in verdict.candidates] == ["7 N ST"]
