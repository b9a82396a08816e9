"""Measure how many addresses that people typed are valid, in a county built from their labeled parts."""

import csv
import re
from collections import defaultdict
from pathlib import Path

from lxml import etree

from index.engine import Engine, build_query
from loaders.pipeline.snapshot_build import build

# The labels in the data set, and our field for each.
_FIELD_BY_LABEL = {
    "AddressNumberPrefix": "number_prefix", "AddressNumber": "number", "AddressNumberSuffix": "number_suffix",
    "StreetNamePreModifier": "pre_modifier", "StreetNamePreDirectional": "pre_directional",
    "StreetNamePreType": "pre_type", "StreetName": "name", "StreetNamePostType": "post_type",
    "StreetNamePostDirectional": "post_directional", "StreetNamePostModifier": "post_modifier",
    "OccupancyIdentifier": "unit", "PlaceName": "community", "StateName": "state", "ZipCode": "postal_code",
}  # fmt: skip
_IGNORED_LABELS = ("OccupancyType", "ZipPlus4", "CountryName")  # an address with any other label is skipped
_DIRECTIONAL_ABBREVIATIONS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}


def count_valid_typed_addresses(labeled_xml: Path, scratch: Path) -> tuple[int, int]:
    """Return how many of the addresses are valid just as they were typed, and how many were tried."""
    usps_types = _read_usps_types(labeled_xml.parent.parent / "word-tables/usps_pub28_c1_suffixes.csv")
    addresses = [address for address in etree.parse(labeled_xml).getroot() if _is_street_address(address)]
    engine = _build_county([_abbreviate(_read_fields(address), usps_types) for address in addresses], scratch)
    lines = [" ".join(token.text or "" for token in address) for address in addresses]
    return sum(engine.validate(build_query(line)).status == "valid" for line in lines), len(lines)


def _read_usps_types(path: Path) -> dict[str, str]:
    """Return the standard abbreviation for each form of a street type, by the USPS's table and not the product's."""
    with path.open() as file:
        _header, *rows = csv.reader(file)
    return {form: row[2] for row in rows for form in row}


def _is_street_address(address: etree._Element) -> bool:
    labels = {str(token.tag) for token in address}
    return {"AddressNumber", "StreetName"} <= labels <= {*_FIELD_BY_LABEL, *_IGNORED_LABELS}


def _read_fields(address: etree._Element) -> dict[str, str]:
    """Return an address's fields, from its labeled words."""
    name_positions = [position for position, token in enumerate(address) if token.tag == "StreetName"]
    words_by_field = defaultdict(list)
    for position, token in enumerate(address):
        # A type between two words of the name, as in RIVER RD LIBERTY GROVE RD, is part of it.
        is_inside_name = name_positions[0] < position < name_positions[-1]
        if field := "name" if is_inside_name else _FIELD_BY_LABEL.get(str(token.tag)):
            words_by_field[field].append(re.sub("[.,;]", "", token.text or "").upper())
    return {field: " ".join(words) for field, words in words_by_field.items()}


def _abbreviate(fields: dict[str, str], usps_types: dict[str, str]) -> dict[str, str]:
    """Return the fields with the street's type and directionals as the USPS abbreviates them."""
    abbreviated = {
        "post_type": " ".join(usps_types.get(word, word) for word in fields.get("post_type", "").split())
    }
    for field in ("pre_directional", "post_directional"):
        directional = fields.get(field, "")
        for word, letter in _DIRECTIONAL_ABBREVIATIONS.items():
            directional = directional.replace(word, letter)
        abbreviated[field] = directional.replace(" ", "")
    return fields | abbreviated


def _build_county(sites: list[dict[str, str]], scratch: Path) -> Engine:
    """Build a county that has these sites, all at one point."""
    columns = [*_FIELD_BY_LABEL.values(), "x", "y"]
    with (scratch / "sites.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(site | {"x": "-90", "y": "40"} for site in sites)
    mapping = "".join(f'{name} = "{name}"\n' for name in columns)
    (scratch / "lvf.toml").write_text(f'[[sites]]\npath = "sites.csv"\n[sites.fields]\n{mapping}')
    build(scratch / "lvf.toml", scratch / "typed.lvf")
    return Engine.open(scratch / "typed.lvf")
