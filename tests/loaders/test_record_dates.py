"""Reading the dates on which records take effect and expire."""

from datetime import UTC, datetime

import pytest

from loaders.clean.cell_values import UNREADABLE, parse_timestamp
from tests.loaders.build_helpers import built, sites
from tests.support import run


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        *(
            (text, (2020, 3, 4))
            for text in (
                "4 Mar 2020",
                "04-MAR-2020",
                "March 4th, 2020",
                "Mar. 4 2020",
                "2020/3/4",
                "04MAR2020",
            )
        ),
        ("Sept 9, 2020", (2020, 9, 9)),
        ("14.03.2020", (2020, 3, 14)),
        ("3/14/2020 12:00:00 AM", (2020, 3, 14)),
        ("3/14/2020 12:30 PM", (2020, 3, 14, 12, 30)),
        ("4 Mar 2020 5:06:07 pm", (2020, 3, 4, 17, 6, 7)),
        ("2020-03-04T00:00:00-05:00", (2020, 3, 4, 5)),
    ],
)
def test_a_date_with_one_meaning_is_read(text, moment):
    assert int(parse_timestamp(text)) == datetime(*moment, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "text",
    ["3/4/2020", "3/4/2020 12:00 AM", "4 Mar 20", "Mar 2020", "4 Ma 2020", "30 Feb 2020", "4 Mar 2020 EST"],
)
def test_any_other_date_is_not_guessed(text):
    assert parse_timestamp(text) == UNREADABLE


@pytest.mark.parametrize(
    ("text", "cause"), [("3/4/2020", "could mean March 4 or April 3"), ("soon", "is not a complete date")]
)
def test_a_refused_date_names_its_cause(tmp_path, text, cause):
    sites(
        tmp_path,
        f"ADDRESS|EXPIRE\n1 OAK ST|2090-01-01\n2 OAK ST|2090-01-01\n3 OAK ST|2090-01-01\n4 OAK ST|{text}",
    )
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, f"row 4: the `expire` date '{text}' {cause}" in ran.err) == (2, True), ran.err


def test_a_bad_date_in_a_skipped_row_leaves_the_other_dates_alone(tmp_path):
    sites(
        tmp_path,
        "ADDRESS|EXPIRE|STATUS\n1 OAK ST|4 Mar 2020|Active\n2 OAK ST|3/4/2020|Retired\n3 OAK ST||Active",
    )
    county = built(tmp_path)
    assert [bool(county.match(line)) for line in ("1 Oak St", "3 Oak St")] == [False, True]
