"""`lvf reload`, `publish` and `rollback`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from index.errors import InputError
from lvf.commands.command_output import (
    JsonOption,
    SourceArgument,
    exit_with_answer,
    print_json,
    print_line,
    warn,
)
from lvf.commands.gate_options import with_gate_options
from lvf.commands.replica_waiter import ReplicaWaiter
from publishing import publication
from publishing.gate.gate_checks import GateOptions
from publishing.publication import PublicationResult
from publishing.store.store_history import DEFAULT_KEEP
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
MAX_FAILED_CHECKS_SHOWN = 12
_VERBS = {"published": "Published", "refused": "Refused", "rolled_back": "Rolled back to"}


@with_gate_options
def reload(
    source: SourceArgument,
    store: StoreArgument,
    terms: GateOptions,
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
    wait_timeout: WaitTimeoutOption = 60,
    as_json: JsonOption = False,
) -> None:
    """The whole night: read, build, hold against the current snapshot, publish, and wait."""
    from publishing.reload import source_reload

    target, waiter = Store(store), ReplicaWaiter(wait or [], replicas, wait_timeout)
    require_writable(target)
    if report:
        report.mkdir(parents=True, exist_ok=True)
    os.nice(19)  # the service on this machine comes first
    try:
        outcome = source_reload.reload_source(source, target, terms, keep, warn, parts)
    except InputError as error:
        _write_report(report, source_reload.record_failure(target, error))
        raise
    try:
        _print_and_wait(outcome, waiter, terms, as_json=as_json)
    finally:
        _write_report(report, outcome)


def _write_report(folder: Path | None, outcome: PublicationResult) -> None:
    from publishing.reload.reload_report import write_reload_report

    if folder:
        write_reload_report(folder, outcome)
        warn(f"Wrote {folder / 'report.html'}")


@with_gate_options
def publish(
    snapshot: Annotated[Path, typer.Argument(help="The new snapshot.", metavar="SNAPSHOT")],
    store: StoreArgument,
    terms: GateOptions,
    keep: KeepOption = DEFAULT_KEEP,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = 60,
    as_json: JsonOption = False,
) -> None:
    """Verify a snapshot, hold its answers against the current one's, and make it current."""
    target, waiter = Store(store), ReplicaWaiter(wait or [], replicas, wait_timeout)
    os.nice(19)
    _print_and_wait(publication.publish(target, snapshot, terms, keep), waiter, terms, as_json=as_json)


def rollback(
    store: StoreArgument,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = 60,
    as_json: JsonOption = False,
) -> None:
    """Make the last whole snapshot before the current one current."""
    target, waiter = Store(store), ReplicaWaiter(wait or [], replicas, wait_timeout)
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
    outcome: PublicationResult, waiter: ReplicaWaiter, terms: GateOptions, *, as_json: bool
) -> None:
    event, judgement = outcome.event, outcome.judgement
    for note in outcome.notes:
        warn(f"Warning: {note}")
    for code in sorted(terms.accepted_codes - {objection.code for objection in judgement.accepted}):
        warn(f"Warning: no change has the code {code}, so --accept {code} does nothing.")
    if as_json:
        objections = [
            {"code": each.code or None, "county": each.county or None, "reasons": each.reasons}
            for each in outcome.objections
        ]
        print_json(
            {
                **msgspec.structs.asdict(event),
                "objections": objections,
                "answers": judgement.answers,
                "notes": outcome.notes,
            }
        )
    else:
        _print_result(outcome)
    sys.stdout.flush()
    if event.action != "refused" and (trouble := waiter.wait_for(event.snapshot)):
        warn(f"{event.snapshot} is current in the store, but {trouble}")
        raise typer.Exit(1)
    exit_with_answer(yes=outcome.is_whole)


def _print_result(outcome: PublicationResult) -> None:
    event, objections = outcome.event, outcome.objections
    headline = f"{_VERBS[event.action]} {event.snapshot}"
    if event.previous not in (None, event.snapshot):
        headline += (
            f"; {event.previous} stays current"
            if event.action == "refused"
            else f"; it replaces {event.previous}"
        )
    elif event.previous and event.action == "published":
        headline += ", which has the same data as before"
    print_line(f"{headline}. Forced, despite:" if event.forced else f"{headline}.")
    served = {county.name for county in outcome.live.snapshot.header.counties} if outcome.live else set()
    for county in event.held_back:
        print_line(
            f"{county} is held back, and {'keeps its last good data' if county in served else 'has no good data yet'}."
        )
    for objection in objections[:MAX_FAILED_CHECKS_SHOWN]:
        print_line("\n".join(f"  {line}" for line in objection.lines))
        if objection.code and not event.forced:
            print_line(f"    If that is meant: --accept {objection.code}")
    if len(objections) > MAX_FAILED_CHECKS_SHOWN:
        print_line(f"  and {len(objections) - MAX_FAILED_CHECKS_SHOWN:,} more, which --json lists")
    for line in event.accepted:
        print_line(f"  Accepted: {line}")
