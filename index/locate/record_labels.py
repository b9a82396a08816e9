"""Write a record's label, such as "12 OAK ST, ASHBY". Typed as a line, a label finds its record again."""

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
from index.find.road_ends_and_ramps import ConnectingRamp, DeadEnd
from index.normalize.house_numbers import format_house_number
from index.normalize.mile_markers import find_heading_in_name, format_marker_label
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress, format_subaddress
from index.snapshot.open_snapshot import Snapshot


def record_label(snapshot: Snapshot, record: Record, subaddress: Subaddress = NO_SUBADDRESS) -> str:
    """Return the label of any record. `subaddress` is as much of a site's subaddress as should be shown."""
    if isinstance(record, Site):
        return site_label(snapshot, record.row, subaddress)
    if isinstance(record, RangeNumber):
        return range_label(snapshot, record.side, record.number.value)
    if isinstance(record, CoordinatePoint):
        return record.typed.label
    if isinstance(record, Intersection):
        return _intersection_name(snapshot, record) + snapshot.place(record.place).label
    name = snapshot.spellings.text[record_spelling(snapshot, record)]
    if isinstance(record, Stretch):
        cross_streets = " AND ".join(sorted(map(snapshot.side_name, record.corners)))
        name = f"{name} BETWEEN {cross_streets}"
    elif isinstance(record, ConnectingRamp):
        name = record.name
    elif isinstance(record, ExitRamp) and record.road:
        if record.heading and not find_heading_in_name(snapshot.spellings.name(record.road)):
            name += f" {record.heading}B"
        name += f" EXIT {record.exit_number}"
    elif isinstance(record, HundredBlock):
        name = f"{record.first} BLOCK OF {name}"
    elif isinstance(record, MarkerEstimate):
        name = f"{name} {record.marker.text}"
    return name + snapshot.place(record.place).label


def _intersection_name(snapshot: Snapshot, record: Intersection) -> str:
    if isinstance(record, DeadEnd):
        return f"{snapshot.side_name(record.sides[0][0])} & DEAD END"
    first, second = record.sides
    name = " & ".join(sorted([snapshot.side_name(first[0]), snapshot.side_name(second[0])]))
    if isinstance(record, Overpass):
        return f"{name} OVERPASS"
    if isinstance(record, IntersectionOffset):
        return f"{record.offset.text} OF {name}"
    return name


def site_number(snapshot: Snapshot, site: int) -> str:
    """Return a site's complete house number as the county writes it, or "" if it has none."""
    number = snapshot.sites.number[site]
    if not snapshot.sites.form[site]:
        return str(number) if number >= 0 else ""
    form = snapshot.sites.number_form(site)
    return format_house_number(form.written_prefix, f"{form.zeros}{number}", form.written_suffix)


def site_label(snapshot: Snapshot, site: int, subaddress: Subaddress = NO_SUBADDRESS) -> str:
    """Return a site's label: its address, or else its mile marker, or else its landmark name."""
    sites = snapshot.sites
    number, street = site_number(snapshot, site), snapshot.spellings.get(sites.spelling[site]).text
    if number and street:
        name = f"{number} {street}"
    elif (details := sites.get_details(site)).milepost:
        name = f"{street} {format_marker_label(details.milepost, snapshot.site_marker(site))}"
    else:
        name = details.landmark
    if subaddress != NO_SUBADDRESS:
        name += " " + format_subaddress(subaddress)
    return name + snapshot.place(sites.place[site]).label


def range_label(snapshot: Snapshot, side: int, value: int) -> str:
    """Return the label of a number on one side of a segment."""
    number = format_house_number(snapshot.range_prefix(side), str(value), "")
    return f"{number} {snapshot.side_name(side)}{snapshot.place(snapshot.sides.place[side]).label}"
