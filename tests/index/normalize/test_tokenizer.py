import pytest

from index.normalize.tokenizer import TokenizedLine, clean_whitespace, fold_text, to_alphanumeric, tokenize


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("Côte-d’Azur", "COTE-DAZUR"),
        ("O'Neil`s", "ONEILS"),
        ("Cœur Ærø Łđ", "COEUR AERO LD"),
        ("12–14", "12-14"),
        ("5²", "5 2"),
        ("٣ Oak", "3 OAK"),
        ("1⁄2", "1/2"),
        ("N.W. U.S. 1", "NW. US. 1"),
        ("MM .5", "MM 0.5"),
        ("Apt.5", "APT.5"),
    ],
)
def test_folding_removes_case_accents_and_apostrophes(text, folded):
    assert fold_text(text) == folded


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ""),
        ("oak", "OAK"),
        ("Côte", "COTE"),
        ("27½ ¼ ¾ ⅓ ⅔ ⅛", "27 1/2 1/4 3/4 1/3 2/3 1/8"),
        ("1/2A Oak_St.", "1/2A OAK ST"),
        ("1/2AB", "1 / 2AB"),
        ("Oak&Elm/Ash@Fir#4", "OAK & ELM / ASH @ FIR # 4"),
        ("MM112.5 KM.5", "MM112.5 KM.5"),
    ],
)
def test_text_is_split_into_words(text, words):
    assert tokenize(text) == words.split()


def test_only_letters_and_digits_are_left_for_comparing():
    assert to_alphanumeric("St. John's & #4 @ A/B") == "STJOHNS4AB"


@pytest.mark.parametrize("text", ["  Oak   St ", "Oak\x00St\ufeff", "Oak\tSt\n"])
def test_cleaning_keeps_letter_case_and_removes_stray_spaces(text):
    assert clean_whitespace(text) == "Oak St"


def punctuation(line):
    return " ".join(line.words), line.commas, line.hyphens, line.thousands_separators


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (", 12 Oak St, Ashby; WV\n25001", ("12 OAK ST ASHBY WV 25001", {3, 4, 5}, set(), ())),
        ("71-09 Austin", ("71 09 AUSTIN", set(), {1}, ())),
        ("71- 09 Austin", ("71 09 AUSTIN", set(), {1}, ())),
        ("7- 9", ("7 9", set(), {1}, ())),
        ("4 - 123 Main", ("4 123 MAIN", set(), {1}, ())),
        ("Oak- Elm - Ash", ("OAK ELM ASH", set(), set(), ())),
        ("12. Oak", ("12 OAK", set(), set(), ())),
        ("1,204 Oak", ("1 204 OAK", {1}, set(), (1,))),
        ("1,204", ("1 204", {1}, set(), (1,))),
        ("1,204A1", ("1 204A1", {1}, set(), (1,))),
        ("1, 204 Oak", ("1 204 OAK", {1}, set(), ())),
        ("1,2045 Oak", ("1 2045 OAK", {1}, set(), ())),
        ("1,20 Oak", ("1 20 OAK", {1}, set(), ())),
        ("1,20", ("1 20", {1}, set(), ())),
    ],
)
def test_a_line_records_its_commas_and_hyphens(text, expected):
    assert punctuation(TokenizedLine(text)) == expected


def test_lines_that_end_alike_share_a_cache_key():
    assert TokenizedLine("1-2 Oak, Apt 4-B, Ashby").cache_key_from(3) == TokenizedLine(
        "Elm, Apt 4-B, Ashby"
    ).cache_key_from(1)
    assert TokenizedLine("Oak, Ashby, WV").cache_key_from(1) == ["ASHBY", "WV", 0, 1]
    assert TokenizedLine("Oak-4-B").cache_key_from(1) == ["4", "B", -1, -2]


@pytest.mark.parametrize(
    ("removed", "comma_at", "expected"),
    [
        ([], None, ("A B C D E", {2}, {1, 4}, ())),
        ([0], None, ("B C D E", {1}, {3}, ())),
        ([0, 1], None, ("C D E", set(), {2}, ())),
        ([2], None, ("A B D E", {2}, {1, 3}, ())),
        ([3], 4, ("A B C E", {2, 3}, {1}, ())),
    ],
)
def test_removing_words_keeps_the_punctuation_of_the_others(removed, comma_at, expected):
    assert punctuation(TokenizedLine("A-B, C D-E").without_words(removed, comma_at)) == expected
