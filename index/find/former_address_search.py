"""Former addresses: old numbers, rural routes and boxes, which lead to today's sites."""

from collections.abc import Iterable

from msgspec.structs import replace

from index.find.hits import Hit, MatchedBy, site_record
from index.find.search_context import SearchContext
from index.normalize.house_numbers import format_house_number
from index.normalize.mile_markers import former_address_key
from index.normalize.street_names import list_shortened_names
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, ParseKind, StreetMatch

_DESIGNATORS = ("#", "APT", "APARTMENT", "UNIT", "LOT", "SPACE", "SPC", "TRLR", "STE", "SUITE")


def find_former_addresses(search: SearchContext, parse: Parse) -> list[Hit]:
    return _build_hits(search, parse, search.snapshot.sites.former_addresses[parse.key], ())


def find_former_addresses_on_street(search: SearchContext, parse: Parse, named: StreetMatch) -> list[Hit]:
    """The sites that gave up a number on a street, however much of its name either one leaves out."""
    assert parse.number is not None
    snapshot, number = search.snapshot, parse.number.number
    name = snapshot.spellings.name(snapshot.streets.spelling[named.street])
    digits = format_house_number(number.prefix, str(number.value), "")
    unit = parse.qualifiers.subaddress.unit
    endings = ["", *(f"{designator} {unit}" for designator in _DESIGNATORS if unit)]
    keys = [
        former_address_key(tokenize(f"{digits} {form} {ending}"), snapshot.normalizer)
        for form in (name.text, *list_shortened_names(name))
        for ending in endings
    ]
    sites = dict.fromkeys(site for key in keys for site in snapshot.sites.former_addresses[key])
    return _build_hits(search, parse, sites, (named,))


def find_partial_former_addresses(search: SearchContext, parse: Parse) -> list[Hit]:
    """The sites whose former address is the line's with a directional or a type added."""
    assert parse.number is not None
    key = former_address_key(
        [*tokenize(parse.number.number.text), *parse.streets[0].words], search.snapshot.normalizer
    )
    return _build_hits(
        search, parse, search.snapshot.sites.former_in_part[key], (StreetMatch(0, ("street",)),)
    )


def _build_hits(
    search: SearchContext, parse: Parse, sites: Iterable[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    snapshot, asked = search.snapshot, parse.qualifiers.place_filter
    if sites and parse.kind is not ParseKind.FORMER_ADDRESS:  # its number is no longer the site's
        parse = replace(parse, kind=ParseKind.FORMER_ADDRESS, house_number=None)
    return [
        Hit(
            parse,
            site_record(snapshot, site),
            search.place_matcher.compare_site(site, asked),
            names,
            MatchedBy.FORMER_ADDRESS,
        )
        for site in sites
    ]
