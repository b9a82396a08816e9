"""Reads a heading: a direction of travel such as NORTHBOUND, which may stand anywhere around its road's name."""

from collections.abc import Sequence

from index.normalize.cue_phrases import HEADINGS, to_heading
from index.normalize.tokenizer import word_at
from index.normalize.vocabulary import COMPASS_NAMES
from index.parse.known_names import KnownNames
from index.parse.parse_types import RolesByPosition, StreetMatch, WordRole

_TRAVEL_VERBS = frozenset({"HEADING", "HEADED", "GOING", "TRAVELING", "TRAVELLING", "DRIVING"})


def find_heading_words(words: Sequence[str], first: int) -> RolesByPosition:
    """Return the positions, from `first` on, of words that give a heading: NB, NORTH BOUND, GOING NORTH or
    N/B.
    """
    positions = []
    for position in range(first, len(words)):
        word = words[position]
        if word in HEADINGS:
            positions.append(position)
        elif word == "BOUND" and position > first and to_heading(words[position - 1]):
            positions += [position - 1, position]
        elif word in _TRAVEL_VERBS and to_heading(word_at(words, position + 1)):
            positions += [position, position + 1]
        elif to_heading(word) and list(words[position + 1 : position + 3]) == ["/", "B"]:
            positions += [position, position + 1, position + 2]
    return dict.fromkeys(positions, WordRole.HEADING)


def read_heading(words: Sequence[str], roles: RolesByPosition) -> str:
    """Return the compass letter of the heading words.

    Different headings give several letters, which match no road.
    """
    letters = {to_heading(words[position]) for position, role in roles.items() if role is WordRole.HEADING}
    return "".join(sorted(letters))


def match_streets_with_heading(names: KnownNames, heading: str, words: Sequence[str]) -> list[StreetMatch]:
    """Return the streets that the words name, with those that have the heading in their name first.

    Where carriageways are named I 75 N or I 75 NB, the heading is part of the name, and the other streets
    count as less close matches.
    """
    plain_matches = names.match_streets(words)
    if heading not in COMPASS_NAMES:
        return plain_matches
    spellings = [
        spelling
        for form in (heading, f"{heading}B", f"{COMPASS_NAMES[heading]}BOUND")
        for spelling in ([*words, form], [form, *words])
    ]
    if plain_matches and words[-1].isalpha():
        # Northbound on I 75 is I 75 N, but northbound on MAIN ST is not N MAIN ST.
        spellings = [spelling for spelling in spellings if heading not in spelling]
    with_heading = {match.street: match for spelling in spellings for match in names.match_streets(spelling)}
    if not with_heading:
        return plain_matches
    others = [match._replace(respelled=True) for match in plain_matches if match.street not in with_heading]
    return [*with_heading.values(), *others]
