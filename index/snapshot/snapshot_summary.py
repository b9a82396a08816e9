"""Summarizes a snapshot for `lvf info` and `/v1/status`."""

import time

import msgspec

from index.geo.distance_text import DistanceUnits
from index.snapshot.data_dates import CountyDates
from index.snapshot.header import CountyEntry, SourceLayer
from index.snapshot.open_snapshot import Snapshot


class CountySummary(msgspec.Struct):
    """One county in a snapshot of several."""

    name: str
    """The county's name."""
    read: str
    """When the delivery that is in service was read, as an ISO 8601 time."""
    age_seconds: int
    """How long ago that delivery was read."""
    data_changed: str
    """When the county's data last changed, as an ISO 8601 time."""
    data_age_seconds: int
    """How long ago its data last changed."""
    counts: dict[str, int]
    """How many records of each kind the county has."""


class Summary(msgspec.Struct):
    """A snapshot's id, size, sources and counts, and the ages of its build and its data."""

    snapshot: str
    """The snapshot's id, which is a hash of its content."""
    name: str
    """The name of the county or region."""
    format_version: int
    """The version of the snapshot's file format."""
    built: str
    """When the snapshot was built, as an ISO 8601 time."""
    age_seconds: int
    """How long ago it was built."""
    size_bytes: int
    """The size of its file."""
    counts: dict[str, int]
    """How many records of each kind it has."""
    bounds: tuple[float, float, float, float]
    """The extent of the data, in WGS 84 degrees: west, south, east and north."""
    sources: list[SourceLayer]
    """The layers that it was built from."""
    data_changed: str
    """When the data last changed, as an ISO 8601 time."""
    data_age_seconds: int
    """How long ago the data last changed."""
    counties: list[CountySummary]
    """Each county, in a snapshot of several. Otherwise empty."""
    distance_units: DistanceUnits
    """The units of the distances in messages. Fields that end in `_m` are always in meters."""
    services: list[str]
    """The services, such as `fire`, that the data names an agency for, led by `esn` if it has any ESN."""


def format_iso_time(seconds: float) -> str:
    """Return a time in epoch seconds as ISO 8601 in UTC, to the second."""
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % time.gmtime(seconds)[:6]  # noqa: UP031 - strftime is slow


def _age_seconds(seconds: float) -> int:
    return max(0, int(time.time() - seconds))


def summarize_snapshot(snapshot: Snapshot) -> Summary:
    """Return a snapshot's summary, with its ages as of now."""
    header, dates = snapshot.header, snapshot.dates
    return Summary(
        snapshot=snapshot.id,
        name=header.settings.name,
        format_version=snapshot.format_version,
        built=format_iso_time(snapshot.built),
        age_seconds=_age_seconds(snapshot.built),
        size_bytes=snapshot.size,
        counts=header.counts,
        bounds=header.bounds,
        sources=header.sources,
        data_changed=format_iso_time(dates.changed),
        data_age_seconds=_age_seconds(dates.changed),
        counties=[_summarize_county(county, dates.counties[county.name]) for county in header.counties],
        distance_units=snapshot.distance_units,
        services=snapshot.services,
    )


def _summarize_county(county: CountyEntry, dates: CountyDates) -> CountySummary:
    return CountySummary(
        name=county.name,
        read=format_iso_time(dates.read),
        age_seconds=_age_seconds(dates.read),
        data_changed=format_iso_time(dates.changed),
        data_age_seconds=_age_seconds(dates.changed),
        counts=county.counts,
    )
