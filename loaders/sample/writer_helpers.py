"""Column values and pieces of lvf.toml that the sample county's writers share."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import StreetName, abbreviate_street
from loaders.sample.sample_layers import ColumnGetters
from loaders.sample.sample_records import NumberRange, SampleCounty, SampleRoad

_NORMALIZER = NameNormalizer()


@cache
def abbreviate_name(name: StreetName) -> StreetName:
    """Return a name as older schemas have it: in capitals, abbreviated, and with no separate pre-type."""
    short = abbreviate_street(name, _NORMALIZER)
    return short._replace(pre_type="", name=f"{short.pre_type} {short.name}".strip())


def make_agency_uri(agency: str) -> str:
    """Return a made-up SIP address for an agency."""
    return f"sip:sos@{agency.lower().replace(' ', '-')}.example"


def get_parity_code(number_range: NumberRange) -> str:
    """Return O for odd, E for even, or Z for a side with no numbers."""
    first, last = number_range
    if not last:
        return "Z"
    return "O" if first % 2 else "E"


def expand_sides(columns: dict[str, Callable[[SampleRoad, int], Any]]) -> ColumnGetters:
    """Return a left and a right column for each entry, with L or R in place of the {} in its name."""

    def get_for_side(get_value: Callable[[SampleRoad, int], Any], side: int, road: SampleRoad) -> Any:
        return get_value(road, side)

    return {
        name.format(letter): partial(get_for_side, get_value, side)
        for name, get_value in columns.items()
        for side, letter in enumerate("LR")
    }


def number_records(records: list[Any]) -> Callable[[Any], int]:
    """Return a function that gives a record's position in the list, counting from 1."""
    number_by_identity = {id(record): number for number, record in enumerate(records, 1)}
    return lambda record: number_by_identity[id(record)]


def format_header_toml(county: SampleCounty) -> str:
    """Return the first lines of lvf.toml: the county's name, and its default place elements."""
    name = county.position.name
    return f'name = "{name}"\ncountry = "US"\nstate = "WV"\ncounty = "{name}"\n'


def format_layer_toml(kind: str, path: str, schema: str, layer: str = "") -> str:
    """Return the entry of lvf.toml for a layer in a built-in schema."""
    layer_line = f'layer = "{layer}"\n' if layer else ""
    return f'\n[[{kind}]]\npath = "{path}"\n{layer_line}schema = "{schema}"\n'


def format_agencies_toml(county: SampleCounty) -> str:
    """Return the [agencies] entries that give each agency a URI, for schemas that have no column for one."""
    agencies = sorted({agency for zone in county.zones for agency in zone.agencies.items()})
    return "".join(
        f'\n[agencies.{service}."{name}"]\nuri = "{make_agency_uri(name)}"\n' for service, name in agencies
    )
