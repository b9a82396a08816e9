"""What the writers of the sample county share."""

from collections.abc import Callable
from functools import cache
from typing import Any

from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import StreetName, abbreviate_street
from loaders.sample.county_generator import SampleCounty, SampleRoad, SampleSite, SampleZone

TOML_HEADER = 'name = "Sample County"\ncountry = "US"\nstate = "WV"\ncounty = "Sample County"\n'
UPDATED, DOMAIN, COUNTY_ID = "2026-01-01T00:00:00Z", "gis.sample.example", 54999
_NORMALIZER = NameNormalizer()
ColumnGetters = dict[str, Callable[[Any], Any]]


@cache
def abbreviate_name(name: StreetName) -> StreetName:
    """In capitals and abbreviated, with a route's words in its name, as older schemas have it."""
    short = abbreviate_street(name, _NORMALIZER)
    return short._replace(pre_type="", name=f"{short.pre_type} {short.name}".strip())


def make_agency_uri(agency: str) -> str:
    return f"sip:sos@{agency.lower().replace(' ', '-')}.example"


def get_site_zone(site: SampleSite) -> SampleZone:
    return site.road.zones[site.side]


def expand_sides(cells: dict[str, Callable[[SampleRoad, int], Any]]) -> ColumnGetters:
    """A column for each side, with {} in its name for L or R."""

    def of_side(cell: Callable[[SampleRoad, int], Any], side: int) -> Callable[[SampleRoad], Any]:
        return lambda road: cell(road, side)

    return {
        name.format(letter): of_side(cell, side)
        for name, cell in cells.items()
        for side, letter in enumerate("LR")
    }


def number_rows(rows: list[Any]) -> Callable[[Any], int]:
    position = {id(row): number for number, row in enumerate(rows, 1)}
    return lambda row: position[id(row)]


def format_layer_toml(kind: str, path: str, schema: str, layer: str = "") -> str:
    return (
        f'\n[[{kind}]]\npath = "{path}"\n' + f'layer = "{layer}"\n' * bool(layer) + f'schema = "{schema}"\n'
    )


def format_agencies_toml(county: SampleCounty) -> str:
    named = sorted({pair for zone in county.zones for pair in zone.agencies.items()})
    return "".join(
        f'\n[agencies.{service}."{name}"]\nuri = "{make_agency_uri(name)}"\n' for service, name in named
    )


def get_parity_code(span: tuple[int, int]) -> str:
    return "Z" if not span[1] else "O" if span[0] % 2 else "E"


def get_municipality(zone: SampleZone) -> str:
    return zone.town if zone.incorporated else ""
