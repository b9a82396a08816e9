"""Questions about a parse that the county's street names can answer, whatever its house number."""

from index.normalize import vocabulary
from index.parse.parse_types import Parse, ParseKind, StreetMatch
from index.validate.lookup_state import Lookup


def is_read_whole(lookup: Lookup, parse: Parse, street_match: StreetMatch) -> bool:
    """Return whether the street's whole name was read, so that the next word is not a wrong type.

    In "12 OAK CT", CT may be a wrong type for OAK ST, so it must not pass as Connecticut.
    """
    if "post_type" not in street_match.left_out:
        return True
    if "post_type" in lookup.request.elements and parse.kind is not ParseKind.INTERSECTION:
        return False
    return (
        not parse.qualifiers.could_continue_name
        or lookup.snapshot.normalizer.street_types.get(parse.streets[-1].words[-1]) in vocabulary.COMMON_TYPES
    )


def has_doubtful_number(parse: Parse) -> bool:
    """Return whether a parse guesses at its number, as with 1200 for 12OO, or suffix S in 12 S OAK ST."""
    return bool(parse.number and (parse.number.is_guess or parse.number.has_doubtful_suffix))


def list_whole_names(lookup: Lookup, parse: Parse) -> list[StreetMatch]:
    """Return the matches of a parse's last street that pass `is_read_whole`."""
    if not parse.streets:
        return []
    return [match for match in parse.streets[-1].matches if is_read_whole(lookup, parse, match)]


def find_intended_streets(lookup: Lookup, parse: Parse, matches: list[StreetMatch]) -> list[StreetMatch]:
    """Return the streets that are in the requested place: those named exactly, if any are, or else all."""
    matcher, place_filter = lookup.search.place_matcher, parse.qualifiers.place_filter
    in_place = [
        match for match in matches if not match.is_loose and matcher.has_street(match.street, place_filter)
    ]
    return [match for match in in_place if match.is_exact] or in_place


def find_longer_parses(lookup: Lookup, parse: Parse) -> list[Parse]:
    """Return the parses of the same kind that explain every word and read a longer name."""
    return [
        other
        for other in lookup.parses
        if other.kind is parse.kind
        and other.name_length > parse.name_length
        and not (other.qualifiers.has_unknown_words or has_doubtful_number(other))
    ]


def could_name_be_longer(lookup: Lookup, parse: Parse) -> bool:
    """Return whether the street's words and the next ones also name a street, in any town."""
    return any(
        street_match.is_exact
        for other in find_longer_parses(lookup, parse)
        for street_match in list_whole_names(lookup, other)
    )


def is_in_requested_place(lookup: Lookup, parse: Parse) -> bool:
    """Return whether the parse's landmark, or its last street, exists in the requested place."""
    if parse.kind is ParseKind.LANDMARK:
        return any(
            hit.parse is parse and not (hit.place_fit.invalid or parse.qualifiers.could_continue_name)
            for hit in lookup.hits
        )
    return bool(find_intended_streets(lookup, parse, list_whole_names(lookup, parse)))
