"""Reading lvf.toml and a county's own profile."""

import pytest

from addressing.profiles.profile_loading import load_profile
from index.errors import InputError
from loaders.source_config import read_source_config


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "lvf.toml").write_text(text, "utf-8")
        return read_source_config(tmp_path / "lvf.toml")

    return read_text


def test_both_spellings_of_neighbors_make_one_list(read):
    source = read(
        '[[neighbours]]\nserver = "clare.example"\npath = "clare.geojson"\n'
        '[[neighbors]]\nserver = "brill.example"\ncounty = "Brill"\n'
    )

    assert [neighbor.server for neighbor in source.settings.neighbours] == ["brill.example", "clare.example"]
    assert {position: layer.path for position, layer in source.neighbor_boundaries.items()} == {
        1: "clare.geojson"
    }


def test_a_parent_under_each_spelling_is_refused(read):
    with pytest.raises(InputError, match=r"parent.*\[\[neighbours\]\] number 1"):
        read('[[neighbors]]\nserver = "a.example"\n[[neighbours]]\nserver = "b.example"\n')


@pytest.mark.parametrize("unit", ["meters", "metres"])
def test_either_spelling_overrides_a_base_profiles_interval(tmp_path, unit):
    path = tmp_path / "ours.toml"
    path.write_text(f'base = "nova-scotia"\n[numbers]\n{unit}_per_number = 8\nurban_{unit}_per_number = 4\n')

    numbers = load_profile(str(path)).numbers

    assert (numbers.meters_per_number, numbers.urban_meters_per_number) == (8, 4)


def test_two_spellings_of_an_interval_must_agree(tmp_path):
    path = tmp_path / "ours.toml"
    path.write_text('base = "general"\n[numbers]\nmeters_per_number = 8\nmetres_per_number = 4\n')

    with pytest.raises(InputError, match="meters_per_number and metres_per_number are the same setting"):
        load_profile(str(path))
