"""Putting a verdict together, whatever kind of search reached it."""

from collections.abc import Iterable, Sequence

from index.answers import Candidate, Elements, Notice, Verdict
from index.search import weights
from index.search.ask import Ask
from index.search.describe import Described, as_candidate
from index.search.places import Fit
from index.snapshot.rows import esn_key
from index.words.text import squeeze

_ONLY_DESCRIBE = ("site_type", "location_info")  # they say nothing of which place is meant


def valid(
    ask: Ask,
    found: Described,
    elements: Elements,
    fit: Fit,
    warnings: Sequence[Notice] = (),
    candidates: Sequence[Candidate] = (),
) -> Verdict:
    """A valid verdict, unless an element given beside the address rules the match out."""
    match = found.match
    elements.valid += fit.valid
    elements.unchecked += fit.unchecked
    notices = [*warnings, *found.warnings]
    if fit.road_postal_code:
        message = f"This site has no ZIP code of its own, and its road's is {fit.road_postal_code}."
        notices.append(Notice("postal_code_differs", message))
    elif fit.unchecked and (towns := set(fit.unchecked) - {"country", "state", "postal_code"}):
        message = f"The data gives no {' or '.join(sorted(towns))} here, so it was not checked."
        notices.append(Notice("place_unchecked", message.replace("_", " ")))
    if ask.given and (refusal := _judge_given(ask, found, elements)):
        return refusal
    return Verdict("valid", None, match, elements, list(candidates), notices, ask.index.snapshot.id)


def _judge_given(ask: Ask, found: Described, elements: Elements) -> Verdict | None:
    match, given = found.match, ask.given
    if has_another_esn(ask, found):
        elements.invalid.append("esn")
        score = weights.score(1 - weights.WRONG_TOWN, number_exists=True)
        message = f"{match.label} is in ESN {match.esn}, not {given['esn']}."
        return invalid(ask, "place_mismatch", message, elements, [as_candidate(match, score, ["esn"])])
    if "esn" in given:
        (elements.valid if match.esn else elements.unchecked).append("esn")
    for name in _ONLY_DESCRIBE:
        if name in given:
            same = squeeze(getattr(match.address, name) or "") == squeeze(given[name])
            (elements.valid if same else elements.unchecked).append(name)
    elements.valid += [name for name in ("address", "street") if name in given]
    reported = {*elements.valid, *elements.unchecked, "number_text"}
    elements.unchecked += [name for name in given if name not in reported]
    elements.valid = list(dict.fromkeys(elements.valid))
    return None


def has_another_esn(ask: Ask, found: Described) -> bool:
    asked, held = esn_key(ask.given.get("esn", "")), esn_key(found.match.esn or "")
    return bool(asked and held and asked != held)


def ambiguous(
    ask: Ask,
    what: str,
    places: Iterable[tuple[Described, list[str]]],
    count: int,
    elements: Elements,
) -> Verdict:
    """`places` holds the first few of `count`, each with the elements in which it differs."""
    candidates = [
        as_candidate(found.match, weights.score(_likeness(differences), number_exists=True), differences)
        for found, differences in places
    ]
    candidates.sort(key=lambda candidate: -candidate.score)
    labels = list(dict.fromkeys(candidate.label for candidate in candidates))
    which = f": {'; '.join(labels[:3])}{'; and more' * (count > 3)}" if len(labels) > 1 else ""
    reason = Notice("several_places", f"{what} could be any of {count} places{which}.")
    return Verdict("ambiguous", reason, None, elements, candidates, [], ask.index.snapshot.id)


def _likeness(differences: list[str]) -> float:
    return (1 - weights.AMBIGUOUS) * (1 - weights.PART_LEFT_OUT) ** len(differences)


def invalid(
    ask: Ask,
    code: str,
    message: str,
    elements: Elements | None = None,
    candidates: Sequence[Candidate] = (),
) -> Verdict:
    elements = elements or Elements()
    if ask.given:
        reported = {*elements.valid, *elements.invalid, *elements.unchecked}
        elements.unchecked += [name for name in ask.given if name not in reported]
    reason = Notice(code, message)
    return Verdict("invalid", reason, None, elements, list(candidates), [], ask.index.snapshot.id)


def place_mismatch(ask: Ask, what: str, fit: Fit, candidates: Sequence[Candidate]) -> Verdict:
    """For a place that exists, but not where it was asked for."""
    wrong = " or ".join(fit.invalid).replace("postal_code", "ZIP code").replace("_", " ")
    instead = f" The nearest is {candidates[0].label}." if candidates else ""
    elements = Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
    return invalid(ask, "place_mismatch", f"{what} is not in that {wrong}.{instead}", elements, candidates)


def best_first(candidates: Iterable[Candidate], limit: int) -> list[Candidate]:
    """The best of each place, in order."""
    best: dict[tuple[object, ...], Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: -candidate.score):
        best.setdefault((candidate.label, candidate.location.lat, candidate.location.lon), candidate)
    return list(best.values())[:limit]
