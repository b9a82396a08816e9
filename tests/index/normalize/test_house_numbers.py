import pytest

from index.normalize.house_numbers import (
    HouseNumber,
    affix_key,
    format_house_number,
    is_common_suffix,
    is_numeric_suffix,
    parse_house_number,
    read_house_numbers,
)
from index.normalize.tokenizer import TokenizedLine


def describe(parsed):
    """Return `prefix|value|suffix`, the position after the number, and anything else that was read with it."""
    number = parsed.number
    parts = [f"{number.prefix}|{'0' * number.leading_zeros}{number.value}|{number.suffix}", str(parsed.end)]
    if parsed.unit:
        parts.append(f"unit {parsed.unit}")
    if parsed.directional:
        parts.append(f"directional {parsed.directional}")
    if parsed.has_doubtful_suffix:
        parts.append("doubtful")
    if parsed.is_guess:
        parts.append("guess")
    return " ".join(parts)


EITHER_NUMBER = "|12|14 {0} guess; |12| {0} guess; |14| {0} unit 12 guess"
NUMBERS = {
    "12": "|12| 1",
    "007 Oak": "|007| 1",
    "0 Oak": "|0| 1",
    "12 Mc Oak": "|12| 1",
    "12 A Oak": "|12| 1; |12|A 2",
    "12 A B C Oak": "|12| 1; |12|A 2; |12|AB 3",
    "12 Rear Oak": "|12| 1; |12|REAR 2",
    "12 S Oak": "|12| 1; |12|S 2 doubtful",
    "12 S A Oak": "|12| 1; |12|S 2 doubtful; |12|SA 3 doubtful",
    "5 M 21": "|5| 1; |5|M 2 doubtful",
    "5 M Oak": "|5| 1; |5|M 2",
    "5 B 21": "|5| 1; |5|B 2",
    "5 7 Mile": "|5| 1",
    "27 1/2 Elm": "|27|1/2 2",
    "271/2 Elm": "|27|1/2 1; |271|2 1 guess; |271| 1 guess; |2| 1 unit 271 guess",
    "27.50 Elm": "|27|1/2 1",
    "27.25": "|27|1/4 1",
    "27.75": "|27|3/4 1",
    "27.0": "|27| 1",
    "27.3": "",
    "1/2 Elm": "",
    "3/4 Elm": "|3|4 1 guess; |3| 1 guess; |4| 1 unit 3 guess",
    "12/14 Oak": EITHER_NUMBER.format(1),
    "12 & 14 Oak": "|12| 1; " + EITHER_NUMBER.format(3),
    "12 to 14": "|12| 1; " + EITHER_NUMBER.format(3),
    "12 & Oak": "|12| 1",
    "12-A Oak": "|12|A 2",
    "12-N Oak": "|12| 2 directional N; |12|N 2",
    "12-ABCD": "|12|ABCD 2",
    "12-ABCDE": "|12| 1",
    "71-09 Austin": "71|9| 2; |71|9 2; |09| 2 unit 71",
    "12-1 Oak": "|12|1 2; 12|1| 2; |1| 2 unit 12",
    "12-1-3": "|12|1-3 3; 12|1|3 3; |1|3 3 unit 12",
    "4911-50 St NW": "4911|50| 2; |4911|50 2; |50| 2 unit 4911; |4911| 1",
    "4911-50 Ave": "4911|50| 2; |4911|50 2; |50| 2 unit 4911; |4911| 1",
    "101, 4911 50 St": "|101| 1; |4911| 2 unit 101",
    "1,204 Oak": "|1| 1; |1204| 2; |204| 2 unit 1",
    "123,204 Oak": "|123| 1; |123204| 2; |204| 2 unit 123",
    "1234,204 Oak": "|1234| 1; |204| 2 unit 1234",
    "12, A": "|12| 1; |12|A 2",
    "83A Oak": "|83|A 1",
    "83A12": "|83|A12 1",
    "12N Oak": "|12|N 1; |12| 1 directional N",
    "4B-123 Oak": "|4|B123 2; |123| 2 unit 4B",
    "4B 123 Oak": "|4|B 1",
    "4B-C Oak": "|4|BC 2",
    "4B-": "|4|B 1",
    "12-1A-3": "|12|1A3 3",
    "12-1-A": "|12|1A 3; 12|1|A 3; |1|A 3 unit 12",
    "W5210A Oak": "W|5210|A 1",
    "N45W123 Oak": "N45W|123| 1",
    "N45 W123 Oak": "N45W|123| 2",
    "A45 W123": "A|45| 1",
    "W 5210 Oak": "W|5210| 2",
    "B-12 Oak": "B|12| 2; |12| 2 unit B",
    "AB 12": "",
    "A Oak": "",
    "12OO Oak": "|12|OO 1; |1200| 1 guess",
    "1IL1": "|1111| 1 guess",
    "5th St": "",
    "Twelve Oak": "|12| 1",
    "Twenty One Oak": "|21| 2; |20| 1 guess",
    "Twenty First St": "|20| 1 guess",
    "One Fifty Oak": "|1| 1; |150| 2",
}


