"""The landmarks that some words may have meant: misspelt, or with their words cut short."""

from collections.abc import Sequence

from index.find.hits import Hit, site_record
from index.fuzzy import weights as w
from index.fuzzy.candidate_ranking import CandidateCollector
from index.fuzzy.similar_streets import find_similar_names
from index.normalize import vocabulary as v
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.validate.cross_street_proximity import cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.validation_rules import keep_real_addresses

MAX_SIMILAR_LANDMARKS, MAX_NAMES_COMPARED = 5, 200


def add_abbreviated_landmarks(case: Lookup, offers: CandidateCollector, guesses: list[Parse]) -> None:
    for guess in guesses:
        _add_landmarks(
            case,
            offers,
            guess,
            _find_abbreviated_names(case.snapshot, guess.words_with_role(WordRole.LANDMARK)),
        )


def add_similar_landmarks(case: Lookup, offers: CandidateCollector, guesses: list[Parse]) -> bool:
    """Landmarks whose names are like the line, or that it is another name for. False if there are none."""
    snapshot = case.snapshot
    for widely in (False, True):
        for guess in guesses:
            typed = " ".join(guess.words_with_role(WordRole.LANDMARK))
            found = find_similar_names(
                snapshot.sites.landmark_names, typed, snapshot.normalizer, widely=widely
            )
            _add_landmarks(case, offers, guess, found)
            if found and offers.best_similarity:
                return True
    return False


def _add_landmarks(case: Lookup, offers: CandidateCollector, parse: Parse, rows: dict[int, float]) -> None:
    snapshot = case.snapshot
    for row in sorted(rows, key=lambda row: (-rows[row], row))[:MAX_SIMILAR_LANDMARKS]:
        sites = [
            Hit(
                parse,
                site_record(snapshot, site),
                case.search.place_matcher.compare_site(site, parse.qualifiers.place_filter),
            )
            for site in snapshot.sites.landmark_names.names.lists[row]
        ]
        best = sorted(
            keep_real_addresses(case, sites),
            key=lambda each: (len(each.place_fit.invalid), cross_street_proximity(case, each)),
        )
        offers.add(best if case.request.caller else best[:2], min(rows[row], 1 - w.ALIAS), ("landmark",))


def _find_abbreviated_names(snapshot: Snapshot, typed: list[str]) -> dict[int, float]:
    """Rows of the landmarks' names, as `near_names` gives them."""
    names, sites, found = snapshot.sites.landmark_names, snapshot.sites, {}
    starts = (snapshot.normalizer.expand_word(word.removesuffix("S")) for word in typed if len(word) > 2)
    having = sorted(filter(None, (set(names.find_by_word_prefix(start)) for start in starts)), key=len)
    rows = (
        (set.intersection(*having) or having[0])
        if having and len(typed) > 1
        else set(names.find_by_initials(typed[0]))
    )
    for row in sorted(rows)[:MAX_NAMES_COMPARED]:
        site = names.names.lists[row][0]
        officials = filter(None, (sites.get_details(site).landmark, sites.get_subaddress(site).building))
        likeness = max(
            (_abbreviation_similarity(typed, tokenize(name), snapshot.normalizer) for name in officials),
            default=0.0,
        )
        if likeness >= w.MIN_SIMILARITY:
            found[row] = likeness * (1 - w.SHORTENED)
    return found


def _abbreviation_similarity(typed: Sequence[str], official: Sequence[str], speller: NameNormalizer) -> float:
    """Each typed word must stand, in order, for an official word or for the initials of several."""
    if not typed:
        return (1 - w.WORD_LEFT_OUT) ** len(official)
    if not official:
        return 1 - w.EXTRA_WORD if len(typed) == 1 else 0.0
    word, best = typed[0], 0.0
    for at in range(len(official)):
        is_initials = len(word) > 1 and word == "".join(each[0] for each in official[at : at + len(word)])
        if is_initials or _is_abbreviation(word, official[at], speller):
            rest = official[at + (len(word) if is_initials else 1) :]
            best = (1 - w.WORD_LEFT_OUT) ** at * _abbreviation_similarity(typed[1:], rest, speller)
            break
    return best


def _is_abbreviation(typed: str, official: str, speller: NameNormalizer) -> bool:
    """ELEM, HOSP and MARYS; or SCHL and APTS, whose letters come in order."""
    ours, theirs = (
        v.TYPE_BY_TITLE.get(whole, whole) for whole in map(speller.expand_word, (typed, official))
    )
    letters = iter(official[1:])
    is_cut = typed[0] == official[0] and typed.isalpha() and all(letter in letters for letter in typed[1:])
    is_short = official.startswith(typed) or not set(typed[1:]) & set("AEIOU")
    return ours == theirs or typed == official + "S" or (is_cut and is_short)
