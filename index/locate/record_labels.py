"""What a record is called. A label, sent back as a line, leads to its record."""

from index.find.hits import (
    CoordinatePoint,
    ExitRamp,
    HundredBlock,
    Intersection,
    IntersectionOffset,
    MarkerEstimate,
    Overpass,
    RangeNumber,
    Record,
    Site,
    Stretch,
    record_spelling,
)
from index.normalize.house_numbers import format_house_number
from index.normalize.mile_markers import find_heading_in_name, format_marker_label
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress, format_subaddress
from index.snapshot.open_snapshot import Snapshot


def record_label(snapshot: Snapshot, record: Record, within: Subaddress = NO_SUBADDRESS) -> str:
    """`within` is as much of a site's unit as is to be shown."""
    if isinstance(record, Site):
        return site_label(snapshot, record.row, within)
    if isinstance(record, RangeNumber):
        return range_label(snapshot, record.side, record.number.value)
    if isinstance(record, CoordinatePoint):
        return record.typed.label
    name = snapshot.spellings.text[record_spelling(snapshot, record)]
    if isinstance(record, Intersection):
        name = " & ".join(sorted(snapshot.side_name(sides[0]) for sides in record.sides))
        name += " OVERPASS" * isinstance(record, Overpass)
        name = f"{record.offset.text} OF {name}" if isinstance(record, IntersectionOffset) else name
    elif isinstance(record, Stretch):
        name = f"{name} BETWEEN {' AND '.join(sorted(map(snapshot.side_name, record.corners)))}"
    elif isinstance(record, ExitRamp) and record.road:
        heading = (
            f" {record.heading}B"
            if record.heading and not find_heading_in_name(snapshot.spellings.name(record.road))
            else ""
        )
        name = f"{name}{heading} EXIT {record.exit_number}"
    elif isinstance(record, HundredBlock):
        name = f"{record.first} BLOCK OF {name}"
    elif isinstance(record, MarkerEstimate):
        name = f"{name} {record.marker.text}"
    return name + snapshot.place(record.place).label


def site_number(snapshot: Snapshot, site: int) -> str:
    number = snapshot.sites.number[site]
    if not snapshot.sites.form[site]:
        return str(number) if number >= 0 else ""
    form = snapshot.sites.number_form(site)
    return format_house_number(form.written_prefix, f"{form.zeros}{number}", form.written_suffix)


def site_label(snapshot: Snapshot, site: int, within: Subaddress = NO_SUBADDRESS) -> str:
    sites = snapshot.sites
    number, street = site_number(snapshot, site), snapshot.spellings.text[sites.spelling[site]]
    if number and street:
        name = f"{number} {street}"
    elif (details := sites.get_details(site)).milepost:
        name = f"{street} {format_marker_label(details.milepost, snapshot.site_marker(site))}"
    else:
        name = details.landmark
    if within != NO_SUBADDRESS:
        name += " " + format_subaddress(within)
    return name + snapshot.place(sites.place[site]).label


def range_label(snapshot: Snapshot, side: int, value: int) -> str:
    number = format_house_number(snapshot.range_prefix(side), str(value), "")
    return f"{number} {snapshot.side_name(side)}{snapshot.place(snapshot.sides.place[side]).label}"
