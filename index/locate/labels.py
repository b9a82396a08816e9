"""What a record is called. A label, sent back as a line, leads to its record."""

from index.find.records import (
    BetweenMarkers,
    Block,
    Crossing,
    FromACrossing,
    Overpass,
    Point,
    Ramp,
    RangeNumber,
    Record,
    Site,
    Stretch,
    spelling_of,
)
from index.snapshot.views import Snapshot
from index.words.markers import heading_in, marker_label
from index.words.numbers import posted
from index.words.units import NOTHING_WITHIN, Within, within_label


def label_of(snapshot: Snapshot, record: Record, within: Within = NOTHING_WITHIN) -> str:
    """`within` is as much of a site's unit as is to be shown."""
    if isinstance(record, Site):
        return site_label(snapshot, record.row, within)
    if isinstance(record, RangeNumber):
        return range_label(snapshot, record.side, record.number.value)
    if isinstance(record, Point):
        return record.typed.label
    name = snapshot.spellings.text[spelling_of(snapshot, record)]
    if isinstance(record, Crossing):
        name = " & ".join(sorted(snapshot.side_name(sides[0]) for sides in record.sides))
        name += " OVERPASS" * isinstance(record, Overpass)
        name = f"{record.offset.text} OF {name}" if isinstance(record, FromACrossing) else name
    elif isinstance(record, Stretch):
        name = f"{name} BETWEEN {' AND '.join(sorted(map(snapshot.side_name, record.corners)))}"
    elif isinstance(record, Ramp) and record.road:
        heading = (
            f" {record.heading}B"
            if record.heading and not heading_in(snapshot.spellings.name(record.road))
            else ""
        )
        name = f"{name}{heading} EXIT {record.exit_number}"
    elif isinstance(record, Block):
        name = f"{record.first} BLOCK OF {name}"
    elif isinstance(record, BetweenMarkers):
        name = f"{name} {record.marker.text}"
    return name + snapshot.place(record.place).label


def site_number(snapshot: Snapshot, site: int) -> str:
    number = snapshot.sites.number[site]
    if not snapshot.sites.form[site]:
        return str(number) if number >= 0 else ""
    form = snapshot.sites.form_of(site)
    return posted(form.written_prefix, f"{form.zeros}{number}", form.written_suffix)


def site_label(snapshot: Snapshot, site: int, within: Within = NOTHING_WITHIN) -> str:
    sites = snapshot.sites
    number, street = site_number(snapshot, site), snapshot.spellings.text[sites.spelling[site]]
    if number and street:
        name = f"{number} {street}"
    elif (details := sites.details_of(site)).milepost:
        name = f"{street} {marker_label(details.milepost, snapshot.marker_of(site))}"
    else:
        name = details.landmark
    if within != NOTHING_WITHIN:
        name += " " + within_label(within)
    return name + snapshot.place(sites.place[site]).label


def range_label(snapshot: Snapshot, side: int, value: int) -> str:
    number = posted(snapshot.range_prefix(side), str(value), "")
    return f"{number} {snapshot.side_name(side)}{snapshot.place(snapshot.sides.place[side]).label}"
