"""From an invalid ruling to its reason and its candidates."""

from typing import NamedTuple

from msgspec.structs import replace

from index.answers import Elements
from index.correct import weights as w
from index.correct.near_landmarks import offer_near_landmarks, offer_shortened_landmarks
from index.correct.near_misses import (
    Guesses,
    likeliest_guesses,
    offer_as_typed,
    offer_near_streets,
)
from index.correct.offers import Offer, Offers
from index.correct.reason import Reason, blaming
from index.correct.reasons import REASONS, Miss, title
from index.find.records import Point, Via
from index.judge import precedence, requirements
from index.judge.case import Case, SetAside
from index.judge.readings import is_a_stretch, is_in_the_place, whole_names
from index.judge.rules import real_places
from index.parse.parses import Kind, Parse, Role
from index.words.streets import STREET_PARTS

_LIKELIEST_FIRST = (Kind.MARKER, Kind.EXIT, Kind.BLOCK, Kind.STRETCH, Kind.ADDRESS, Kind.CROSSING)


class Correction(NamedTuple):
    reason: Reason
    offers: list[Offer]


def correct(case: Case, set_aside: list[SetAside], guesses: Guesses, limit: int) -> Correction:
    if not case.request.line.words:
        code = "incomplete" if case.request.given else "unparsed"
        return Correction(
            Reason(code, "There is no address here: give a number and a street.", Elements()), []
        )
    return (
        _a_point(case, limit)
        or _a_street_alone(case, set_aside, limit)
        or _a_former_address(case, set_aside, limit)
        or _a_near_miss(case, set_aside, guesses, limit)
    )


def _a_point(case: Case, limit: int) -> Correction | None:
    """What was meant, if that lies here; else the point as it was typed."""
    points = [(finding, finding.record) for finding in case.findings if isinstance(finding.record, Point)]
    here = [finding for finding, point in points if requirements.is_in_the_county(case, point)]
    if not points or (
        not here and any(not parse.aside.has_unknown_words and parse.streets for parse in case.parses)
    ):
        return None
    offers = Offers(case, limit)
    offers.add(here or [points[0][0]], 1 - w.WRONG_DIRECTIONAL, ("location",), number_exists=bool(here))
    miss = Miss(case, [], offers.ranked())
    message = "That point is far from all of the data." + f" Did you mean {miss.best_label}?" * bool(here)
    return Correction(Reason("outside_coverage", message, Elements()), miss.offers)


def _a_street_alone(case: Case, set_aside: list[SetAside], limit: int) -> Correction | None:
    """The street comes first, and then any house that the start of its name could be."""
    houses = [each.finding for each in set_aside if each.rule is precedence.whole_name_wins]
    parse = next(
        (parse for parse in case.parses if _is_a_street_alone(case, parse, has_won=bool(houses))), None
    )
    if parse is None:
        return None
    offers = Offers(case, limit)
    offer_as_typed(replace(case, findings=[]), offers, [parse])
    offers.add(houses, 1 - w.STREET_ONLY, ("name",), number_exists=False)
    message = f"{title(parse)} needs a house number or a cross street."
    return Correction(Reason("incomplete", message, Elements(["name"], [], [])), offers.ranked())


def _is_a_street_alone(case: Case, parse: Parse, *, has_won: bool) -> bool:
    if parse.kind is not Kind.STREET:
        return False
    words = parse.streets[0].words
    could_be_a_house = len(words) == 1 or (parse.has_a_bare_unit and not has_won)  # 12 ASHBY, and 5 AVENUE B
    if words[0].isdecimal() and could_be_a_house:
        return False
    longer = (
        p
        for p in case.parses
        if p.kind is not Kind.STREET and not p.aside.has_unknown_words and not p.lacks_a_street
    )
    is_more = any(
        p.kind in (Kind.MARKER, Kind.EXIT, Kind.BLOCK, Kind.CROSSING, Kind.STRETCH)
        or (p.kind is Kind.LANDMARK and not _is_elsewhere(case, p, parse))
        for p in longer
    )
    return bool(whole_names(case, parse)) and (has_won or not is_more)


def _is_elsewhere(case: Case, landmark: Parse, street: Parse) -> bool:
    """Whether the town asked for has the street, and not the landmark of the same name."""
    in_town = [finding.parse for finding in case.findings if not finding.fit.invalid]
    return street in in_town and landmark not in in_town


def _a_former_address(case: Case, set_aside: list[SetAside], limit: int) -> Correction | None:
    """One from another town counts where the street is not in this one, since towns are renamed with addresses."""
    formers = real_places(case, [finding for finding in case.findings if finding.via is Via.FORMER_ADDRESS])
    if not formers:
        return None
    if not any(each.rule is precedence.former_address_beats_a_range for each in set_aside):
        has_the_street = any(
            parse.kind is Kind.ADDRESS and is_in_the_place(case, parse) for parse in case.parses
        )
        formers = [f for f in formers if not has_the_street or (f.is_exact and not f.fit.invalid)]
    if not formers:
        return None
    offers = Offers(case, limit)
    offers.add(formers, 1.0, ())
    miss = Miss(case, set_aside, offers.ranked())
    message = f"That is a former address. It is now {miss.best_label}."
    return Correction(Reason("former_address", message, Elements([], ["number", "name"], [])), miss.offers)


