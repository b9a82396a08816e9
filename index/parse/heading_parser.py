"""A direction of travel, which may stand anywhere around the name of its road."""

from collections.abc import Sequence

from index.normalize.cue_phrases import HEADINGS, to_heading
from index.normalize.vocabulary import COMPASS_NAMES
from index.parse.known_names import KnownNames
from index.parse.parse_types import RolesByPosition, StreetMatch, WordRole

_TRAVEL_VERBS = frozenset({"HEADING", "HEADED", "GOING", "TRAVELING", "TRAVELLING", "DRIVING"})


def find_heading_words(words: Sequence[str], first: int) -> RolesByPosition:
    taken = {}
    for at in range(first, len(words)):
        if words[at] in HEADINGS:
            taken[at] = WordRole.HEADING
        elif words[at] == "BOUND" and at > first and to_heading(words[at - 1]):
            taken[at - 1] = taken[at] = WordRole.HEADING
        elif words[at] in _TRAVEL_VERBS and to_heading("".join(words[at + 1 : at + 2])):
            taken[at] = taken[at + 1] = WordRole.HEADING
        elif to_heading(words[at]) and list(words[at + 1 : at + 3]) == ["/", "B"]:
            taken |= dict.fromkeys(range(at, at + 3), WordRole.HEADING)
    return taken


def read_heading(words: Sequence[str], taken: RolesByPosition) -> str:
    """Two different ones agree with no road."""
    return "".join(sorted({to_heading(words[at]) for at, role in taken.items() if role is WordRole.HEADING}))


def match_streets_with_heading(names: KnownNames, heading: str, words: Sequence[str]) -> list[StreetMatch]:
    """Where carriageways are named I 75 N or I 75 NB, the heading is part of the name."""
    plain = names.match_streets(words)
    if heading not in COMPASS_NAMES:
        return plain
    forms = (heading, f"{heading}B", f"{COMPASS_NAMES[heading]}BOUND")
    ways = [way for form in forms for way in ([*words, form], [form, *words])]
    if words[-1].isalpha():  # northbound on MAIN ST is not N MAIN ST, as it is I 75 N
        ways = [way for way in ways if not plain or heading not in way]
    headed = {named.street: named for way in ways for named in names.match_streets(way)}
    others = [
        named._replace(respelled=bool(headed) or named.respelled)
        for named in plain
        if named.street not in headed
    ]
    return [*headed.values(), *others]
