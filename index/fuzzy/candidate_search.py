"""What a line may have meant: first with its names as typed, then with names ever less like them."""

from collections.abc import Callable

from index.fuzzy import weights as w
from index.fuzzy.candidate_ranking import CandidateCollector, as_similar_street
from index.fuzzy.similar_streets import SimilarStreet, find_similar_streets
from index.parse.parse_types import Parse, ParseKind, TypedStreet, WordRole
from index.validate.lookup_state import Lookup
from index.validate.parse_evidence import has_doubtful_number, is_in_requested_place, list_whole_names
from index.validate.requirements import name_is_read_whole
from index.validate.validation_rules import keep_real_addresses

MAX_GUESSES_PER_KIND = 3  # of one kind
SEARCH_ROUNDS = 3

Guesses = Callable[[], list[Parse]]


def add_exact_names(case: Lookup, offers: CandidateCollector, parses: list[Parse]) -> None:
    """The places that the county's own names lead to, in whatever town."""
    if by_name := [f for f in case.hits if f.parse.kind is ParseKind.FORMER_ADDRESS or not f.parse.streets]:
        offers.add(keep_real_addresses(case, [f for f in by_name if name_is_read_whole(case, f)]), 1.0, ())
    for parse in parses:
        if parse.streets and not (
            parse.qualifiers.could_continue_name and WordRole.UNEXPLAINED in parse.roles
        ):
            named = [*(street.matches for street in parse.streets[:-1]), list_whole_names(case, parse)]
            offers.search_streets(parse, [list(map(as_similar_street, each)) for each in named])


def add_similar_streets(
    case: Lookup, offers: CandidateCollector, guesses: list[Parse], parses: list[Parse]
) -> None:
    """Where the street as typed is in the place, another must be very like it to be offered."""
    is_there = any(
        p.kind is ParseKind.ADDRESS
        and not (p.qualifiers.has_unknown_words or has_doubtful_number(p))
        and is_in_requested_place(case, p)
        for p in parses
    )
    least = w.MIN_COMPETING_SIMILARITY if is_there else 0.0
    for parse in guesses:
        if len(parse.streets) > 1:
            offers.search_streets(parse, [_find_likeliest_streets(case, street) for street in parse.streets])
    searches = [
        (parse, find_similar_streets(case.snapshot, parse.streets[0].words))
        for parse in guesses
        if len(parse.streets) == 1
    ]
    for _ in range(SEARCH_ROUNDS):
        for parse, circles in searches:
            if offers.best_similarity >= w.GOOD_ENOUGH:
                return
            offers.search_streets(parse, [next(circles)], least)


def _find_likeliest_streets(case: Lookup, street: TypedStreet) -> list[SimilarStreet]:
    """The streets that the words name, and those in the nearest circle that has any."""
    return [
        *map(as_similar_street, street.matches),
        *next(filter(None, find_similar_streets(case.snapshot, street.words)), []),
    ]


def pick_likeliest_guesses(guesses: list[Parse]) -> list[Parse]:
    """The first few of each kind, without those that rest on a doubtful number or on words before it."""
    kept: list[Parse] = []
    for guess in guesses:
        is_doubtful = has_doubtful_number(guess) or guess.roles[0] is WordRole.UNEXPLAINED
        if (guess.lacks_street or not is_doubtful) and sum(
            other.kind is guess.kind for other in kept
        ) < MAX_GUESSES_PER_KIND:
            kept.append(guess)
    return kept
