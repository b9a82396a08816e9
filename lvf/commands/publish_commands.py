"""`lvf reload`, `publish` and `rollback`: changing which snapshot is in service."""

import os
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from index.errors import InputError
from lvf.commands.command_output import exit_with_answer, print_json, print_line, warn
from lvf.commands.gate_options import with_gate_options
from lvf.commands.replica_waiter import ReplicaWaiter
from lvf.commands.shared_arguments import JsonOption, SourceArgument
from lvf.commands.snapshot_info import print_mapping_warnings
from publishing import publication
from publishing.gate.gate_checks import GateOptions
from publishing.publication import PublicationResult
from publishing.store.store_history import DEFAULT_KEEP, StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store, require_writable

StoreArgument = Annotated[
    str, typer.Argument(help="The folder that `lvf serve` follows, or s3://bucket/folder.", metavar="STORE")
]
KeepOption = Annotated[int, typer.Option(help="How many snapshots to keep, beside the baseline.", min=1)]
WaitOption = Annotated[
    list[str] | None,
    typer.Option(
        help="Return once every replica here answers from the snapshot. It may repeat.", metavar="URL"
    ),
]
ReplicasOption = Annotated[
    int, typer.Option(help="Wait until at least this many replicas have been seen.", min=1)
]
WaitTimeoutOption = Annotated[float, typer.Option(help="How many seconds to wait for them.", min=0)]

DEFAULT_WAIT_S = 60
LOWEST_PRIORITY = 19  # a niceness, so that a service on the same machine keeps its speed
MAX_FAILED_CHECKS_SHOWN = 12
_VERBS = {"published": "Published", "refused": "Refused", "rolled_back": "Rolled back to"}


@with_gate_options
def reload(
    source: SourceArgument,
    store: StoreArgument,
    gate_options: GateOptions,
    report: Annotated[
        Path | None, typer.Option(help="Write report.html and changes.csv here.", metavar="DIR")
    ] = None,
    parts: Annotated[
        Path | None,
        typer.Option(
            help="Where [[counties]] keep their work for the next night; by default parts/ in a store's folder.",
            metavar="DIR",
        ),
    ] = None,
    keep: KeepOption = DEFAULT_KEEP,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    as_json: JsonOption = False,
) -> None:
    """The whole night: read, build, hold against the current snapshot, publish, and wait."""
    from publishing.reload import source_reload

    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    require_writable(target)
    if report:
        report.mkdir(parents=True, exist_ok=True)
    os.nice(LOWEST_PRIORITY)
    try:
        result = source_reload.reload_source(source, target, gate_options, keep, warn, parts)
    except InputError as error:
        _write_report(report, source_reload.record_failure(target, error))
        raise
    if result.new:
        print_mapping_warnings(result.new.snapshot)
    try:
        _print_and_wait(result, waiter, gate_options, as_json=as_json)
    finally:
        _write_report(report, result)


def _write_report(folder: Path | None, result: PublicationResult) -> None:
    from publishing.reload.reload_report import write_reload_report

    if folder:
        write_reload_report(folder, result)
        warn(f"Wrote {folder / 'report.html'}")


@with_gate_options
def publish(
    snapshot: Annotated[Path, typer.Argument(help="The new snapshot.", metavar="SNAPSHOT")],
    store: StoreArgument,
    gate_options: GateOptions,
    keep: KeepOption = DEFAULT_KEEP,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    as_json: JsonOption = False,
) -> None:
    """Verify a snapshot, hold its answers against the current one's, and make it current."""
    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    os.nice(LOWEST_PRIORITY)
    result = publication.publish(target, snapshot, gate_options, keep)
    _print_and_wait(result, waiter, gate_options, as_json=as_json)


def rollback(
    store: StoreArgument,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    as_json: JsonOption = False,
) -> None:
    """Make the last whole snapshot before the current one current."""
    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    if target.read_state().pointer is None:
        raise InputError(f"{target.name} is not a store with a published snapshot.")

    def change(writer: StoreWriter) -> PublicationResult:
        event = writer.roll_back()
        if event is None:
            warn("\n".join([*writer.notes, f"{target.name} has no earlier snapshot to go back to."]))
            raise typer.Exit(1)
        return PublicationResult(event, notes=writer.notes)

    _print_and_wait(change_store(target, change), waiter, GateOptions(), as_json=as_json)


def _print_and_wait(
    result: PublicationResult, waiter: ReplicaWaiter, gate_options: GateOptions, *, as_json: bool
) -> None:
    """Print a result, and wait for the replicas. Exit with 1 unless all of the new data is being served."""
    event = result.event
    for note in result.notes:
        warn(f"Warning: {note}")
    used_codes = {check.code for check in result.gate_result.accepted}
    for code in sorted(gate_options.accepted_codes - used_codes):
        warn(f"Warning: no change has the code {code}, so --accept {code} does nothing.")
    if as_json:
        print_json(_to_json(result))
    else:
        _print_result(result)
    sys.stdout.flush()
    if event.action != "refused" and (problem := waiter.wait_for(event.snapshot)):
        warn(f"{event.snapshot} is current in the store, but {problem}")
        raise typer.Exit(1)
    exit_with_answer(yes=result.is_complete)


def _to_json(result: PublicationResult) -> dict[str, object]:
    failed_checks = [
        {"code": check.code or None, "county": check.county or None, "reasons": check.reasons}
        for check in result.failed_checks
    ]
    return {
        **msgspec.structs.asdict(result.event),
        "objections": failed_checks,
        "answers": result.gate_result.answers,
        "notes": result.notes,
    }


def _print_result(result: PublicationResult) -> None:
    event, checks = result.event, result.failed_checks
    print_line(_format_headline(event))
    live_counties = {county.name for county in result.live.snapshot.header.counties} if result.live else set()
    for county in event.held_back:
        fallback = "keeps its last good data" if county in live_counties else "has no good data yet"
        print_line(f"{county} is held back, and {fallback}.")
    for check in checks[:MAX_FAILED_CHECKS_SHOWN]:
        print_line("\n".join(f"  {line}" for line in check.lines))
        if check.code and not event.forced:
            print_line(f"    If that is meant: --accept {check.code}")
    if len(checks) > MAX_FAILED_CHECKS_SHOWN:
        print_line(f"  and {len(checks) - MAX_FAILED_CHECKS_SHOWN:,} more, which --json lists")
    for line in event.accepted:
        print_line(f"  Accepted: {line}")


def _format_headline(event: StoreEvent) -> str:
    headline = f"{_VERBS[event.action]} {event.snapshot}"
    if event.previous not in (None, event.snapshot):
        if event.action == "refused":
            headline += f"; {event.previous} stays current"
        else:
            headline += f"; it replaces {event.previous}"
    elif event.previous and event.action == "published":
        headline += ", which has the same data as before"
    return f"{headline}. Forced, despite:" if event.forced else f"{headline}."
