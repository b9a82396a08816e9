"""Count the whole words of a line, in one standard spelling.

The tables here are the tests' own. They share nothing with the engine, so a mistake in its tables cannot hide itself.
"""

import re
from collections import Counter

_SYNONYM_GROUPS = """N NORTH NB; S SOUTH; E EAST EB; W WEST WB; ST STREET SAINT; AVE AVENUE; RD ROAD; CT COURT; PL PLACE;
1 1ST FIRST ONE; 3 THREE; 9 NINE; 7 7TH; 21 21ST; 20 TWENTY; MI MICHIGAN; MILE MM; HWY HIGHWAY"""
_STANDARD_WORDS = {word: [group.split()[0]] for group in _SYNONYM_GROUPS.split(";") for word in group.split()}
_STANDARD_WORDS |= {
    "BAYVIEW": ["BAY", "VIEW"],
    "WESTLAKE": ["W", "LAKE"],
    "MLK": ["MARTIN", "LUTHER", "KING"],
}
# The words of a street's name that a caller may leave out.
_OPTIONAL_WORDS = set("N S E W NE ST AVE RD CT DR PL BLVD WAY EXT OLD JR US STATE COUNTY HWY ROUTE I".split())
_WORD = re.compile(r"\d+/\d+|\d+(?:ST|TH)\b|\d+|[A-Z]+|[&#]")

# Phrases that have a second meaning, which is tried beside the first.
_OTHER_MEANINGS = (
    (r"\bNO\b", "N"),
    (r"\bNO\b", "#"),
    (r"\bN(?:ORTH)? E(?:AST)?\b", "NE"),
    (r"\bST(?=,? \d)", "STE"),  # OAK RD ST 1
    (r"\b(OAK|MILLER) S\b", r"\1S"),  # a possessive that lost its apostrophe
    (r"\b(?:X|CROSS) ST(?:REET)?\b", "AT"),
    (r"\b(?:(1) ST|(2) ND|(3) RD)(?= \w)", r"\1\2\3"),  # 3 RD OAKS DR is 3RD OAKS DR
    (r"\b(?:TWENTY|20) (?:FIRST|1ST|ONE|1)\b", "21"),
    (r"\b(?:CT|MI|M) 7\b", "STATE HWY 7"),  # a state's own words for its routes
    (r"\b(?:CT|MI|M) 7\b", "STATE ROUTE 7"),
    (r"\b21ST\b", "TWENTY FIRST"),
    (r"\bTWENTY (?:THREE|3)\b", "23"),
    (r"\bTWENTY (?:NINE|9)\b", "29"),
    (r"\bTWENTY (\d)\b", r"2\1"),
    (r"\b(?:(\d+)|ONE) HUNDRED\b", r"\g<1>00"),
    (r"\b(\d+00)S(?: BLOCK)?\b", r"\1 BLOCK"),
    (r"\b(\d+) ?XX\b", r"\g<1>00 BLOCK"),
)


def split_words(text):
    """Return a text's words in order, each in its standard spelling. 12A is two words, as 12 A is."""
    return [
        standard for word in _WORD.findall(text.upper()) for standard in _STANDARD_WORDS.get(word, [word])
    ]


def count_words(*texts):
    """Count the words of some texts. None counts as no text."""
    return Counter(word for text in texts if text is not None for word in split_words(str(text)))


def without_optional_words(name, state):
    """Return the word count of a street's name without its directionals, type and modifiers."""
    optional = (
        _OPTIONAL_WORDS | {"M"} if state == "MI" else _OPTIONAL_WORDS
    )  # M 7 is a route only in Michigan
    return Counter({word: count for word, count in name.items() if word not in optional})


def count_words_each_way(line):
    """Return a word count for each way to understand a line. NO may be north or number, for example."""
    wordings = [line.upper()]
    for pattern, replacement in _OTHER_MEANINGS:
        for wording in list(wordings):
            for phrase in re.finditer(pattern, wording):
                wordings.append(
                    wording[: phrase.start()] + phrase.expand(replacement) + wording[phrase.end() :]
                )
    return [count_words(wording) for wording in wordings]
