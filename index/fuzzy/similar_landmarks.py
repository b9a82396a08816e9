"""Find the landmarks that some words may have meant: misspelled, or abbreviated as in LINCOLN ELEM."""

from collections.abc import Sequence

from index.find.landmark_search import sample_sites
from index.fuzzy import weights
from index.fuzzy.candidate_ranking import CandidateCollector
from index.fuzzy.similar_streets import SimilarNames, find_similar_names
from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.validate.cross_street_proximity import cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.validation_rules import keep_real_addresses

MAX_SIMILAR_LANDMARKS = 5
MAX_SITES_PER_LANDMARK = 2  # unless the caller's position can choose among them
MAX_NAMES_COMPARED = 200
MIN_PREFIX_LETTERS = 3  # a shorter word starts too many names to search by


def add_abbreviated_landmarks(lookup: Lookup, collector: CandidateCollector, guesses: list[Parse]) -> None:
    """Add the landmarks whose names the guesses abbreviate."""
    for guess in guesses:
        names = _find_abbreviated_names(lookup.snapshot, guess.words_with_role(WordRole.LANDMARK))
        _add_landmarks(lookup, collector, guess, names)


def add_similar_landmarks(lookup: Lookup, collector: CandidateCollector, guesses: list[Parse]) -> bool:
    """Add the landmarks with a name or an alias like a guess's. Return whether any was found."""
    snapshot = lookup.snapshot
    for widely in (False, True):
        for guess in guesses:
            typed = " ".join(guess.words_with_role(WordRole.LANDMARK))
            found = find_similar_names(
                snapshot.sites.landmark_names, typed, snapshot.normalizer, widely=widely
            )
            _add_landmarks(lookup, collector, guess, found)
            if found and collector.best_similarity:
                return True
    return False


def _add_landmarks(lookup: Lookup, collector: CandidateCollector, parse: Parse, names: SimilarNames) -> None:
    """Add the best-placed sites of the most similar names."""
    sites_by_name = lookup.snapshot.sites.landmark_names.names.lists
    for row in sorted(names, key=lambda row: (-names[row], row))[:MAX_SIMILAR_LANDMARKS]:
        sites = sample_sites(lookup.search, parse, sites_by_name[row])
        hits = keep_real_addresses(lookup, [lookup.search.build_site_hit(parse, site) for site in sites])
        hits = sorted(hits, key=lambda hit: (len(hit.place_fit.invalid), cross_street_proximity(lookup, hit)))
        if not lookup.request.caller:
            hits = hits[:MAX_SITES_PER_LANDMARK]
        collector.add(hits, min(names[row], 1 - weights.ALIAS), ("landmark",))


def _find_abbreviated_names(snapshot: Snapshot, typed: list[str]) -> SimilarNames:
    """Return the landmark names that the typed words could abbreviate."""
    sites, found = snapshot.sites, {}
    for row in sorted(_shortlist_names(snapshot, typed))[:MAX_NAMES_COMPARED]:
        site = sites.landmark_names.names.lists[row][0]
        official_names = filter(None, (sites.get_details(site).landmark, sites.get_subaddress(site).building))
        similarity = max(
            (_abbreviation_similarity(typed, tokenize(name), snapshot.normalizer) for name in official_names),
            default=0.0,
        )
        if similarity >= weights.MIN_SIMILARITY:
            found[row] = similarity * (1 - weights.SHORTENED)
    return found


def _shortlist_names(snapshot: Snapshot, typed: list[str]) -> set[int]:
    """Return the names with words that start like all of the typed ones, or else like the rarest of them.

    A single typed word is taken to be initials.
    """
    names = snapshot.sites.landmark_names
    words = [word.removesuffix("S") for word in typed if len(word) >= MIN_PREFIX_LETTERS]
    rows_by_word = (set(names.find_by_word_prefix(snapshot.normalizer.expand_word(word))) for word in words)
    rarest_first = sorted(filter(None, rows_by_word), key=len)
    if rarest_first and len(typed) > 1:
        return set.intersection(*rarest_first) or rarest_first[0]
    return set(names.find_by_initials(typed[0]))


def _abbreviation_similarity(
    typed: Sequence[str], official: Sequence[str], normalizer: NameNormalizer
) -> float:
    """Return how well some words abbreviate a name, from 0 to 1.

    Each typed word must stand, in order, for an official word or for the initials of several.
    """
    if not typed:
        return (1 - weights.WORD_LEFT_OUT) ** len(official)
    if not official:
        return 1 - weights.EXTRA_WORD if len(typed) == 1 else 0.0
    word = typed[0]
    for skipped in range(len(official)):
        initials = "".join(name[0] for name in official[skipped : skipped + len(word)])
        is_initials = len(word) > 1 and word == initials
        if is_initials or _is_abbreviation(word, official[skipped], normalizer):
            rest = official[skipped + (len(word) if is_initials else 1) :]
            return (1 - weights.WORD_LEFT_OUT) ** skipped * _abbreviation_similarity(
                typed[1:], rest, normalizer
            )
    return 0.0


def _is_abbreviation(typed: str, official: str, normalizer: NameNormalizer) -> bool:
    """Return whether a word stands for another: by its start (ELEM), its consonants (SCHL) or a plural."""
    typed_word, official_word = (
        vocabulary.TYPE_BY_TITLE.get(word, word) for word in map(normalizer.expand_word, (typed, official))
    )
    if typed_word == official_word or typed == official + "S":
        return True
    unused_letters = iter(official[1:])  # each `in` test consumes it, so the letters must come in order
    has_letters_in_order = (
        typed[0] == official[0] and typed.isalpha() and all(letter in unused_letters for letter in typed[1:])
    )
    return has_letters_in_order and (official.startswith(typed) or set(typed[1:]).isdisjoint("AEIOU"))
