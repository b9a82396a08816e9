"""Search for what a line may have meant: first with its names as typed, then with less similar names."""

from index.fuzzy import weights
from index.fuzzy.candidate_ranking import CandidateCollector, as_similar_street
from index.fuzzy.similar_streets import SimilarStreet, find_similar_streets
from index.parse.parse_types import Parse, ParseKind, TypedStreet, WordRole
from index.validate.lookup_state import Lookup
from index.validate.parse_evidence import has_doubtful_number, is_in_requested_place, list_whole_names
from index.validate.requirements import name_is_read_whole
from index.validate.validation_rules import keep_real_addresses

MAX_GUESSES_PER_KIND = 3
SEARCH_ROUNDS = 3  # the number of lists that `find_similar_streets` yields


def add_exact_names(lookup: Lookup, collector: CandidateCollector, parses: list[Parse]) -> None:
    """Add the places that the typed names lead to as they stand, in any town."""
    streetless = [
        hit for hit in lookup.hits if hit.parse.kind is ParseKind.FORMER_ADDRESS or not hit.parse.streets
    ]
    if streetless:
        read_whole = [hit for hit in streetless if name_is_read_whole(lookup, hit)]
        collector.add(keep_real_addresses(lookup, read_whole), 1.0, ())
    for parse in parses:
        is_cut_short = parse.qualifiers.could_continue_name and WordRole.UNEXPLAINED in parse.roles
        if parse.streets and not is_cut_short:
            choices = [*(street.matches for street in parse.streets[:-1]), list_whole_names(lookup, parse)]
            collector.search_streets(parse, [list(map(as_similar_street, matches)) for matches in choices])


def add_similar_streets(
    lookup: Lookup, collector: CandidateCollector, guesses: list[Parse], parses: list[Parse]
) -> None:
    """Add places on streets with similar names, searching more loosely until a good one is found.

    If the street as typed exists in the requested place, another must be very similar to be offered.
    """
    has_typed_street = any(
        parse.kind is ParseKind.ADDRESS
        and not (parse.qualifiers.has_unknown_words or has_doubtful_number(parse))
        and is_in_requested_place(lookup, parse)
        for parse in parses
    )
    min_similarity = weights.MIN_COMPETING_SIMILARITY if has_typed_street else 0.0
    for parse in guesses:
        if len(parse.streets) > 1:
            collector.search_streets(
                parse, [_find_likeliest_streets(lookup, street) for street in parse.streets]
            )
    searches = [
        (parse, find_similar_streets(lookup.snapshot, parse.streets[0].words))
        for parse in guesses
        if len(parse.streets) == 1
    ]
    for _ in range(SEARCH_ROUNDS):
        for parse, rounds in searches:
            if collector.best_similarity >= weights.GOOD_ENOUGH:
                return
            collector.search_streets(parse, [next(rounds)], min_similarity)


def _find_likeliest_streets(lookup: Lookup, street: TypedStreet) -> list[SimilarStreet]:
    """Return the streets that the words name, and those from the first round of search that finds any.

    That search takes N ST and NORTH ST for one name, so it must not tie with a street that is named as typed.
    """
    ceiling = 1 - weights.RESPACED if street.matches else 1.0
    similar = next(filter(None, find_similar_streets(lookup.snapshot, street.words)), [])
    return [
        *map(as_similar_street, street.matches),
        *(found._replace(similarity=min(found.similarity, ceiling)) for found in similar),
    ]


def list_likeliest_guesses(lookup: Lookup) -> list[Parse]:
    """Return the first few guesses of each kind, skipping a doubtful number or unexplained leading words.

    A guess is a parse whose names the county need not have.
    """
    kept: list[Parse] = []
    for guess in lookup.parser.list_guessed_parses(lookup.request):
        is_doubtful = has_doubtful_number(guess) or guess.roles[0] is WordRole.UNEXPLAINED
        if is_doubtful and not guess.lacks_street:
            continue
        if sum(other.kind is guess.kind for other in kept) < MAX_GUESSES_PER_KIND:
            kept.append(guess)
    return kept
