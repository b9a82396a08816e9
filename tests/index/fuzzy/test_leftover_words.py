"""Words that the parser cannot place never erase the ones that say which place is meant."""

import pytest

from index.engine import build_query
from tests.county_builder import CountyBuilder, first_answer, first_label, xy

ASHBY, BRILL = "25 MILL ST, ASHBY, MI", "25 MILL ST, BRILL, MI"
TOWN_SPACING_M = 5000


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two towns with the same addresses, which differ in their cross streets, landmarks, aliases and units."""
    county = CountyBuilder(tmp_path_factory.mktemp("twins"))
    county.settings = 'state = "MI"'
    towns = (("ASHBY", "YEW LN", "BOX LN", "E", None), ("BRILL", "ASH LN", "FIR CT", "W", "CR 8"))
    for index, (town, west_end, east_end, directional, alias) in enumerate(towns):
        y = TOWN_SPACING_M * index
        county.zone((-1000, y - 1000, 2000, y + 4000), esn=101 + index)
        county.street("MILL ST", y, community=town)
        county.road(west_end, (0, y), (0, y - 200), community=town)
        county.road(east_end, (200, y), (200, y - 200), community=town)
        county.site(25, "MILL ST", (50, y + 20), community=town)
        county.site(25, "MILL ST", (52, y + 20), community=town, unit=f"APT {index + 3}")
        county.site(40, "MILL ST", (90, y - 20), community=town, landmark=f"{town.title()} Library")
        county.site(41, "MILL ST", (90, y + 20), community=town, landmark=("Grange", "Armory")[index])
        county.street("VALLEY RD", y + 1000, community=town, aliases=alias)
        county.street(f"{directional} PARK ST", y + 2000, community=town)
        county.site(25, f"{directional} PARK ST", (50, y + 2020), community=town)
        county.street("BROADWAY", y + 3000, community=town)
        county.road("BAY VIEW DR", (0, y + 3000), (0, y + 3200), left=(1, 99), community=town)
    county.street("BAY DR", 500, community="ASHBY")
    county.street("2ND ST", 1500, community="ASHBY")
    county.street("RICHDALE AVE", 2500, community="ASHBY")
    county.road("BOW ST", (100, 2540), (100, 2700), community="ASHBY")
    return county


def _town(verdict):
    return first_answer(verdict).address.community


DECORATIONS = [
    "{place} {town} RR 2",
    "{place} RR 2 {town}",
    "{place} {town} TWP",
    "{place} {town}: @ACME DELI",
    "{place}: @ACME DELI, {town}",
    "{place} {town} SE SECTOR",
    "{place} (ZONE 4) {town} MI",
    "{place} {town} (GATE CODE 1234)",
    "{place}: @{town} LIBRARY",
    "{place} {town}: @{other} HARDWARE",
    "@{other} HARDWARE: {place} {town} RR 2",
    "SE SECTOR {place} {town}",
    "ACME DELI {town} RR 2 {place}",
    "{place} {town}X RR 2",
]


@pytest.mark.parametrize("place", ["25 MILL ST", "25 BROADWAY", "25 MILL", "BROADWAY & BAY VIEW DR"])
def test_a_town_counts_wherever_it_stands(twins, place):
    for town, other in (("ASHBY", "BRILL"), ("BRILL", "ASHBY")):
        for decoration in DECORATIONS:
            line = decoration.format(place=place, town=town, other=other)
            answer = first_answer(twins.validate(line))
            assert answer and answer.address.community == town, line
            assert answer.type not in ("street", "landmark") or "LIBRARY" in line, line


@pytest.mark.parametrize(
    ("line", "town"),
    [
        ("25 MILL ST: @ARMORY", "BRILL"),
        ("25 MILL ST: @GRANGE", "ASHBY"),
        ("25 MILL ST (ASH LN/FIR CT)", "BRILL"),
        ("25 MILL ST (YEW LN/BOX LN)", "ASHBY"),
        ("25 MILL ST (ASH/FIR)", "BRILL"),
        ("25 MILL ST XS: DEAD END/ASH LN", "BRILL"),
        ("25 MILL ST XS: DEAD END/YEW LN", "ASHBY"),
        ("(ASH LN/FIR CT) 25 MILL ST", "BRILL"),
        ("25 MILL ST BRILL: @ACME CO", "BRILL"),
        ("25 Valley Rd (CR 8)", "BRILL"),
        ("25 MILL ST ZORK APT 4", "BRILL"),
        ("25 MILL ST ZORK APT 3", "ASHBY"),
        ("25 MILLL ST BRILL RR 2", "BRILL"),
        ("25 ZORK MILL ST BRILL", "BRILL"),
        ("25 MILL ZORK ST BRILL", "BRILL"),
    ],
)
def test_every_recognized_word_ranks_the_candidates(twins, line, town):
    verdict = twins.validate(line)

    assert _town(verdict) == town
    assert first_label(verdict).startswith(("25 MILL ST", "25 VALLEY RD"))
    scores = [candidate.score for candidate in verdict.candidates]
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize(
    "line", ["{} 25 PARK ST", "25 PARK ST {} RR 2", "25 {} ZORK PARK ST", "25 PARK ST {} SECTOR"]
)
def test_a_misplaced_directional_chooses_its_street(twins, line):
    for directional in "EW":
        verdict = twins.validate(line.format(directional))

        assert verdict.status == "invalid"
        assert first_answer(verdict).address.street == f"{directional} PARK ST"


def test_a_stray_directional_does_not_make_its_street_unknown(twins):
    assert (
        twins.validate("25 MILL ST, N BRILL, MI").reason.message
        == f"N was not understood after 25 MILL ST. Did you mean {BRILL}?"
    )
    assert twins.outcome("25 MOLL ST, N BRILL, MI") == "street_unknown"


def test_an_unknown_word_inside_a_name_does_not_split_it(twins):
    assert first_label(twins.validate("25 BAY ZORK VIEW DR")).startswith("25 BAY VIEW DR")
    assert first_label(twins.validate("25 BAY ZORK DR")).startswith("25 BAY DR")


def test_an_unknown_word_counts_as_a_misspelling_only_if_the_name_has_its_letters(county):
    county.street("LAKE LOT RD", 0)
    county.street("W LAKE RD", 500)
    county.site(9, "W LAKE RD", (20, 520), number_suffix="1/2")
    county.street("HILL RD", 1000)
    county.street("MAPLE HILL RD", 1500)
    county.street("MT LAKE LOT RD", 2000)

    assert first_label(county.validate("9 1/2 ZORK LAKE LOT RD")) == "9 LAKE LOT RD"
    assert first_label(county.validate("9 ZORK HILL RD")) == "9 HILL RD"
    assert first_label(county.validate("9 MAYPEL HILL RD")) == "9 MAPLE HILL RD"
    assert first_label(county.validate("9 TM LAKE LOT RD")) == "9 MT LAKE LOT RD"


@pytest.mark.parametrize("official", ["M L KING DR", "MLK DR"])
def test_a_persons_full_name_is_not_cut_down_to_the_surname(county, official):
    county.street("KING DR", 0)
    county.street(official, 500)

    assert first_label(county.validate("9 MARTIN LUTHER KING DR")) == f"9 {official}"
    assert first_label(county.validate("9 ZORK QUUX KING DR")) == "9 KING DR"


def test_an_unknown_word_before_a_town_hides_no_address_that_has_its_street(county):
    county.street("M 7", 0, community="BRILL")
    county.site(34, "M 7", (70, -20), unit="UNIT 1", community="BRILL")
    county.street("BRILL RD", 500, community="BRILL")

    assert first_label(county.validate("34 M 7 UNIT ZORK 1, QUUX BRILL")) == "34 M 7 UNIT 1, BRILL"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("02139 25 MILL ST BRILL", f"02139 was not understood. Did you mean {BRILL}?"),
        ("25 MILL ST BRILL SE SECTOR", f"BRILL SE SECTOR is not a town on the map. Did you mean {BRILL}?"),
        ("25 BAY DR, BRILL", "BAY DR is not in that town. Did you mean 25 BAY DR, ASHBY, MI?"),
        ("ARMORRY", "No landmark has exactly that name. Did you mean Armory, 41 MILL ST, BRILL, MI?"),
        (
            "25 ZORK ST",
            "There is no street named ZORK ST. Check the spelling, or try a cross street or a landmark.",
        ),
    ],
)
def test_a_reason_names_the_words_at_fault_and_says_what_to_do(twins, line, message):
    assert twins.validate(line).reason.message == message


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("ZORK NO FRONT QUUX ST 100 BLOCK", "100 BLOCK OF NO FRONT ST"),
        ("COUNTY ROAD 7 ZORK 100 BLOCK", "100 BLOCK OF COUNTY ROAD 7"),
    ],
)
def test_shorthand_that_explains_no_unknown_word_gives_way_to_the_known_words(county, line, first):
    for row, street in enumerate(("NO FRONT ST", "S BLOCK ST", "COUNTY ROAD 7")):
        county.street(street, 500 * row, low=100, high=199)
    county.street("COUNTY RD", 2000)

    assert first_label(county.validate(line)) == first


def test_a_split_number_stays_on_its_street(twins):
    verdict = twins.validate("4 2 Richdale Ave")

    assert (verdict.status, first_answer(verdict).address.street) == ("invalid", "RICHDALE AVE")
    assert "42 RICHDALE AVE, ASHBY, MI" in twins.offered("4 2 Richdale Ave")
    assert twins.outcome("4 2 St") == "4 2ND ST, ASHBY, MI"


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("25 MILL ST APT 4", BRILL.replace("ST", "ST APT 4")),
        ("25 MILL ST APT 3", ASHBY.replace("ST", "ST APT 3")),
        ("25 MILL ST c/o Armory", BRILL),
        ("25 MILL ST c/o Grange", ASHBY),
    ],
)
def test_the_places_of_an_ambiguous_line_are_ordered_by_its_other_words(twins, line, first):
    verdict = twins.validate(line)

    assert (verdict.status, first_label(verdict)) == ("ambiguous", first)


def test_a_recognized_word_outweighs_the_callers_position_which_still_breaks_a_tie(twins):
    in_ashby, in_brill = (50, 20), (50, TOWN_SPACING_M)

    assert first_label(twins.from_a_caller("25 MILL ST (ASH LN/FIR CT)", in_ashby)) == BRILL
    assert first_label(twins.from_a_caller("25 MILL ST RR 2", in_brill)) == BRILL
    assert first_label(twins.from_a_caller("25 MILL ST RR 2", in_ashby)) == ASHBY


def test_streets_that_almost_meet_offer_the_gap(twins):
    verdict = twins.validate("Bow St & Richdale Ave")

    assert (verdict.status, verdict.reason.code) == ("invalid", "no_intersection")
    assert "130 ft" in verdict.reason.message
    assert xy(verdict.candidates[0]) == pytest.approx((100, 2520), abs=1)
    assert "come within" not in twins.validate("Bow St & Broadway").reason.message


def test_in_cambridge(cambridge):
    split = cambridge.validate(build_query("4 2 Richdale Ave"))
    square = cambridge.validate(build_query("Bow St & Mount Auburn St"))

    assert split.candidates[0].address.street.upper() == "RICHDALE AVE"
    assert (square.status, square.candidates[0].type) == ("invalid", "intersection")
