"""What `lvf info` and `/v1/status` say of a snapshot."""

import time

import msgspec

from index.snapshot.header import SourceLayer
from index.snapshot.views import Snapshot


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


def iso_time(seconds: float) -> str:
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % time.gmtime(seconds)[:6]  # noqa: UP031 - strftime is slow


def _dated(moment: float) -> tuple[str, int]:
    return iso_time(moment), max(0, int(time.time() - moment))


def summarise(snapshot: Snapshot) -> Summary:
    header, dates = snapshot.header, snapshot.dates.counties
    counties = [
        CountySummary(
            each.name, *_dated(dates[each.name].read), *_dated(dates[each.name].changed), each.counts
        )
        for each in header.counties
    ]
    return Summary(
        snapshot.id, header.settings.name, snapshot.format_version, *_dated(snapshot.built), snapshot.size,
        header.counts, header.bounds, header.sources, *_dated(snapshot.dates.changed), counties,
    )  # fmt: skip
