"""Short ways to state what validation made of a line."""

from index.engine import build_query
from tests.county_builder import outcome, warning_codes


def draw_two_zones(county):
    """Give ESN 1 to everything south of y = 100, and ESN 2 to everything north of it."""
    county.zone((-9000, -9000, 9000, 100), esn="1", fire="South")
    county.zone((-9000, 100, 9000, 9000), esn="2", fire="North")
    return county


def result(county, q=None, **elements):
    """Return the match's label or the reason's code, followed by the warning codes."""
    verdict = county.validate(q, **elements)
    return (outcome(verdict), *warning_codes(verdict))


def competitors(county, q):
    """Return the label and differences of each competing match of a valid line."""
    verdict = county.validate(q)
    assert verdict.status == "valid"
    return [(candidate.label, *candidate.differences) for candidate in verdict.candidates]


def messages(county, /, q=None, **elements):
    return [warning.message for warning in county.validate(q, **elements).warnings]


def rejecting_rules(county, q):
    """Return the names of the rules that rejected any hit, as `--explain` prints them."""
    _, steps = county.engine.explain(build_query(q))
    return {step.split()[-1] for step in steps if " fails " in step or " loses by " in step}
