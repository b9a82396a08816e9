import pytest

from index.normalize.alternate_spellings import list_alternate_spellings
from index.normalize.number_words import read_digit_groups, read_numeral, respell_numbers
from index.normalize.vocabulary import format_ordinal


@pytest.mark.parametrize(
    ("words", "numeral"),
    [
        ("OAK", None),
        ("", None),
        ("HUNDRED", None),
        ("ONE", (1, 1, False)),
        ("NINETEEN OAK", (19, 1, False)),
        ("TWENTY", (20, 1, False)),
        ("TWENTY NINE", (29, 2, False)),
        ("TWENTY TEN", (20, 1, False)),
        ("TWENTY TENTH", (20, 1, False)),
        ("TEN ONE", (10, 1, False)),
        ("NINETY FIRST", (91, 2, True)),
        ("TWELFTH", (12, 1, True)),
        ("NINETEENTH", (19, 1, True)),
        ("FIRST HUNDRED", (1, 1, True)),
        ("FIRST THOUSAND", (1, 1, True)),
        ("TWELVE HUNDRED", (1200, 2, False)),
        ("TWO HUNDREDTH FIVE", (200, 2, True)),
        ("ONE HUNDRED AND FIFTH", (105, 4, True)),
        ("ONE HUNDRED AND OAK", (100, 2, False)),
        ("TWO THOUSAND", (2000, 2, False)),
        ("TWO THOUSAND THREE HUNDRED FORTY ONE", (2341, 6, False)),
    ],
)
def test_the_longest_spelled_out_number_is_read(words, numeral):
    assert read_numeral(words.split(), 0) == numeral


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ("ONE", []),
        ("OH ONE", []),
        ("ONE FIFTH", []),
        ("ONE FIFTY OAK", [(150, 2)]),
        ("TWELVE OH FOUR", [(120, 2), (1204, 3)]),
        ("ONE O ZERO", [(10, 2), (100, 3)]),
        ("ONE TWO THREE FOUR FIVE SIX SEVEN", [(12, 2), (123, 3), (1234, 4), (12345, 5), (123456, 6)]),
    ],
)
def test_a_number_may_be_spoken_in_groups_of_digits(words, numbers):
    assert list(read_digit_groups(words.split(), 0)) == [(value, end, False) for value, end in numbers]


@pytest.mark.parametrize(
    ("digits", "spelled"),
    [
        ("9 MILE RD", "NINE MILE RD"),
        ("OLD 20 MILE RD", "OLD TWENTY MILE RD"),
        ("21 MILE", "TWENTY ONE MILE"),
        ("99 MILE", "NINETY NINE MILE"),
        ("100TH ST", "ONE HUNDREDTH ST"),
        ("105TH ST", "ONE HUNDRED FIFTH ST"),
        ("299TH ST", "TWO HUNDRED NINETYNINTH ST"),
    ],
)
def test_a_number_in_a_name_is_respelled_both_ways(digits, spelled):
    assert respell_numbers(digits.split()) == spelled.split()
    assert respell_numbers(spelled.split()) == digits.split()


@pytest.mark.parametrize("name", ["OAK ST", "100 MILE", "300TH ST", "5TH ST"])
def test_other_names_have_no_number_to_respell(name):
    assert respell_numbers(name.split()) is None


def test_ordinals_have_their_english_endings():
    expected = "1ST 2ND 3RD 4TH 10TH 11TH 12TH 13TH 14TH 21ST 22ND 23RD 101ST 111TH 112TH 113TH".split()
    assert [format_ordinal(int(word[:-2])) for word in expected] == expected


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("OAK ST", []),
        ("NO", []),
        ("NINE", ["9"]),
        ("NINE MILE RD", ["9 MILE RD"]),
        ("22 ND AVE", ["22ND AVE", "TWENTY TWO ND AVE"]),
        ("22 ND", ["22ND", "TWENTY TWO ND"]),
        ("TWENTY 1 ST AVE", ["TWENTY 1ST AVE", "20 1 ST AVE", "20 1ST AVE"]),
        ("105 TH ST", ["105TH ST", "ONE HUNDRED FIFTH ST"]),
        ("101 ST AVE", ["101ST AVE", "ONE HUNDRED FIRST AVE"]),
        ("101 ST", []),
        ("102 TH AVE", []),
        ("FIR ST AVE", []),
        ("MILLER S POND RD", ["MILLERS POND RD"]),
        ("OLD JOE S", ["OLD JOES"]),
        ("JO S RD", []),
        ("101 S RD", []),
        ("OAK AVE S", []),
        ("S OAK", []),
        ("NO FRONT ST", ["N FRONT ST"]),
        ("SO NINE MILE", ["S NINE MILE", "SO 9 MILE", "S 9 MILE"]),
        ("FRONT ST SO", ["FRONT ST S"]),
        ("FRONT SO", []),
        ("FRONT ST SO EXT", []),
        ("NO 200 RD", []),
    ],
)
def test_split_words_and_old_directionals_give_alternate_spellings(name, others):
    assert [" ".join(words) for words in list_alternate_spellings(name.split())] == others
