"""What a line may have meant: first with its names as typed, then with names ever less like them."""

from collections.abc import Callable

from index.correct import weights as w
from index.correct.near_streets import Near, near_streets
from index.correct.offers import Offers, as_near
from index.judge.case import Case
from index.judge.readings import is_a_stretch, is_in_the_place, whole_names
from index.judge.requirements import name_is_read_whole
from index.judge.rules import real_places
from index.parse.parses import Kind, Parse, Role, TypedStreet

MOST_GUESSES = 3  # of one kind
CIRCLES = 3

Guesses = Callable[[], list[Parse]]


def offer_as_typed(case: Case, offers: Offers, parses: list[Parse]) -> None:
    """The places that the county's own names lead to, in whatever town."""
    if by_name := [f for f in case.findings if f.parse.kind is Kind.FORMER_ADDRESS or not f.parse.streets]:
        offers.add(real_places(case, [f for f in by_name if name_is_read_whole(case, f)]), 1.0, ())
    for parse in parses:
        if parse.streets and not (parse.aside.runs_on and Role.UNEXPLAINED in parse.roles):
            named = [*(street.named for street in parse.streets[:-1]), whole_names(case, parse)]
            offers.on_streets(parse, [list(map(as_near, each)) for each in named])


def offer_near_streets(case: Case, offers: Offers, guesses: list[Parse], parses: list[Parse]) -> None:
    """Where the street as typed is in the place, another must be very like it to be offered."""
    is_there = any(
        p.kind is Kind.ADDRESS
        and not (p.aside.has_unknown_words or is_a_stretch(p))
        and is_in_the_place(case, p)
        for p in parses
    )
    least = w.LEAST_LIKENESS_OF_A_RIVAL if is_there else 0.0
    for parse in guesses:
        if len(parse.streets) > 1:
            offers.on_streets(parse, [_likeliest(case, street) for street in parse.streets])
    searches = [
        (parse, near_streets(case.snapshot, parse.streets[0].words))
        for parse in guesses
        if len(parse.streets) == 1
    ]
    for _ in range(CIRCLES):
        for parse, circles in searches:
            if offers.best_likeness >= w.GOOD_ENOUGH:
                return
            offers.on_streets(parse, [next(circles)], least)


def _likeliest(case: Case, street: TypedStreet) -> list[Near]:
    """The streets that the words name, and those in the nearest circle that has any."""
    return [*map(as_near, street.named), *next(filter(None, near_streets(case.snapshot, street.words)), [])]


def likeliest_guesses(guesses: list[Parse]) -> list[Parse]:
    """The first few of each kind, without those that rest on a doubtful number or on words before it."""
    kept: list[Parse] = []
    for guess in guesses:
        is_doubtful = is_a_stretch(guess) or guess.roles[0] is Role.UNEXPLAINED
        if (guess.lacks_a_street or not is_doubtful) and sum(
            other.kind is guess.kind for other in kept
        ) < MOST_GUESSES:
            kept.append(guess)
    return kept
