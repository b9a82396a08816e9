"""A direction of travel, which may stand anywhere around the name of its road."""

from collections.abc import Sequence

from index.parse.names import Names
from index.parse.parses import Named, Role, Taken
from index.words.cues import HEADINGS, heading_of
from index.words.vocabulary import COMPASS

_GOING = frozenset({"HEADING", "HEADED", "GOING", "TRAVELING", "TRAVELLING", "DRIVING"})


def headings_in(words: Sequence[str], first: int) -> Taken:
    taken = {}
    for at in range(first, len(words)):
        if words[at] in HEADINGS:
            taken[at] = Role.HEADING
        elif words[at] == "BOUND" and at > first and heading_of(words[at - 1]):
            taken[at - 1] = taken[at] = Role.HEADING
        elif words[at] in _GOING and heading_of("".join(words[at + 1 : at + 2])):
            taken[at] = taken[at + 1] = Role.HEADING
        elif heading_of(words[at]) and list(words[at + 1 : at + 3]) == ["/", "B"]:
            taken |= dict.fromkeys(range(at, at + 3), Role.HEADING)
    return taken


def heading_said(words: Sequence[str], taken: Taken) -> str:
    """Two different ones agree with no road."""
    return "".join(sorted({heading_of(words[at]) for at, role in taken.items() if role is Role.HEADING}))


def streets_headed(names: Names, heading: str, words: Sequence[str]) -> list[Named]:
    """Where carriageways are named I 75 N or I 75 NB, the heading is part of the name."""
    plain = names.streets(words)
    if heading not in COMPASS:
        return plain
    forms = (heading, f"{heading}B", f"{COMPASS[heading]}BOUND")
    ways = [way for form in forms for way in ([*words, form], [form, *words])]
    if words[-1].isalpha():  # northbound on MAIN ST is not N MAIN ST, as it is I 75 N
        ways = [way for way in ways if not plain or heading not in way]
    headed = {named.street: named for way in ways for named in names.streets(way)}
    others = [
        named._replace(respelled=bool(headed) or named.respelled)
        for named in plain
        if named.street not in headed
    ]
    return [*headed.values(), *others]
