"""Reading a layer's columns, for each kind of layer."""

import re
from collections.abc import Iterable

from index.records import SERVICES, Kind
from index.words.text import squeeze
from loaders.guessing.county import LayerGround
from loaders.guessing.ranges import ranges_by_heading, read_parities, read_ranges
from loaders.guessing.zones import read_zones
from loaders.reading.layers import Layer
from recognising import headings, looks
from recognising.details import read_landmarks, read_units, tell_look_alikes_apart
from recognising.other_names import read_other_names
from recognising.places import read_places
from recognising.reading import Fields, Reading
from recognising.sample import Cells
from recognising.streets import doubt_a_counter, read_street
from sheets.reading import heading_key

_GUID = re.compile(r"\{?[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}?", re.IGNORECASE)


def read_columns(
    layer: Layer,
    ground: LayerGround,
    given: Fields | None = None,
    settled: Iterable[str] = (),
    ignored: Iterable[str] = (),
) -> Reading:
    """With `given`, a mapping is held against the values, and the rest of the columns are read beside it."""
    reading = Reading(layer.sample, ground, given, settled)
    reading.free = [column for column in reading.free if column not in ignored]
    kind: Kind = ground.kind
    if kind == "zones":
        read_zones(reading, layer)
    elif kind == "centerlines":
        _centerlines(reading, is_given=bool(given))
    else:
        _sites(reading, layer, is_given=bool(given))
    reading.take_by_heading(headings.GROUPS["any"])
    _doubt_misfits(reading)
    if not given:
        _take_id(reading)
    return reading


def _doubt_misfits(reading: Reading) -> None:
    """A plain heading over values that do not suit it may be a bad night's data."""
    for field in ("esn", "postal_code", "number_suffix", "pre_directional", "post_directional", "post_type"):
        for column in () if reading.has(field) else reading.headed_only(field):
            cells = reading.sample[column]
            if not looks.suits(field, cells) and cells.share(lambda text: text.strip("0-")):
                reading.doubt(
                    column, f"is not read: it is headed as the {field}, but its values do not suit", field
                )


def _centerlines(reading: Reading, *, is_given: bool) -> None:
    read_street(reading, numbered=False)
    if not reading.has("name", "street") and not reading.questions:
        reading.ask("street", "no column was found for the street's name.")
    if not is_given:
        read_ranges(reading)
    elif reading.fields.keys().isdisjoint(("from", "to")):
        ranges_by_heading(reading, needed=False)
    read_other_names(reading, numbered=False)
    read_places(reading)
    for field in headings.GROUPS["centerlines"]:
        reading.take_halves_by_heading(field, headings.SIDE_WORDS)
        # Alone, SIDE is no parity.
        reading.take(field, reading.headed(field, headings.PATTERNS[field][:1]))
    read_parities(reading)
    classes = reading.unheaded(
        lambda cells: (
            1 < cells.distinct <= 14 and all(squeeze(t) in looks.ROAD_CLASSES for t in cells.commonest(14))
        )
    )
    reading.take("road_class", classes[:1], "its values are NENA's road classes")
    _doubt_unread_agencies(reading, "agencies are not read from centerlines")


def _sites(reading: Reading, layer: Layer, *, is_given: bool) -> None:
    if layer.shape == "table":
        reading.take_by_heading("xy", needed=True)
        if not (reading.has("x") and reading.has("y")):
            reading.ask("x", "no columns were found for the coordinates x and y.")
    if not is_given or reading.has("number", "address"):
        read_street(reading, numbered=True)
        doubt_a_counter(reading)
    is_whole = reading.has("address") or (reading.has("number") and reading.has("name", "street"))
    if not is_whole and not any(question.field != "x" for question in reading.questions):
        what = "street's name" if reading.has("number") else "house number or the address"
        reading.ask("address", f"no column was found for the {what}.")
    read_other_names(reading, numbered=True)
    read_units(reading)
    read_places(reading)
    read_landmarks(reading)
    tell_look_alikes_apart(reading)
    if reading.has("esn"):
        for service in SERVICES:
            reading.take(service, reading.headed(service)[:1])
    _doubt_unread_agencies(reading, "a site's agencies are read only beside its ESN")


def _doubt_unread_agencies(reading: Reading, why: str) -> None:
    """Unless a layer of zones gives that service anyway."""
    assert isinstance(reading.ground, LayerGround)
    zones = [other for ground, other in reading.ground.county.read if ground.kind == "zones"]
    for service in SERVICES:
        if not reading.has(service) and not any(other.has(service, "service") for other in zones):
            patterns = [f"[lr]?(?:{pattern})(?:[lr]|left|right)?" for pattern in headings.PATTERNS[service]]
            for column in reading.headed(service, ["|".join(patterns)])[:1]:
                if service == "psap" or reading.sample[column].share(lambda text: len(text) > 2) > 0.5:
                    reading.doubt(
                        column,
                        f"may name the {service} agency, but {why}. Give them in a layer or table of [[zones]]",
                        {},
                    )


def _take_id(reading: Reading) -> None:
    """A column that names each row once; one with letters is likelier to last than a counter."""
    sample = reading.sample

    def rank(column: str) -> tuple[bool, ...]:
        key, cells = heading_key(column), sample[column]
        is_made = key in ("objectid", "fid", "ogcfid", "gid", "globalid")
        is_lettered = cells.share(str.isdecimal) < 1 and (
            key.endswith("id") or not cells.share(_GUID.fullmatch)
        )
        is_numbered = cells.share(lambda text: re.search(r"[_:-]\d+", text)) > 0.9 and not cells.share(
            _GUID.fullmatch
        )
        return (
            is_made,
            not key.endswith("id"),
            "nguid" not in key,
            not is_lettered,
            not (is_numbered or key.endswith("id")),
        )

    def names_each_row(cells: Cells) -> bool:
        return cells.distinct >= 0.98 * cells.size

    def looks_like_ids(cells: Cells) -> bool:
        return (
            cells.size > 20
            and cells.share(lambda text: re.fullmatch(r"[^\s.]*\d[^\s.]*|urn:\S+", text)) >= 0.9
        )

    found = [
        column
        for column in reading.free
        if names_each_row(sample[column])
        and (
            heading_key(column).endswith("id")
            or (looks_like_ids(sample[column]) and not headings.says_otherwise(column))
        )
    ]
    reading.take(
        "id", sorted(found, key=lambda column: (rank(column), len(column)))[:1], "it names each row once"
    )
