"""The checks that only some profiles ask for, each listed under the section of the document that asks for it."""

import re

import pytest

from addressing.checks.check_runner import run_checks
from addressing.profiles.profile_loading import choose_profile, load_profile
from index.errors import InputError
from tests.addressing.planted_faults import (
    BY_PROFILE,
    block,
    elm,
    facing,
    one_block,
    road,
    site,
    together,
    two_psaps,
)
from tests.addressing.report_formats import check_in_every_format
from tests.support import run


@pytest.fixture
def county(county):
    return one_block(county)


def findings_under(county, profile):
    return {
        (finding.check, finding.severity)
        for finding in run_checks(county.engine, load_profile(profile)).findings
    }


@pytest.mark.parametrize("section", BY_PROFILE)
def test_a_documents_own_fault_is_found_and_no_other(county, section):
    check, severity, plant = BY_PROFILE[section]
    plant(county)
    findings = check_in_every_format(county, section.split()[0])
    assert {(finding["check"], finding["severity"]) for finding in findings} == {(check, severity)}


ELM = {"street": "ELM ST", "left": (1, 99), "right": (2, 98)}
ONWARD = road((200, 0), (400, 0), left=(101, 199), right=(102, 198))
ALLOWED = {
    "a dead end numbered from its way in": road((200, 0), (200, 300), **ELM),
    "a road that comes in from the next county": together(ONWARD, road((200, 890), (200, 0), **ELM)),
    "a crescent from the lower end": road((0, 0), (0, 150), (200, 150), (200, 0), **ELM),
    "a road like a P": together(
        road((200, 0), (200, 200), **ELM),
        road(
            (200, 200),
            (300, 300),
            (200, 400),
            (100, 300),
            (200, 200),
            **ELM | {"left": (101, 199), "right": (102, 198)},
        ),
    ),
    "a jog at an intersection": road((200, 30), (400, 30), left=(101, 199), right=(102, 198)),
    "one house on a driveway": together(road((100, 0), (100, -200), street=None), site(52, (110, -150))),
    "houses on the road, with an alley behind": road((0, 30), (200, 30), street=None),
    "a split at a driveway where the ESN changes": together(
        road((200, 0), (400, 0), left=(101, 199), right=(102, 198), community="BRILL"),
        road((200, 0), (200, 99), street=None),
    ),
    "a split at a road and a driveway": together(
        ONWARD, road((200, 0), (200, 99), street=None), road((200, 0), (200, -300), **ELM)
    ),
    "a driveway with no name": road((0, 300), (200, 300), street=None, road_class="Driveway"),
    "a local road with no name that is excused": road(
        (0, 300), (200, 300), street=None, road_class="Local road", exception="2"
    ),
    "a road that ends 9 m past the outer boundary": elm((700, 0), (909, 0)),
    "a road that ends 9 m into the next PSAP": together(two_psaps, elm((300, 300), (509, 300))),
    "a road that weaves along a PSAP boundary": together(two_psaps, elm((505, 200), (495, 300), (505, 400))),
    "facing houses that keep pace": facing((201, 203, 207), (200, 202, 204)),
    "a town line where each town numbers its side": block(
        "ELM ST", left=(701, 799), right=(400, 498), community_left="BRILL"
    ),
    "two halves of a road": together(block("N ELM ST"), block("S ELM ST", 400)),
}


@pytest.mark.parametrize("case", ALLOWED)
def test_what_the_documents_allow_gives_no_finding(county, case):
    ALLOWED[case](county)
    assert (
        findings_under(county, "nova-scotia")
        | findings_under(county, "michigan")
        | findings_under(county, "kaufman")
        == set()
    )


def test_mercer_allows_an_old_half_and_a_leading_zero(county):
    county.site("51 1/2", "OAK ST", (110, 20), esn="1")
    county.site("071", "OAK ST", (135, 20), esn="1")
    assert findings_under(county, "mercer") == set()


@pytest.mark.parametrize(
    ("state", "profile"), [("TX", "general"), ("Michigan", "michigan"), (None, "general")]
)
def test_the_default_profile_is_michigans_only_there(county, state, profile):
    if state:
        county.settings += f'\nstate = "{state}"'
    assert choose_profile(county.engine.snapshot, None).name == profile


def test_a_lawful_utility_number_gives_no_finding_and_the_profile_is_named(county):
    county.settings += '\nstate = "TX"'
    county.site("71U", "OAK ST", (135, 20), esn="1")
    assert "0 errors and 0 notices under the general profile" in run("check", county.source()).out


def messages_of(county, profile, check):
    findings = run_checks(county.engine, load_profile(profile)).findings
    return [finding.message for finding in findings if finding.check == check]


def test_only_the_classes_that_are_roads_need_a_name(county):
    roads = ["Local", "Trailer Park Road", "Valley Road"]
    others = ["Railroad", "Ferry", "Stairway", "Private Drive", "Trails", "Alley", "Non-Addressable Roads"]
    for index, road_class in enumerate(roads + others):
        county.road(None, (0, 100 + 50 * index), (200, 100 + 50 * index), road_class=road_class)
    assert sorted(each.split("'")[1] for each in messages_of(county, "michigan", "road_unnamed")) == roads


@pytest.mark.parametrize(("number", "findings"), [(700, 1), (480, 0)])
def test_rural_houses_need_not_be_directly_opposite_to_be_out_of_step(county, number, findings):
    county.road("ELM ST", (0, 300), (600, 300), left=(401, 799), right=(400, 798))
    county.site(401, "ELM ST", (20, 320))
    county.site(number, "ELM ST", (140, 280))
    assert len(messages_of(county, "kaufman", "sides_out_of_step")) == findings


def test_a_finding_on_a_numbers_format_shows_what_is_wrong(county):
    county.site("071", "OAK ST", (135, 20))
    county.site("81", "OAK ST", (160, 20), unit="APT 0012")
    messages = " ".join(messages_of(county, "kaufman", "number_form"))
    assert "71 OAK ST (the zeros are in the source" in messages and "81 OAK ST APT 0012" in messages


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[names]\nlongest_nam = 3", "unknown key 'longest_nam' in [names]. Did you mean 'longest_name'?"),
        ('[names.rules]\npunctuaton = "4"', "in [names.rules]. Did you mean 'punctuation'?"),
        ('[numbers]\nodd_side = "north"', '`odd_side` in [numbers] must be "left" or "right"'),
        ('[names]\nunique_in = ["town"]', 'each item is "county" or "esn" or'),
        ("[roads]\nsites_that_need_a_name = 0", "must be a whole number that is at least 1"),
        ('[numbers]\nunit_pattern = "("', "`unit_pattern` in [numbers] is not a valid regular expression"),
        ("numbers = 3", "`numbers` at the top of the file must be a table"),
        ("[numbers]\nmost_digits =\xa05", "no-break space"),
    ],
)
def test_a_mistake_in_a_countys_own_profile_is_named(tmp_path, text, words):
    (tmp_path / "ours.toml").write_text(f'base = "wv"\n{text}\n', encoding="utf-8")
    with pytest.raises(InputError, match=re.escape(words)):
        load_profile(str(tmp_path / "ours.toml"))
