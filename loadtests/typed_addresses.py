"""Addresses as people typed them, loaded as one county's sites and then asked for as they were typed."""

import csv
import re
from collections import defaultdict
from pathlib import Path

from lxml import etree

from index.engine import Engine, build_query
from loaders.pipeline.snapshot_build import build

_FIELDS = {
    "AddressNumberPrefix": "number_prefix", "AddressNumber": "number", "AddressNumberSuffix": "number_suffix",
    "StreetNamePreModifier": "pre_modifier", "StreetNamePreDirectional": "pre_directional",
    "StreetNamePreType": "pre_type", "StreetName": "name", "StreetNamePostType": "post_type",
    "StreetNamePostDirectional": "post_directional", "StreetNamePostModifier": "post_modifier",
    "OccupancyIdentifier": "unit", "PlaceName": "community", "StateName": "state", "ZipCode": "postal_code",
}  # fmt: skip
_ALSO_ALLOWED = ("OccupancyType", "ZipPlus4", "CountryName")
_COMPASS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}


def _usps_spelling(record: dict[str, str], types: dict[str, str]) -> dict[str, str]:
    """By the postal service's own table, and not by the product's."""
    record["post_type"] = " ".join(types.get(word, word) for word in record.get("post_type", "").split())
    for part in ("pre_directional", "post_directional"):
        record[part] = re.sub(
            "|".join(_COMPASS), lambda found: _COMPASS[found[0]], record.get(part, "")
        ).replace(" ", "")
    return record


def typed_addresses(labelled: Path, scratch: Path) -> tuple[int, int]:
    """How many are valid, and of how many."""
    with (labelled.parent.parent / "word-tables/usps_pub28_c1_suffixes.csv").open() as file:
        types = {form: row[2] for row in list(csv.reader(file))[1:] for form in row}
    lines, records = [], []
    for address in etree.parse(labelled).getroot():
        tags, parts = {str(token.tag) for token in address}, defaultdict(list)
        if {"AddressNumber", "StreetName"} <= tags <= {*_FIELDS, *_ALSO_ALLOWED}:
            name_at = [at for at, token in enumerate(address) if token.tag == "StreetName"]
            for at, token in enumerate(address):
                # A type between two words of the name, as in RIVER RD LIBERTY GROVE RD, is part of it.
                field = "name" if name_at[0] < at < name_at[-1] else _FIELDS.get(str(token.tag))
                parts[field].append(re.sub("[.,;]", "", token.text or "").upper())
            lines.append(" ".join(token.text or "" for token in address))
            records.append(
                _usps_spelling({name: " ".join(words) for name, words in parts.items() if name}, types)
            )
    columns = [*_FIELDS.values(), "x", "y"]
    with (scratch / "sites.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(record | {"x": "-90", "y": "40"} for record in records)
    fields = "".join(f'{name} = "{name}"\n' for name in columns)
    (scratch / "lvf.toml").write_text(f'[[sites]]\npath = "sites.csv"\n[sites.fields]\n{fields}')
    build(scratch / "lvf.toml", scratch / "typed.lvf")
    engine = Engine.open(scratch / "typed.lvf")
    return sum(engine.validate(build_query(line)).status == "valid" for line in lines), len(lines)
