"""Parses of a line that is one name: a landmark, a former address, or a street alone."""

from collections.abc import Iterator

from index.parse.parses import Aside, Kind, Parse, Role
from index.parse.streets import LONGEST_STREET, Cutter

LONGEST_LANDMARK = 20  # words


def landmarks(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if lead.landmark or cutter.guessing or not cutter.names.could_start_a_landmark(words[start]):
        return
    is_longest = True
    for end in range(min(len(words), start + LONGEST_LANDMARK), start, -1):
        if key := cutter.names.landmark_key(words[start:end]):
            respelled = not cutter.names.speller.key(words[start:end]).endswith(key)
            for tail in cutter.tails(end, or_unknown=is_longest):
                roles = lead.roles + (Role.LANDMARK,) * (end - start) + tail.roles
                yield Parse(
                    Kind.LANDMARK, words, roles, cutter.around(lead, tail), key=key, respelled=respelled
                )
            is_longest = False


def former_addresses(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    if not cutter.names.has_former_addresses or cutter.guessing:
        return
    for end in range(min(len(words), start + LONGEST_STREET), start + 1, -1):
        if key := cutter.names.former_address_key(words[start:end]):
            for tail in cutter.tails(end):
                if not (tail.has_unknown_words and tail.runs_on):
                    roles = lead.roles + (Role.FORMER_ADDRESS,) * (end - start) + tail.roles
                    yield Parse(Kind.FORMER_ADDRESS, words, roles, cutter.around(lead, tail), key=key)


def streets_alone(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    start = len(lead.roles)
    for street, end, tail in (
        cutter.guessed_cuts(start) if cutter.guessing else cutter.known_cuts(start, may_run_on=False)
    ):
        roles = lead.roles + (Role.STREET,) * (end - start) + tail.roles
        yield Parse(Kind.STREET, cutter.words, roles, cutter.around(lead, tail), (street,))
