"""What `lvf info` and `/v1/status` say of a snapshot."""

import time

import msgspec

from index.snapshot.header import SourceLayer
from index.snapshot.views import Snapshot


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


def iso_time(seconds: float) -> str:
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % time.gmtime(seconds)[:6]  # noqa: UP031 - strftime is slow


def summarise(snapshot: Snapshot) -> Summary:
    header = snapshot.header
    age = max(0, int(time.time() - snapshot.built))
    return Summary(
        snapshot.id, header.settings.name, snapshot.format_version, iso_time(snapshot.built), age,
        snapshot.size, header.counts, header.bounds, header.sources,
    )  # fmt: skip
