"""A former address that only looks like a street's name does not hide that street's blocks."""


def test_a_block_is_valid_though_its_street_name_is_also_a_former_address(county):
    county.street("9 MILE RD", low=101, high=199)
    county.street("MILE RD", y=3000)
    county.site(1, "MILLER RD", (50, 6000), former_address="9 MILE RD")

    assert county.outcome("100 block of 9 Mile Rd") == "100 BLOCK OF 9 MILE RD"
    assert county.validate("9 Mile Rd").status == "invalid"
