"""Parses of two streets that meet."""

from collections.abc import Iterator
from itertools import islice

from index.parse.parses import Aside, Kind, Parse, Role, TypedStreet
from index.parse.streets import Cutter
from index.words.cues import CONNECTORS

MOST_CONNECTORS = 3  # tried in one line, since a street's own name may hold one


def crossings(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if CONNECTORS.isdisjoint(words):
        return
    connectors = (at for at in range(start + 1, len(words) - 1) if words[at] in CONNECTORS)
    for at in islice(connectors, MOST_CONNECTORS):
        first = TypedStreet(words[start:at], cutter.names.streets(words[start:at]))
        if not (first.named or cutter.guessing):
            continue
        opening = lead.roles + (Role.STREET,) * (at - start) + (Role.JOINER,)
        cuts = cutter.known_cuts(at + 1)
        if cutter.guessing:
            cuts = [cut for cut in cuts if not cut[2].runs_on] or cutter.guessed_cuts(at + 1)
        for second, end, tail in cuts:
            roles = opening + (Role.STREET,) * (end - at - 1) + tail.roles
            yield Parse(Kind.CROSSING, words, roles, cutter.around(lead, tail), (first, second))
        for tail in () if cutter.guessing else cutter.places_in_place_of(cuts, at + 1):
            aside = cutter.around(lead, tail)
            yield Parse(Kind.CROSSING, words, opening + tail.roles, aside, (first,), lacks_a_street=True)
