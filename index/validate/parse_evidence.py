"""What the county's streets say of a parse, whether or not any record has its number."""

from index.normalize import vocabulary as v
from index.parse.parse_types import Parse, ParseKind, StreetMatch
from index.validate.lookup_state import Lookup


def is_read_whole(case: Lookup, parse: Parse, named: StreetMatch) -> bool:
    """Whether what follows a street's words cannot be a wrong type for it."""
    if "post_type" not in named.left_out:
        return True
    if "post_type" in case.request.elements and parse.kind is not ParseKind.CROSSING:
        return False
    return (
        not parse.qualifiers.could_continue_name
        or case.snapshot.normalizer.street_types.get(parse.streets[-1].words[-1]) in v.COMMON_TYPES
    )


def has_doubtful_number(parse: Parse) -> bool:
    """Whether a parse reads its number in a way that only a site could bear out."""
    return bool(parse.number and (parse.number.is_guess or parse.number.has_doubtful_suffix))


def list_whole_names(case: Lookup, parse: Parse) -> list[StreetMatch]:
    """What a parse's last street could be."""
    return (
        [named for named in parse.streets[-1].matches if is_read_whole(case, parse, named)]
        if parse.streets
        else []
    )


def find_intended_streets(case: Lookup, parse: Parse, named: list[StreetMatch]) -> list[StreetMatch]:
    """Rule 4: of those in the place asked for, the ones named exactly as typed, else all of them."""
    here = [
        each
        for each in named
        if not each.is_loose
        and case.search.place_matcher.has_street(each.street, parse.qualifiers.place_filter)
    ]
    return [each for each in here if each.is_exact] or here


def find_longer_parses(case: Lookup, parse: Parse) -> list[Parse]:
    """The parses of the same kind that explain every word, and make more of the line a name."""
    return [
        other
        for other in case.parses
        if other.kind is parse.kind
        and other.name_length > parse.name_length
        and not (other.qualifiers.has_unknown_words or has_doubtful_number(other))
    ]


def could_name_be_longer(case: Lookup, parse: Parse) -> bool:
    """Whether the street's words and the next are a name too, in whatever town, official or not."""
    return any(
        named.is_exact for other in find_longer_parses(case, parse) for named in list_whole_names(case, other)
    )


def is_in_requested_place(case: Lookup, parse: Parse) -> bool:
    if parse.kind is ParseKind.LANDMARK:
        return any(
            f.parse is parse and not (f.place_fit.invalid or parse.qualifiers.could_continue_name)
            for f in case.hits
        )
    return bool(find_intended_streets(case, parse, list_whole_names(case, parse)))
