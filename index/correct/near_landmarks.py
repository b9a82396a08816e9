"""The landmarks that some words may have meant: misspelt, or with their words cut short."""

from collections.abc import Sequence

from index.correct import weights as w
from index.correct.near_streets import near_names
from index.correct.offers import Offers
from index.find.records import Finding, site_record
from index.judge.case import Case
from index.judge.cross_streets import nearness
from index.judge.rules import real_places
from index.parse.parses import Parse, Role
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.text import words_of

MOST_NEAR_LANDMARKS, MOST_COMPARED = 5, 200


def offer_shortened_landmarks(case: Case, offers: Offers, guesses: list[Parse]) -> None:
    for guess in guesses:
        _offer(case, offers, guess, _shortened_to(case.snapshot, guess.words_as(Role.LANDMARK)))


def offer_near_landmarks(case: Case, offers: Offers, guesses: list[Parse]) -> bool:
    """Landmarks whose names are like the line, or that it is another name for. False if there are none."""
    snapshot = case.snapshot
    for widely in (False, True):
        for guess in guesses:
            typed = " ".join(guess.words_as(Role.LANDMARK))
            found = near_names(snapshot.sites.landmark_names, typed, snapshot.speller, widely=widely)
            _offer(case, offers, guess, found)
            if found and offers.best_likeness:
                return True
    return False


def _offer(case: Case, offers: Offers, parse: Parse, rows: dict[int, float]) -> None:
    snapshot = case.snapshot
    for row in sorted(rows, key=lambda row: (-rows[row], row))[:MOST_NEAR_LANDMARKS]:
        sites = [
            Finding(parse, site_record(snapshot, site), case.search.places.of_site(site, parse.aside.asked))
            for site in snapshot.sites.landmark_names.names.lists[row]
        ]
        best = sorted(
            real_places(case, sites), key=lambda each: (len(each.fit.invalid), nearness(case, each))
        )
        offers.add(best if case.request.caller else best[:2], min(rows[row], 1 - w.ALIAS), ("landmark",))


def _shortened_to(snapshot: Snapshot, typed: list[str]) -> dict[int, float]:
    """Rows of the landmarks' names, as `near_names` gives them."""
    names, sites, found = snapshot.sites.landmark_names, snapshot.sites, {}
    starts = (snapshot.speller.whole(word.removesuffix("S")) for word in typed if len(word) > 2)
    having = sorted(filter(None, (set(names.with_a_word_that_starts(start)) for start in starts)), key=len)
    rows = (
        (set.intersection(*having) or having[0])
        if having and len(typed) > 1
        else set(names.with_initials(typed[0]))
    )
    for row in sorted(rows)[:MOST_COMPARED]:
        site = names.names.lists[row][0]
        officials = filter(None, (sites.details_of(site).landmark, sites.within_of(site).building))
        likeness = max(
            (_likeness(typed, words_of(name), snapshot.speller) for name in officials), default=0.0
        )
        if likeness >= w.LEAST_LIKENESS:
            found[row] = likeness * (1 - w.SHORTENED)
    return found


def _likeness(typed: Sequence[str], official: Sequence[str], speller: Speller) -> float:
    """Each typed word must stand, in order, for an official word or for the initials of several."""
    if not typed:
        return (1 - w.WORD_LEFT_OUT) ** len(official)
    if not official:
        return 1 - w.EXTRA_WORD if len(typed) == 1 else 0.0
    word, best = typed[0], 0.0
    for at in range(len(official)):
        is_initials = len(word) > 1 and word == "".join(each[0] for each in official[at : at + len(word)])
        if is_initials or _stands_for(word, official[at], speller):
            rest = official[at + (len(word) if is_initials else 1) :]
            best = (1 - w.WORD_LEFT_OUT) ** at * _likeness(typed[1:], rest, speller)
            break
    return best


def _stands_for(typed: str, official: str, speller: Speller) -> bool:
    """ELEM, HOSP and MARYS; or SCHL and APTS, whose letters come in order."""
    ours, theirs = (v.TITLES.get(whole, whole) for whole in map(speller.whole, (typed, official)))
    letters = iter(official[1:])
    is_cut = typed[0] == official[0] and typed.isalpha() and all(letter in letters for letter in typed[1:])
    is_short = official.startswith(typed) or not set(typed[1:]) & set("AEIOU")
    return ours == theirs or typed == official + "S" or (is_cut and is_short)
