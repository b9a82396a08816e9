"""What the county's streets say of a parse, whether or not any record has its number."""

from index.judge.case import Case
from index.parse.parses import Kind, Named, Parse
from index.words import vocabulary as v


def is_read_whole(case: Case, parse: Parse, named: Named) -> bool:
    """Whether what follows a street's words cannot be a wrong type for it."""
    if "post_type" not in named.left_out:
        return True
    if "post_type" in case.request.given and parse.kind is not Kind.CROSSING:
        return False
    return (
        not parse.aside.runs_on
        or case.snapshot.speller.types.get(parse.streets[-1].words[-1]) in v.PLAIN_TYPES
    )


def is_a_stretch(parse: Parse) -> bool:
    """Whether a parse reads its number in a way that only a site could bear out."""
    return bool(parse.number and (parse.number.is_a_guess or parse.number.has_a_loose_direction))


def whole_names(case: Case, parse: Parse) -> list[Named]:
    """What a parse's last street could be."""
    return (
        [named for named in parse.streets[-1].named if is_read_whole(case, parse, named)]
        if parse.streets
        else []
    )


def streets_meant(case: Case, parse: Parse, named: list[Named]) -> list[Named]:
    """Rule 4: of those in the place asked for, the ones named exactly as typed, else all of them."""
    here = [
        each
        for each in named
        if not each.is_loose and case.search.places.has_street(each.street, parse.aside.asked)
    ]
    return [each for each in here if each.is_exact] or here


def longer_parses(case: Case, parse: Parse) -> list[Parse]:
    """The parses of the same kind that explain every word, and make more of the line a name."""
    return [
        other
        for other in case.parses
        if other.kind is parse.kind
        and other.name_length > parse.name_length
        and not (other.aside.has_unknown_words or is_a_stretch(other))
    ]


def could_go_on(case: Case, parse: Parse) -> bool:
    """Whether the street's words and the next are a name too, in whatever town, official or not."""
    return any(named.is_exact for other in longer_parses(case, parse) for named in whole_names(case, other))


def is_in_the_place(case: Case, parse: Parse) -> bool:
    if parse.kind is Kind.LANDMARK:
        return any(f.parse is parse and not (f.fit.invalid or parse.aside.runs_on) for f in case.findings)
    return bool(streets_meant(case, parse, whole_names(case, parse)))
