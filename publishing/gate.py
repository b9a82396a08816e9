"""Whether a snapshot is fit to take the place of the one in service."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from addressing.batch import AddressTable, read_addresses
from addressing.checks import run_checks
from addressing.profiles import profile_for
from addressing.tables import cells_of
from index.answers import Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.measure import metres
from index.records import SERVICES
from index.snapshot.rows import esn_key
from index.snapshot.summary import iso_time
from publishing.diff import Change, diff
from sheets.reading import heading_key, read_bytes

LOOK_AHEAD_S = 7 * 86400  # for records that take effect or expire soon
_EXPECTED = ("status", "esn", *SERVICES, "lat", "lon")


@dataclass(frozen=True)
class Limits:
    """Percentages of the snapshot in service."""

    max_lost_sites: float = 2.0
    max_lost_ranges: float = 2.0
    max_lost_zones: float = 10.0
    max_changed_responders: float = 2.0
    max_moved: float = 2.0
    max_renamed: float = 5.0
    far_m: float = 100.0
    max_new_errors: int | None = None  # None leaves the data checks out
    profile: str | None = None


def objections(old: Engine | None, new: Engine, limits: Limits, known: Path | None) -> list[str]:
    reasons = list(_known_addresses(new, known, limits.far_m)) if known else []
    if old is None or old.snapshot.id == new.snapshot.id:
        return reasons
    now = time.time()
    reasons += _too_many(diff(old, new), old.snapshot.header.counts, limits)
    if not reasons and (
        soon := [moment for moment in new.snapshot.header.changes if now < moment <= now + LOOK_AHEAD_S]
    ):
        later = _too_many(diff(old, new, soon[-1]), old.snapshot.header.counts, limits)
        reasons += (f"By {iso_time(soon[-1])}, {reason}" for reason in later)
    if limits.max_new_errors is not None:
        before, after = (
            run_checks(engine, profile_for(engine.snapshot, limits.profile)).errors for engine in (old, new)
        )
        if after - before > limits.max_new_errors:
            reasons.append(
                f"`lvf check` finds {after:,} errors, up from {before:,} (--max-new-errors is {limits.max_new_errors})."
            )
    return reasons


def _too_many(changes: list[Change], counts: Mapping[str, int], limits: Limits) -> list[str]:
    reasons = []
    for what, noun in (("address", "sites"), ("range", "ranges"), ("zone", "zones")):
        own = [change for change in changes if change.what == what]
        tests: tuple[tuple[str, str, list[Change]], ...] = (
            (f"max_lost_{noun}", "vanish", [c for c in own if c.change == "retired"]),
            ("max_changed_responders", "change responders", [c for c in own if c.change == "responders"]),
            (
                "max_moved",
                f"move more than {limits.far_m:g} m",
                [c for c in own if c.change == "moved" and (c.distance_m or 0) > limits.far_m],
            ),
            (
                "max_renamed",
                "are renamed or renumbered",
                [c for c in own if c.change == "renamed" or (c.change == "renumbered" and what == "address")],
            ),
        )
        for name, verb, found in tests:
            if len(found) * 100 > getattr(limits, name) * counts[noun]:
                example = (
                    found[0].old
                    if found[0].new in (None, found[0].old)
                    else f"{found[0].old} -> {found[0].new}"
                )
                reasons.append(
                    f"{len(found):,} of {counts[noun]:,} {noun} {verb} ({len(found) / counts[noun]:.1%}; "
                    f"--{name.replace('_', '-')} is {getattr(limits, name):g}%), such as {example}."
                )
    return reasons


def _known_addresses(engine: Engine, path: Path, far_m: float) -> Iterator[str]:
    sheet = read_addresses(read_bytes(path), str(path))
    keys = [heading_key(heading).removeprefix("expected") for heading in sheet.header]
    columns = {name: keys.index(name) for name in _EXPECTED if name in keys}
    for number, (row, query) in enumerate(
        zip(sheet.rows, AddressTable(sheet, snapshot=engine.snapshot).queries(), strict=True), 1
    ):
        try:
            wrong = _wrong(engine.validate_one_of_many(query)[1], cells_of(row, columns), far_m)
        except ValueError:
            raise InputError(f"{path}, row {number}: lat and lon must be decimal degrees.") from None
        if wrong:
            yield f"The known address {' '.join(query.values())} ({path.name}, row {number}) {wrong}."


def _wrong(verdict: Verdict, expected: dict[str, str], far_m: float) -> str:
    status, match = expected.get("status", "valid").lower(), verdict.match
    if verdict.status != status:
        return f"is {verdict.status}, not {status}" + (
            f": {verdict.reason.message.rstrip('.')}" if verdict.reason else ""
        )
    if match is None:
        return ""
    if "esn" in expected and esn_key(expected["esn"]) != esn_key(match.esn or ""):
        return f"has ESN {match.esn}, not {expected['esn']}"
    for service in SERVICES:
        name = agency.name if (agency := getattr(match.agencies, service)) else "nobody"
        if expected.get(service, name).casefold() != name.casefold():
            return f"has {name} for {service}, not {expected[service]}"
    if "lat" in expected and "lon" in expected:
        lon, lat = (float(expected[axis].replace(",", ".")) for axis in ("lon", "lat"))
        if not (apart := metres(lon, lat, match.location.lon, match.location.lat)) <= far_m:
            return f"is {apart:,.0f} m from where it should be"
    return ""
