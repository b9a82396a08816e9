"""Find today's sites by their former addresses: old house numbers, rural routes and boxes."""

from collections.abc import Iterable

from msgspec.structs import replace

from index.find.hits import Hit, MatchedBy
from index.find.search_context import SearchContext
from index.normalize.former_address_keys import former_address_key
from index.normalize.house_numbers import format_house_number
from index.normalize.street_names import list_shortened_names
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, ParseKind, StreetMatch

_DESIGNATORS = ("#", "APT", "APARTMENT", "UNIT", "LOT", "SPACE", "SPC", "TRLR", "STE", "SUITE")


def find_former_addresses(search: SearchContext, parse: Parse) -> list[Hit]:
    """Return the sites whose former address is the whole line, such as "RR 2 BOX 45"."""
    return _build_hits(search, parse, search.snapshot.sites.former_addresses[parse.key], ())


def find_former_addresses_on_street(
    search: SearchContext, parse: Parse, street_match: StreetMatch
) -> list[Hit]:
    """Return the sites that used to have the parse's number on a street.

    Either the line or the former address may leave out part of the name, and a unit may have any designator.
    """
    assert parse.number is not None
    snapshot, number = search.snapshot, parse.number.number
    name = snapshot.spellings.name(snapshot.streets.spelling[street_match.street])
    digits = format_house_number(number.prefix, str(number.value), "")
    unit = parse.qualifiers.subaddress.unit
    endings = ["", *(f"{designator} {unit}" for designator in _DESIGNATORS if unit)]
    keys = [
        former_address_key(tokenize(f"{digits} {form} {ending}"), snapshot.normalizer)
        for form in (name.text, *list_shortened_names(name))
        for ending in endings
    ]
    sites = dict.fromkeys(site for key in keys for site in snapshot.sites.former_addresses[key])
    return _build_hits(search, parse, sites, (street_match,))


def find_partial_former_addresses(search: SearchContext, parse: Parse) -> list[Hit]:
    """Return the sites whose former address is the line with a directional or a street type added."""
    assert parse.number is not None
    key = former_address_key(
        [*tokenize(parse.number.number.text), *parse.streets[0].words], search.snapshot.normalizer
    )
    return _build_hits(
        search, parse, search.snapshot.sites.partial_former_addresses[key], (StreetMatch(0, ("street",)),)
    )


def _build_hits(
    search: SearchContext, parse: Parse, sites: Iterable[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    if sites and parse.kind is not ParseKind.FORMER_ADDRESS:
        # The typed number is no longer the site's, so validation must not compare the two.
        parse = replace(parse, kind=ParseKind.FORMER_ADDRESS, house_number=None)
    return [search.build_site_hit(parse, site, names, MatchedBy.FORMER_ADDRESS) for site in sites]
