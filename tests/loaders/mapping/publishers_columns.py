"""Copy a county's files with columns added or renamed in the ways that real publishers have."""

import random
from dataclasses import dataclass

import numpy as np
import pyogrio
import pyogrio.raw

from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import STREET_PARTS, split_street

SHORT_FILE_ROWS = 30
USUAL_NAMES = {
    "number": "FULL_NUM HOUSE_NO ADDR_HN STNUM CIVIC_NUMBER",
    "number_suffix": "ADDNUM_SUF HSE_SFX ADDSUF QUALIFIER",
    "pre_directional": "PRE_DIR ST_PREFIX ADDR_PD DIRPRE",
    "name": "RD_NAME ADDR_SN STREET_NAM BASENAME FEATNAME",
    "post_type": "RD_TYPE SUFFIX ADDR_ST STREET_TYP MODE",
    "post_directional": "SUF_DIR POST_DIR ADDR_SD QUADRANT",
    "street": "FULL_NAME STREET_EN ROADNAME COMPLETE_S",
    "unit": "APT UNIT_ID SUITE",
    "postal_code": "ZIP5 POSTAL_COD ZIP_CODE",
}
RANGE_FIELDS = ("from_left", "to_left", "from_right", "to_right")
RANGE_NAMES = [
    "LF_ADDR LT_ADDR RF_ADDR RT_ADDR",
    "FRADDL TOADDL FRADDR TOADDR",
    "LF_ACT LT_ACT RF_ACT RT_ACT",
]
CONSTANTS = {
    "RD_TYPE": "ROAD", "SUBTYPE": "0", "FEATTYPE": "Street", "TOWN": "Center", "HEMI": "W", "AGENCY": "County GIS",
    "NUMBER": "0", "ZONE": "101", "SUFMOD": "0",
}  # fmt: skip
FRENCH_TYPES = {"ST": "rue", "STREET": "rue", "AVE": "av", "AVENUE": "av"}


@dataclass
class PublishedLayer:
    """One layer of roads or sites, with the fields that its lvf.toml maps."""

    rng: random.Random
    columns: dict[str, list[str]]
    fields: dict[str, str | list[str]]

    @property
    def rows(self):
        return range(len(next(iter(self.columns.values()))))

    def add(self, names, cells):
        """Add a column under one of the names that is free, and return the name."""
        taken = {name.upper() for name in self.columns}
        free = [name for name in names.split() if name not in taken]
        if free:
            name = self.rng.choice(free)
            self.columns[name] = list(cells)
            return name
        return None

    def rename(self, field, names):
        old = self.fields[field]
        if new := self.add(names, self.columns[old]):
            del self.columns[old]
            self.fields[field] = new

    def streets(self):
        wanted = STREET_PARTS if "name" in self.fields else ["street"]
        parts = [self.columns[self.fields[part]] for part in wanted if part in self.fields]
        return [split_street(" ".join(words), NameNormalizer()) for words in zip(*parts, strict=True)]


def add_ids(layer):
    layer.add("pt_id SEG_ID ADDRESSID", (str(layer.rng.randrange(1, 900)) for _ in layer.rows))
    layer.add("OBJECTID ORIG_FID", (str(row + 1) for row in layer.rows))


def add_duplicate(layer):
    field = layer.rng.choice(sorted(USUAL_NAMES.keys() & layer.fields.keys()))
    change = layer.rng.choice([str, str.upper, str.title])
    layer.add(f"{USUAL_NAMES[field]} COPY", map(change, layer.columns[layer.fields[field]]))


def add_constants(layer):
    for name in layer.rng.sample(sorted(CONSTANTS), 3):
        layer.add(name, [CONSTANTS[name]] * len(layer.rows))


def add_second_language(layer):
    names = (
        f"{FRENCH_TYPES.get(street.post_type.upper(), 'ch')} {street.name}"
        if street.post_type
        else street.text
        for street in layer.streets()
    )
    layer.add("STREET_FR STNAME_F NOM_RUE", names)


def add_cad_names(layer):
    names = (
        (
            street._replace(pre_directional="", post_directional="") if len(street.name) % 2 else street
        ).text.upper()
        for street in layer.streets()
    )
    layer.add("CAD_NAME CADSTREET FULLSTREET", names)


def add_sparse_part(layer):
    """Give a few sites a number suffix, under a name that may be unfamiliar."""
    if "number" in layer.fields and "number_suffix" not in layer.fields:
        rows = layer.rng.sample(layer.rows, 3)
        cells = ("A" if row in rows else "" for row in layer.rows)
        layer.fields["number_suffix"] = layer.add(USUAL_NAMES["number_suffix"], cells)


def rename_columns(layer):
    for field in sorted(USUAL_NAMES.keys() & layer.fields.keys()):
        if layer.rng.random() < 0.6:
            layer.rename(field, USUAL_NAMES[field])
    if "from_left" in layer.fields:
        for field, name in zip(RANGE_FIELDS, layer.rng.choice(RANGE_NAMES).split(), strict=True):
            layer.rename(field, name)


CHANGES = (
    rename_columns,
    add_ids,
    add_duplicate,
    add_constants,
    add_second_language,
    add_cad_names,
    add_sparse_part,
)


def as_text(value):
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def republish(path, layer_name, fields, target, rng, *, short):
    """Write a changed copy of a layer of roads or sites, and return it. A `short` one keeps a run of 30 rows."""
    meta, _, wkb, arrays = pyogrio.raw.read(path, layer=layer_name)
    start = rng.randrange(len(wkb) - SHORT_FILE_ROWS)
    rows = slice(start, start + SHORT_FILE_ROWS) if short else slice(None)
    columns = {
        name: list(map(as_text, cells[rows].tolist()))
        for name, cells in zip(meta["fields"], arrays, strict=True)
    }
    layer = PublishedLayer(rng, columns, dict(fields))
    # Michigan's schema makes mile markers of some classes' ranges, which no mapping of fields can do.
    if columns.pop("RDCLASS", None):
        del layer.fields["road_class"]
    for change in CHANGES:
        if rng.random() < 0.6:
            change(layer)
    cells = [np.array(cells, object) for cells in columns.values()]
    pyogrio.raw.write(
        target, wkb[rows], cells, list(columns), crs=meta["crs"], geometry_type=meta["geometry_type"]
    )
    return layer
