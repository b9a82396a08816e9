"""A list that is too long to go through one by one must never leave one match standing in place of two."""

import pytest


@pytest.mark.parametrize(("second_town", "status"), [(59, "ambiguous"), (None, "valid")])
def test_a_landmark_counts_beside_an_address_however_many_sites_have_its_name(county, second_town, status):
    for number in range(60):
        y, town = 2000 * number, f"TOWN {number}"
        county.street("MAIN ST", y=y, community=town)
        county.site(11, "MAIN ST", (30, y + 20), community=town)
        x = 35 if number in (0, second_town) else 900
        county.site(None, None, (x, y + 25), landmark="Town Hall", community=town)

    assert county.validate("Town Hall, 11 Main St").status == status


@pytest.mark.parametrize(("far_town", "status"), [("BRILL", "ambiguous"), (None, "valid")])
def test_a_sample_of_a_block_does_not_hide_a_second_block(county, far_town, status):
    county.road("MAIN ST", (0, 0), (200, 0), left=(1, 99), right=(2, 98))
    for number in range(122):
        is_far = far_town and number == 1
        point, town = ((0, 9000), far_town) if is_far else ((number, 20), "ASHBY")
        county.site(100 + number // 2, "MAIN ST", point, community=town, postal_code=40000 + number)

    assert county.validate("100 block of Main St").status == status


def test_a_reading_is_not_valid_while_others_are_left_untried(county, monkeypatch):
    for y, (one, other) in enumerate([("ELM ST", "OAK ASH ST"), ("ELM OAK ST", "ASH ST")]):
        county.road(one, (0, 1000 * y), (200, 1000 * y))
        county.road(other, (0, 1000 * y), (0, 1000 * y + 200))
    monkeypatch.setattr("index.fuzzy.shorthand_search.MAX_READINGS", 1)

    assert county.validate("Elm - Oak - Ash").status == "invalid"
    assert county.validate("Elm - Oak Ash").status == "valid"