def _a_near_miss(case: Case, set_aside: list[SetAside], guesses: Guesses, limit: int) -> Correction:
    parses = [parse for parse in case.parses if parse.kind is not Kind.STREET and not parse.lacks_a_street]
    parses.sort(key=lambda parse: (parse.roles[0] is Role.UNEXPLAINED, -parse.name_length))
    explained = [parse for parse in parses if not parse.aside.has_unknown_words]
    offers, guessed = Offers(case, limit), list[Parse]()
    offer_as_typed(
        case, offers, explained if any(p.streets and whole_names(case, p) for p in explained) else parses
    )
    if offers.best_likeness < w.GOOD_ENOUGH:
        guessed = likeliest_guesses(guesses())
        offer_near_streets(
            case, offers, [guess for guess in guessed if guess.kind is not Kind.STREET], parses
        )
        offer_shortened_landmarks(case, offers, _of_kind(guessed, Kind.LANDMARK))
    miss = Miss(case, set_aside, offers.ranked())
    # With unknown words, the street is known only if no candidate needs it changed.
    best = miss.offers[0] if miss.offers else None
    is_a_guess = best is not None and not any(best.choice.finding.parse is parse for parse in parses)
    if best and is_a_guess and best.choice.finding.parse.kind is Kind.LANDMARK:
        return Correction(_unknown_landmark(miss), miss.offers)
    changes_the_street = best and is_a_guess and not set(best.differences).isdisjoint(STREET_PARTS)
    for group in (explained, [] if changes_the_street else parses):
        for give_reason in REASONS:
            for parse in group:
                if not is_a_stretch(parse) and (reason := give_reason(miss, parse)):
                    return Correction(reason, miss.offers)
    if best and not is_a_guess and (number := best.choice.finding.parse.number) and number.is_a_guess:
        message = f"That is not one house number as it stands. Did you mean {miss.best_label}?"
        return Correction(blaming("number", "unparsed", message), miss.offers)
    guessed = guessed or likeliest_guesses(guesses())
    by_kind = [guess for kind in _LIKELIEST_FIRST for guess in guessed if guess.kind is kind]
    if by_kind and (
        miss.offers or by_kind[0].kind is not Kind.ADDRESS or case.request.line.words[0].isdecimal()
    ):
        kind = best.choice.finding.parse.kind if best else None
        return Correction(
            _unknown_street(miss, next((g for g in by_kind if g.kind is kind), by_kind[0])), miss.offers
        )
    return _by_name_alone(case, offers, guessed)


def _of_kind(parses: list[Parse], kind: Kind) -> list[Parse]:
    return [parse for parse in parses if parse.kind is kind]


def _unknown_landmark(miss: Miss) -> Reason:
    return blaming(
        "landmark", "landmark_unknown", f"No landmark has that official name. Did you mean {miss.best_label}?"
    )


def _unknown_street(miss: Miss, guess: Parse) -> Reason:
    if guess.lacks_a_street:
        return Reason("incomplete", f"{title(guess)} needs the name of its road.", Elements())
    typed = next((street for street in guess.streets if not street.named), guess.streets[-1])
    wrong = [part for part in miss.offers[0].differences if part in STREET_PARTS] if miss.offers else []
    if len(guess.streets) > 1:
        wrong = ["name" if typed is guess.streets[0] else "cross_street"]
    elif sent := miss.case.request.given.keys() & {"street", "address"}:
        wrong = list(sent)
    instead = f" Did you mean {miss.best_label}?" if miss.offers else ""
    elements = Elements([], wrong or ["name"], ["number"] * bool(guess.number))
    return Reason("street_unknown", f"There is no street named {typed.text}.{instead}", elements)


def _by_name_alone(case: Case, offers: Offers, guesses: list[Parse]) -> Correction:
    """A line with no number: a misspelt landmark or street, or no address at all."""
    words, span = case.request.line.words, case.request.street_span
    if words[0].isdecimal() and not offers.ranked():
        return Correction(
            Reason("incomplete", "The address needs a street as well as a number.", Elements()), []
        )
    offer_near_streets(case, offers, _of_kind(guesses, Kind.STREET), [])
    offers.ranked()
    has_landmarks = offer_near_landmarks(case, offers, _of_kind(guesses, Kind.LANDMARK))
    miss = Miss(case, [], offers.ranked())
    if has_landmarks:
        reason = _unknown_landmark(miss)
    elif miss.offers:
        reason = blaming(
            "name", "street_unknown", f"There is no street of that name. Did you mean {miss.best_label}?"
        )
    elif span and span[0]:
        reason = blaming("number", "unparsed", "That is not a house number.")
    elif span:
        reason = blaming("name", "street_unknown", f"There is no street named {' '.join(words)}.")
    else:
        reason = Reason(
            "unparsed", "That is no address, intersection or landmark that is known here.", Elements()
        )
    return Correction(reason, miss.offers)
