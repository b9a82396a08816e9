import pytest

from tests.properties.all_properties import find_faults
from tests.properties.look_alike_counties import LookAlikeCounty


@pytest.mark.parametrize("seed", range(3))
def test_no_property_fails_in_a_county_of_look_alikes(tmp_path, seed):
    assert find_faults(LookAlikeCounty(tmp_path, seed)) == []
