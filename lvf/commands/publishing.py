"""`lvf reload`, `publish` and `rollback`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from index.errors import InputError
from lvf.commands.gate_options import with_gate_options
from lvf.commands.output import AsJson, SourceArgument, answer, say, say_json, warn
from lvf.commands.waiting import Waiter
from publishing import publication
from publishing.gating.gate import Terms
from publishing.publication import Outcome
from publishing.storing.history import DEFAULT_KEEP
from publishing.storing.store import Store
from publishing.storing.writer import Writer, in_turn, writable

StoreArgument = Annotated[
    str, typer.Argument(help="The folder that `lvf serve` follows, or s3://bucket/folder.", metavar="STORE")
]
Keep = Annotated[int, typer.Option(help="How many snapshots to keep, beside the baseline.", min=1)]
Wait = Annotated[
    list[str] | None,
    typer.Option(
        help="Return once every replica here answers from the snapshot. It may repeat.", metavar="URL"
    ),
]
Replicas = Annotated[int, typer.Option(help="Wait until at least this many replicas have been seen.", min=1)]
WaitTimeout = Annotated[float, typer.Option(help="How many seconds to wait for them.", min=0)]
MOST_OBJECTIONS_SHOWN = 12
_VERBS = {"published": "Published", "refused": "Refused", "rolled_back": "Rolled back to"}


@with_gate_options
def reload(
    source: SourceArgument,
    store: StoreArgument,
    terms: Terms,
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
    keep: Keep = DEFAULT_KEEP,
    wait: Wait = None,
    replicas: Replicas = 1,
    wait_timeout: WaitTimeout = 60,
    as_json: AsJson = False,
) -> None:
    """The whole night: read, build, hold against the current snapshot, publish, and wait."""
    from nightly import night

    target, waiter = Store(store), Waiter(wait or [], replicas, wait_timeout)
    writable(target)
    if report:
        report.mkdir(parents=True, exist_ok=True)
    os.nice(19)  # the service on this machine comes first
    try:
        outcome = night.reload(source, target, terms, keep, warn, parts)
    except InputError as error:
        _report(report, night.record_failure(target, error))
        raise
    try:
        _conclude(outcome, waiter, terms, as_json=as_json)
    finally:
        _report(report, outcome)


def _report(folder: Path | None, outcome: Outcome) -> None:
    from nightly.report import write_report

    if folder:
        write_report(folder, outcome)
        warn(f"Wrote {folder / 'report.html'}")


@with_gate_options
def publish(
    snapshot: Annotated[Path, typer.Argument(help="The new snapshot.", metavar="SNAPSHOT")],
    store: StoreArgument,
    terms: Terms,
    keep: Keep = DEFAULT_KEEP,
    wait: Wait = None,
    replicas: Replicas = 1,
    wait_timeout: WaitTimeout = 60,
    as_json: AsJson = False,
) -> None:
    """Verify a snapshot, hold its answers against the current one's, and make it current."""
    target, waiter = Store(store), Waiter(wait or [], replicas, wait_timeout)
    os.nice(19)
    _conclude(publication.publish(target, snapshot, terms, keep), waiter, terms, as_json=as_json)


def rollback(
    store: StoreArgument,
    wait: Wait = None,
    replicas: Replicas = 1,
    wait_timeout: WaitTimeout = 60,
    as_json: AsJson = False,
) -> None:
    """Make the last whole snapshot before the current one current."""
    target, waiter = Store(store), Waiter(wait or [], replicas, wait_timeout)
    if target.state().pointer is None:
        raise InputError(f"{target.name} is not a store with a published snapshot.")

    def change(writer: Writer) -> Outcome:
        event = writer.roll_back()
        if event is None:
            warn("\n".join([*writer.notes, f"{target.name} has no earlier snapshot to go back to."]))
            raise typer.Exit(1)
        return Outcome(event, notes=writer.notes)

    _conclude(in_turn(target, change), waiter, Terms(), as_json=as_json)


def _conclude(outcome: Outcome, waiter: Waiter, terms: Terms, *, as_json: bool) -> None:
    event, judgement = outcome.event, outcome.judgement
    for note in outcome.notes:
        warn(f"Warning: {note}")
    for code in sorted(terms.accepted - {objection.code for objection in judgement.accepted}):
        warn(f"Warning: no change has the code {code}, so --accept {code} does nothing.")
    if as_json:
        objections = [
            {"code": each.code or None, "county": each.county or None, "reasons": each.reasons}
            for each in outcome.objections
        ]
        say_json(
            {
                **msgspec.structs.asdict(event),
                "objections": objections,
                "answers": judgement.answers,
                "notes": outcome.notes,
            }
        )
    else:
        _say(outcome)
    sys.stdout.flush()
    if event.action != "refused" and (trouble := waiter.wait_for(event.snapshot)):
        warn(f"{event.snapshot} is current in the store, but {trouble}")
        raise typer.Exit(1)
    answer(yes=outcome.is_whole)


def _say(outcome: Outcome) -> None:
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
    say(f"{headline}. Forced, despite:" if event.forced else f"{headline}.")
    served = {county.name for county in outcome.live.snapshot.header.counties} if outcome.live else set()
    for county in event.held_back:
        say(
            f"{county} is held back, and {'keeps its last good data' if county in served else 'has no good data yet'}."
        )
    for objection in objections[:MOST_OBJECTIONS_SHOWN]:
        say("\n".join(f"  {line}" for line in objection.lines))
        if objection.code and not event.forced:
            say(f"    If that is meant: --accept {objection.code}")
    if len(objections) > MOST_OBJECTIONS_SHOWN:
        say(f"  and {len(objections) - MOST_OBJECTIONS_SHOWN:,} more, which --json lists")
    for line in event.accepted:
        say(f"  Accepted: {line}")
