"""What `lvf info` and `/v1/status` say of a snapshot."""

import time

import msgspec

from index.snapshot.header import SourceLayer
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


def format_iso_time(seconds: float) -> str:
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % time.gmtime(seconds)[:6]  # noqa: UP031 - strftime is slow


def _time_and_age(moment: float) -> tuple[str, int]:
    return format_iso_time(moment), max(0, int(time.time() - moment))


def summarize_snapshot(snapshot: Snapshot) -> Summary:
    header, dates = snapshot.header, snapshot.dates.counties
    counties = [
        CountySummary(
            each.name,
            *_time_and_age(dates[each.name].read),
            *_time_and_age(dates[each.name].changed),
            each.counts,
        )
        for each in header.counties
    ]
    return Summary(
        snapshot.id, header.settings.name, snapshot.format_version, *_time_and_age(snapshot.built), snapshot.size,
        header.counts, header.bounds, header.sources, *_time_and_age(snapshot.dates.changed), counties,
    )  # fmt: skip
