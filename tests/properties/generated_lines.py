"""Lines to send to a generated county: ones that name its places, and those with one word changed."""

from typing import NamedTuple

from tests.properties.look_alike_counties import LANDMARKS, TOWNS

# Words that could change what a line means.
STRAY_WORDS = """N S E W NORTH NE ST AVE RD CT DR EXT OLD REAR UPPER A B O 1 2 7 9 12 1/2 XX THREE TWENTY FIRST LOT APT UNIT # MM KM MILE
EB WB NB NEAR BEHIND AT AND & BLOCK OF CITY TOWNSHIP COUNTY ALDER MI OH CANADA 48000 48001 99999 BUSINESS DINER SPRINGFIELD ,
X BETWEEN OVER BRIDGE EXIT 51 C/O FT CORNER M US NO 200S HUNDRED MLK""".split()
STRAY_WORDS += [word for name in (*TOWNS, *LANDMARKS) for word in name.upper().split()]


class EditedLine(NamedTuple):
    """A line in which at most one word was inserted, replaced or removed."""

    text: str
    new_word: str  # blank if no word was inserted


def sample_lines(county, count):
    """Return up to `count` lines that name the county's places, in full and in part."""
    lines = []
    for match in county.all_matches():
        lines += [match.label, match.label.partition(",")[0], match.label.replace(",", "")]
        if landmark := match.address.landmark:
            lines += [landmark, f"{landmark}, {match.label}"]
    lines += [f"I-70 MM {mile}{heading}" for mile in (12, 12.5, 13) for heading in ("", " EB", " WB")]
    lines += [f"100 block of {name}" for name in county.street_names[:4]]
    lines = sorted({*lines, *county.caller_lines()})
    return county.rng.sample(lines, min(count, len(lines)))


def edit_one_word(line, rng):
    """Insert, replace or remove one word at random. A comma counts as a word."""
    words = _split(line)
    start = rng.randrange(len(words) + 1)
    new_word = rng.choice(["", rng.choice(STRAY_WORDS), rng.choice(STRAY_WORDS)])
    words[start : start + rng.choice([0, 1])] = [new_word]
    return EditedLine(_join(words), new_word)


def insert_everywhere(line, new_word):
    """Return the line with a word inserted, once for each position."""
    words = _split(line)
    return [
        EditedLine(_join([*words[:position], new_word, *words[position:]]), new_word)
        for position in range(len(words) + 1)
    ]


def _split(line):
    return line.replace(",", " ,").split()


def _join(words):
    return " ".join(filter(None, words)).replace(" ,", ",")
