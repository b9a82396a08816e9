import pytest

from tests.hunt.counties import LookAlikes
from tests.hunt.properties import faults_in


@pytest.mark.parametrize("seed", range(3))
def test_no_property_fails_in_a_county_of_look_alikes(tmp_path, seed):
    assert faults_in(LookAlikes(tmp_path, seed)) == []
