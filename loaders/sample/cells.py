"""What the writers of the sample county share."""

from collections.abc import Callable
from functools import cache
from typing import Any

from index.words.keys import Speller
from index.words.streets import StreetName, abbreviated
from loaders.sample.county import County, Road, Site, Zone

HEAD = 'name = "Sample County"\ncountry = "US"\nstate = "WV"\ncounty = "Sample County"\n'
UPDATED, DOMAIN, COUNTY_ID = "2026-01-01T00:00:00Z", "gis.sample.example", 54999
_SPELLER = Speller()
Cells = dict[str, Callable[[Any], Any]]


@cache
def short(name: StreetName) -> StreetName:
    """In capitals and abbreviated, with a route's words in its name, as older schemas have it."""
    short = abbreviated(name, _SPELLER)
    return short._replace(pre_type="", name=f"{short.pre_type} {short.name}".strip())


def uri_of(agency: str) -> str:
    return f"sip:sos@{agency.lower().replace(' ', '-')}.example"


def zone_of(site: Site) -> Zone:
    return site.road.zones[site.side]


def sided(cells: dict[str, Callable[[Road, int], Any]]) -> Cells:
    """A column for each side, with {} in its name for L or R."""

    def of_side(cell: Callable[[Road, int], Any], side: int) -> Callable[[Road], Any]:
        return lambda road: cell(road, side)

    return {
        name.format(letter): of_side(cell, side)
        for name, cell in cells.items()
        for side, letter in enumerate("LR")
    }


def numbered(rows: list[Any]) -> Callable[[Any], int]:
    position = {id(row): number for number, row in enumerate(rows, 1)}
    return lambda row: position[id(row)]


def layer_toml(kind: str, path: str, schema: str, layer: str = "") -> str:
    return (
        f'\n[[{kind}]]\npath = "{path}"\n' + f'layer = "{layer}"\n' * bool(layer) + f'schema = "{schema}"\n'
    )


def agencies_toml(county: County) -> str:
    named = sorted({pair for zone in county.zones for pair in zone.agencies.items()})
    return "".join(f'\n[agencies.{service}."{name}"]\nuri = "{uri_of(name)}"\n' for service, name in named)


def parity_of(span: tuple[int, int]) -> str:
    return "Z" if not span[1] else "O" if span[0] % 2 else "E"


def municipality_of(zone: Zone) -> str:
    return zone.town if zone.incorporated else ""
