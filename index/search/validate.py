"""The order in which the kinds of search are tried."""

from index.answers import Elements, Verdict
from index.search import address, verdicts
from index.search.ask import Ask
from index.search.former import search_former
from index.search.intersections import search_intersection
from index.search.landmarks import near_landmarks, search_landmark
from index.search.mileposts import search_milepost
from index.search.misses import explain_miss
from index.search.readings import openings, readings
from index.search.streets import search_block, search_street


def validate(ask: Ask) -> Verdict:
    if not ask.line.words:
        code = "incomplete" if ask.given else "unparsed"
        return verdicts.invalid(ask, code, "There is no address here: give a number and a street.")
    starts = openings(ask)
    known = readings(ask, starts)
    result = address.search(ask, known)
    if verdict := address.verdict_of(ask, result):
        return verdict
    has_a_street = any(not reading.tail.stray for reading in known)
    on_ranges = [finding.hit for finding in result.findings[:1] if finding.hit.site < 0]
    if former := search_former(ask, on_ranges, anywhere=result.reading is None or bool(result.findings)):
        return former
    other = None if has_a_street or ask.street_span else _without_a_number(ask)
    if other and (other.status != "invalid" or other.candidates or not starts):
        return other
    if starts:
        if not known:
            ask.note("no reading names a street that the county has")
        miss = explain_miss(ask, starts, known, result)
        if miss.candidates or ask.line.words[0].isdecimal():
            return miss
    return _by_name_alone(ask)


def _without_a_number(ask: Ask) -> Verdict | None:
    """The first search that finds a place, else the first that recognises the form."""
    refusal = None
    for search in (search_landmark, search_milepost, search_block, search_intersection):
        verdict = search(ask)
        if verdict and verdict.status != "invalid":
            return verdict
        refusal = refusal or verdict
    return refusal


def _by_name_alone(ask: Ask) -> Verdict:
    street = search_street(ask)
    if street and street.reason and street.reason.code == "incomplete":
        return street
    if landmarks := near_landmarks(ask):
        candidates = verdicts.best_first(landmarks + (street.candidates if street else []), ask.limit)
        message = f"No landmark has that official name. Did you mean {candidates[0].label}?"
        return verdicts.invalid(ask, "landmark_unknown", message, Elements([], ["landmark"], []), candidates)
    if street:
        return street
    if ask.street_span:
        message = f"There is no street named {' '.join(ask.line.words[ask.street_span[0] :])}."
        if ask.street_span[0]:
            return verdicts.invalid(
                ask, "unparsed", "That is not a house number.", Elements([], ["number"], [])
            )
        return verdicts.invalid(ask, "street_unknown", message, Elements([], ["name"], []))
    return verdicts.invalid(
        ask, "unparsed", "That is no address, intersection or landmark that is known here."
    )
