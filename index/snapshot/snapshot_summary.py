"""Summarizes a snapshot for `lvf info` and `/v1/status`."""

import time

import msgspec

from index.geo.distance_text import DistanceUnits
from index.snapshot.data_dates import CountyDates
from index.snapshot.header import CountyEntry, SourceLayer
from index.snapshot.open_snapshot import Snapshot


class CountySummary(msgspec.Struct):
    """One of [[counties]]. Its age is the time since the delivery that is in service was read."""

    name: str
    read: str
    age_seconds: int
    data_changed: str
    data_age_seconds: int
    counts: dict[str, int]


class Summary(msgspec.Struct):
    """A snapshot's id, size, sources and counts, and the ages of its build and its data."""

    snapshot: str
    name: str
    format_version: int
    built: str
    age_seconds: int
    size_bytes: int
    counts: dict[str, int]
    bounds: tuple[float, float, float, float]
    sources: list[SourceLayer]
    data_changed: str
    data_age_seconds: int
    counties: list[CountySummary]
    distance_units: DistanceUnits  # of the distances in messages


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