@pytest.mark.parametrize(("text", "expected"), NUMBERS.items())
def test_every_way_to_read_a_house_number_is_listed_with_the_likeliest_first(text, expected):
    assert "; ".join(map(describe, read_house_numbers(TokenizedLine(text), 0))) == expected


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12", HouseNumber(12, "", "", 0)),
        ("000", HouseNumber(0, "", "", 2)),
        ("١٢", HouseNumber(12)),
        ("12 A", HouseNumber(12, "", "A")),
        ("12-N", HouseNumber(12, "", "N")),
        ("71-09", HouseNumber(9, "71")),
        ("12" + " " * 38, HouseNumber(12)),
        ("12" + " " * 39, None),
        ("9" * 41, None),
        ("", None),
        ("-12", None),
        ("12 Oak", None),
        ("12/14", None),
        ("101, 4911", None),
    ],
)
def test_a_field_must_hold_a_house_number_and_nothing_else(text, number):
    assert parse_house_number(text) == number


def test_an_affix_key_keeps_only_a_separator_between_digits():
    keys = {
        "-a": "A",
        " 1/2 ": "1/2",
        "09-": "9",
        "00": "0",
        "1 - 3": "1-3",
        "13": "13",
        "A-1": "A1",
        "0A": "0A",
        "": "",
    }
    assert {text: affix_key(text) for text in keys} == keys


@pytest.mark.parametrize(
    ("prefix", "digits", "suffix", "text"),
    [
        ("W", "5", "", "W5"),
        ("71", "9", "", "71-09"),
        ("71-", "109", "", "71-109"),
        ("", "27", "1/2", "27 1/2"),
        ("", "12", "1", "12-1"),
        ("", "12", "1A", "12-1A"),
        ("", "12", "A1", "12A1"),
        ("", "12", "A12", "12-A12"),
        ("", "12", "-A1", "12-A1"),
        ("", "83", "AB", "83AB"),
        ("", "83", "BIS", "83 BIS"),
    ],
)
def test_a_house_number_is_formatted_as_it_is_posted(prefix, digits, suffix, text):
    assert format_house_number(prefix, digits, suffix) == text


def test_a_house_number_keeps_its_leading_zeros():
    assert (HouseNumber(7, "W", "A", 2).text, HouseNumber(7).text) == ("W007A", "7")


def test_suffixes_are_told_apart_by_what_they_can_mean():
    suffixes = ["", "A", "N", "O", "I", "AB", "A1", "1", "14", "1A", "1/2", "1/9"]
    assert list(filter(is_numeric_suffix, suffixes)) == ["1", "14", "1A"]
    assert list(filter(is_common_suffix, suffixes)) == ["A", "1/2"]
