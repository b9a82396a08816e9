"""Former addresses: old numbers, rural routes and boxes, which lead to today's sites."""

from collections.abc import Iterable

from msgspec.structs import replace

from index.find.records import Finding, Via, site_record
from index.find.search import Search
from index.parse.parses import Kind, Named, Parse
from index.words.markers import former_key
from index.words.numbers import posted
from index.words.streets import shortened_names
from index.words.text import words_of

_DESIGNATORS = ("#", "APT", "APARTMENT", "UNIT", "LOT", "SPACE", "SPC", "TRLR", "STE", "SUITE")


def find_former_addresses(search: Search, parse: Parse) -> list[Finding]:
    return _findings(search, parse, search.snapshot.sites.former_addresses[parse.key], ())


def formerly_on(search: Search, parse: Parse, named: Named) -> list[Finding]:
    """The sites that gave up a number on a street, however much of its name either one leaves out."""
    assert parse.number is not None
    snapshot, number = search.snapshot, parse.number.number
    name = snapshot.spellings.name(snapshot.streets.spelling[named.street])
    digits = posted(number.prefix, str(number.value), "")
    unit = parse.aside.within.unit
    endings = ["", *(f"{designator} {unit}" for designator in _DESIGNATORS if unit)]
    keys = [
        former_key(words_of(f"{digits} {form} {ending}"), snapshot.speller)
        for form in (name.text, *shortened_names(name))
        for ending in endings
    ]
    sites = dict.fromkeys(site for key in keys for site in snapshot.sites.former_addresses[key])
    return _findings(search, parse, sites, (named,))


def formerly_much_like(search: Search, parse: Parse) -> list[Finding]:
    """The sites whose former address is the line's with a directional or a type added."""
    assert parse.number is not None
    key = former_key([*words_of(parse.number.number.text), *parse.streets[0].words], search.snapshot.speller)
    return _findings(search, parse, search.snapshot.sites.former_in_part[key], (Named(0, ("street",)),))


def _findings(search: Search, parse: Parse, sites: Iterable[int], names: tuple[Named, ...]) -> list[Finding]:
    snapshot, asked = search.snapshot, parse.aside.asked
    if sites and parse.kind is not Kind.FORMER_ADDRESS:  # its number is no longer the site's
        parse = replace(parse, kind=Kind.FORMER_ADDRESS, house_number=None)
    return [
        Finding(
            parse, site_record(snapshot, site), search.places.of_site(site, asked), names, Via.FORMER_ADDRESS
        )
        for site in sites
    ]
