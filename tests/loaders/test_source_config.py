"""Reading lvf.toml and a county's own profile."""

import pytest

from addressing.profiles.profile_loading import load_profile
from index.errors import InputError
from loaders.source_config import read_source_config
from loaders.tables.table_reader import Sheet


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
    with pytest.raises(InputError, match=r"parent.*\[\[neighbours\]\] entry 1"):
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


SITES = '[[sites]]\npath = "a.csv"\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('name =\xa0"Alder"', "line 1, is not valid TOML. It has a no-break space (U+00A0) at column 7"),
        ('name = "Alder"\n\xa0\xa0state = "WV"', "line 2, is not valid TOML. It has a no-break space"),
        ('name = "Alder"\n\ufeffstate = "WV"', "a byte order mark (BOM) (U+FEFF) at column 1. Delete it"),
        ('name = "Alder"\u200b', "an invisible character (U+200B)"),
        ("name = “Alder”", "curly quotation marks"),
        ('name = "Alder”\n', "curly quotation marks"),
        ('name = "O’Brien\n', "A quotation mark is not closed"),
        ('[[sites]]\npath = "C:\\GIS\\a.csv"', "Write a Windows path with /"),
        ('[[sites]]\npath = "C:\\Users\\a.csv"', "Write a Windows path with /"),
        ('[[sites]]\npath = "gis\\new\\roads.shp"', "`path` in [[sites]] entry 1 has a backslash"),
        ('[[counties]]\npath = "in\\birch"', "`path` in [[counties]] entry 1 has a backslash"),
        ("state = WV", "Put text in quotation marks"),
        ("postal_code = 02139", "a number that starts with 0"),
        ('name = "A"\nname = "B"\n', "line 2, is not valid TOML. That key or table is already set"),
        (SITES + 'fields = { number = "N",\nstreet = "S" }', "between { and } on one line"),
        (SITES + "[office]\nphone = 5550100", "`phone` in [office] must be text. Put it in quotation marks."),
        (SITES + '[office]\nphon = "1"', "unknown key 'phon' in [office]. Did you mean 'phone'?"),
        (SITES + '[office]\nfax = "1"', "The choices are: name, address, phone, email, website."),
        (SITES + '[[office]]\nname = "A"', "write [office] once, with single brackets"),
        ('[sites]\npath = "a.csv"', "write [[sites]], with double brackets"),
        (SITES + '[default_mapping]\nuri = "sip:a"', "`name` is missing in [default_mapping]"),
        (SITES + '[distances]\nsnap_m = "2"', "must be a number from 0 to 100,000, with no quotation marks."),
        ("snap_m = -1\n" + SITES, "`snap_m` at the top level must be a number from 0 to 100,000."),
        ('require_site = "yes"\n' + SITES, "must be true or false, with no quotation marks."),
        (SITES + 'state = "WV"', "move it above the first line that starts with [."),
        (SITES + 'ignore = "A"', "`ignore` in [[sites]] entry 1 must be a list of names in square brackets."),
        (
            SITES + "fields = { unit = 2 }",
            "`unit` under `fields` in [[sites]] entry 1 must be text or a list",
        ),
        (SITES + '[agencies.fire."4"]\nphone = 4', '`phone` in [agencies.fire."4"] must be text'),
        ('[[neighbors]]\nserver = "clare"', "`server` in [[neighbors]] entry 1 must be a dotted name"),
        ('[[neighbors]]\nserver = "a.b"\nboundary = "00"', "unknown key 'boundary'"),
    ],
)
def test_a_mistake_is_named_by_its_cause(read, text, expected):
    with pytest.raises(InputError) as raised:
        read(text)
    assert expected in str(raised.value)


def test_a_syntax_error_does_not_show_a_password(read):
    with pytest.raises(InputError, match="line 2") as raised:
        read("[[sites]]\nurl = postgresql://reader:hunter2@db.example/gis")
    assert "hunter2" not in str(raised.value)


def test_the_same_characters_are_accepted_where_toml_allows_them(read):
    source = read("\ufeffname = \"“Alder”\xa0County\"\n[[sites]]\npath = 'gis\\new\\a.csv'\n")
    assert (source.settings.name, source.layers[0][1].path) == ("“Alder”\xa0County", "gis\\new\\a.csv")


@pytest.mark.parametrize(
    ("wanted", "hint"),
    [("Unit", "The choices are: Address, County, Lat."), ("Adress", "Did you mean 'Address'?")],
)
def test_only_a_similar_column_is_suggested(wanted, hint):
    with pytest.raises(InputError) as raised:
        Sheet("a.csv", ["Address", "County", "Lat"], []).column_index(wanted)
    assert str(raised.value) == f"a.csv has no column '{wanted}'. {hint}"
