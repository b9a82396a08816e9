"""Replays that are written out by hand, so that the gate's counting can be tested with no snapshot."""

from publishing.replay.answer_differences import AnswerDifference
from publishing.replay.replay_results import AnswerChange, Probe, ReplayResult


def probes(count, *, kinds=("sites",), county="", town="", zone="", street="", weight=1):
    return [
        Probe(kinds, f"probe {number}", number + 0.1234567, -0.7654321, county, town, zone, street, weight)
        for number in range(count)
    ]


def changed(
    which,
    change_type,
    *,
    field="",
    transition="",
    detail="",
    street_rename=False,
    values=(),
    offset=(0, 0),
    **place,
):
    """Return the same change to each of some probes, or to a number of new ones."""
    difference = AnswerDifference(
        change_type,
        field,
        transition,
        detail,
        street_rename,
        values or tuple(filter(None, transition.split(" -> "))),
        offset,
    )
    return [
        AnswerChange(probe, difference)
        for probe in (probes(which, **place) if isinstance(which, int) else which)
    ]


def replay_with(changes, totals):
    return ReplayResult(changes, totals)
