"""The shortcuts for a plain address must change no verdict, whatever word is put into it."""

import pytest

from tests.index.cad_county import draw_cad_county

# Each of these is put into each template.
WORDS = """BV, TR, PK, SVC RD, FRTG RD, SR, NO ELM ST, JSOF ELM ST, AND ELM ST, AT END, AND DEAD END, DEAD END, DEADEND,
CUL DE SAC, CULDE SAC, CULDESAC, RAMP, ONRAMP TO OAK RD, EXITRMP, MM, MP, MILE MARKER, MILEMARKER, MILEPOST, MM 17,
EXIT 17, EB, BLOCK, BLK, UNIT BLK, BETWEEN ELM ST THRU ASH LN, ELM ST, BRL, A, 3, ZORK""".replace(
    "\n", " "
).split(", ")
TEMPLATES = (
    "25 MILL ST, {}",
    "25 GRAND {}, ASHBY",
    "25 FOX {} 48001",
    "17 {} STATE PKWY",
    "5 OAK ST {}, ASHBY",
)
LINES = (
    "17 STATE PKWY",
    "25 MILE RD 48001",
    "25 FOX TR",
    "5 OAK ST ELM ST",
    "5 OAK ST, ASHBY AND ELM ST, ASHBY",
    "100 BLOCK MILL ST",
    "25 GRND ST AND ELM ST",
    "25 ZORK BETWEEN ELM ST THRU OAK ST",
    "94 MM 17",
    "94 EXIT 17",
)


@pytest.fixture(scope="module")
def cad(tmp_path_factory):
    county = draw_cad_county(tmp_path_factory.mktemp("cad"))
    county.road("5 OAK ST", (200, 400), (600, 400), community="ASHBY")
    county.road("ELM ST", (200, 400), (200, 450), community="ASHBY")
    county.road("STATE PKWY", (0, 3000), (2000, 3000), community="BRILL")
    county.site(None, "STATE PKWY", (100, 3000), milepost=17, community="BRILL")
    return county


def test_the_shortcuts_give_the_same_verdict_as_the_full_search(cad, monkeypatch):
    lines = [*LINES, *(template.format(word) for template in TEMPLATES for word in WORDS)]
    quick = {line: cad.validate(line) for line in lines}

    monkeypatch.setattr("index.fuzzy.shorthand_search._ReadingSearch._could_be_shorthand", lambda _: True)
    monkeypatch.setattr("index.parse.line_parser._could_be_other_kind", lambda _: True)

    assert [line for line in lines if cad.validate(line) != quick[line]] == []


def test_a_plain_typo_is_not_rewritten(cad, monkeypatch):
    monkeypatch.delattr("index.parse.shorthand_forms.rewrite_plain_forms")

    assert cad.validate("25 Miil St, Ashby, MI 48001").candidates[0].label == "25 MILL ST, ASHBY, MI"
