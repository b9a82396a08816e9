"""Town codes from [place_codes], and the short street types that a snapshot stores."""

import pytest

from index.engine import Engine, build_query
from index.errors import InputError
from loaders.compile import snapshot_settings
from loaders.pipeline.snapshot_build import build
from service.ng911.validation.strict_validation import StrictValidator, build_civic_query
from tests.county_builder import CountyBuilder, first_label, outcome
from tests.index.cad_county import draw_cad_county
from tests.lost_test_client import civic, send, validation
from tests.support import client_of

BRILL = "25 MILL ST, BRILL, MI"


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    codes = '[place_codes]\nASH = "Ashby"\nzb = "Brill"\nCOL = "Colby"\nBRILL = "Ashby"'
    return draw_cad_county(tmp_path_factory.mktemp("coded"), codes)


@pytest.mark.parametrize(
    ("line", "right"),
    [
        ("25 MILL ST ZB", BRILL),
        ("ZB 25 MILL ST", BRILL),
        ("25 Mill St, zb, MI", BRILL),
        ("25 MILL ST BRILL", BRILL),
        ("25 MILL ST ASH,3", "25 MILL ST APT 3, ASHBY, MI"),
        ("OAK ST ZB/ASH LN ZB", "ASH LN & OAK ST, BRILL, MI"),
        ("125 MILL ST ZB", "number_out_of_range"),
        ("ZB 125 MILL ST", "number_out_of_range"),
        ("25 MILL ST COL", "place_mismatch"),
    ],
)
def test_a_listed_code_means_what_its_towns_name_means(coded, line, right):
    assert coded.outcome(line) == right


def test_a_listed_code_works_as_an_element_and_in_lost(coded):
    assert coded.outcome(number=25, street="Mill St", city="zb") == BRILL
    client = client_of(coded.engine)
    for code, psap in (("ASH", "South PSAP"), ("ZB", "North PSAP")):
        address = civic(country="US", A1="MI", A3=code, RD="MILL", STS="Street", HNO="25")
        assert [name.text for name in send(client, validation(address)).all("displayName")] == [psap]


@pytest.mark.parametrize("number", ["25", "125", "999"])
def test_strict_lost_validation_takes_a_listed_code_for_its_towns_name(coded, number):
    validator = StrictValidator(coded.engine)

    def classify(town):
        address = {"municipality": town, "name": "MILL", "post_type": "Street", "number": number}
        verdict = coded.engine.validate(build_civic_query(address, None))
        return validator.classify_elements(address, verdict, None)

    assert classify("zb") == classify("Brill")
    assert "municipality" in classify("ZB").valid
    assert classify("BRL").invalid == classify("COL").invalid == ["municipality"]


def test_a_code_that_is_a_towns_name_or_names_no_town_warns(coded):
    notes = [
        note.message for note in coded.engine.snapshot.header.notes if note.code == "place_code_not_used"
    ]
    assert [note.split()[1] for note in notes] == ["COL", "BRILL"]


@pytest.mark.parametrize("entry", ['"A B" = "Ashby"', 'ASH = ""', "ASH = 3", 'ASH = "Ashby"\nash = "Ashton"'])
def test_a_malformed_code_is_refused(county, entry):
    county.street("OAK ST")
    county.settings = f"[place_codes]\n{entry}"
    with pytest.raises(InputError, match="place_codes"):
        county.snapshot()


def test_counties_share_their_codes_unless_they_disagree(tmp_path):
    for y, (town, code) in enumerate((("ASHBY", "Y1"), ("ASHTON", "T1"))):
        county = CountyBuilder(tmp_path / town)
        county.settings = f'[place_codes]\nASH = "{town}"\n{code} = "{town}"'
        county.street("MILL ST", 5000 * y, community=town)
        county.source()
    entries = "".join(
        f'[[counties]]\nname = "{town}"\npath = "{town}/lvf.toml"\n' for town in ("ASHBY", "ASHTON")
    )
    (tmp_path / "lvf.toml").write_text(f'[place_codes]\nQQ = "Ashton"\n{entries}')
    build(tmp_path / "lvf.toml", tmp_path / "state.lvf")
    engine = Engine.open(tmp_path / "state.lvf")
    assert [outcome(engine.validate(build_query(f"25 MILL ST {code}"))) for code in ("Y1", "T1", "QQ", "ASH")] == [
        "25 MILL ST, ASHBY", "25 MILL ST, ASHTON", "25 MILL ST, ASHTON", "place_mismatch",
    ]  # fmt: skip
    assert "place_code_not_used" in [note.code for note in engine.snapshot.header.notes]


def test_a_short_type_in_the_data_is_the_same_street_as_the_standard_one(county):
    county.street("GRAND BLVD")
    county.street("GRAND ST", 500)
    county.site(25, "GRAND BV")
    assert [county.validate(line).match.type for line in ("25 Grand Blvd", "27 Grand Bv")] == [
        "site",
        "range",
    ]


def test_a_snapshot_whose_keys_have_the_short_type_keeps_its_streets(county, monkeypatch):
    monkeypatch.setattr(
        snapshot_settings, "find_standard_short_types", lambda *_: {}
    )  # as earlier releases built it
    county.street("GRAND BV")
    county.street("GRAND BLVD", 500, high=199)
    county.street("LAKE PKWY", 1000)
    assert [county.outcome(line) for line in ("25 Grand Bv", "25 Grand Blvd", "25 Lake Py")] == [
        "25 GRAND BV", "25 GRAND BLVD", "25 LAKE PKWY",
    ]  # fmt: skip
    other = county.validate("125 Grand Bv")
    assert (other.status, first_label(other)) == ("invalid", "125 GRAND BLVD")
