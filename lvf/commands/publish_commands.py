"""`lvf reload`, `publish` and `rollback`: changing which snapshot is in service."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from index.errors import InputError
from lvf.commands.command_output import exit_with_answer, print_json, print_line, print_next_step, warn
from lvf.commands.gate_options import with_gate_options
from lvf.commands.replica_waiter import ReplicaWaiter
from lvf.commands.shared_arguments import JsonOption, SourceArgument
from lvf.commands.snapshot_info import print_mapping_warnings
from lvf.commands.source_building import refuse_built_data
from publishing import publication
from publishing.gate.failed_checks import FailedCheck
from publishing.gate.gate_checks import GateOptions
from publishing.publication import PublicationResult
from publishing.reload_outcome import ReloadProblem, format_places, list_problems, list_waiting_codes
from publishing.store.store_history import DEFAULT_KEEP
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, UnconfirmedWriteError, change_store, require_writable

StoreArgument = Annotated[
    str,
    typer.Argument(
        help="The store that `lvf serve` reads its snapshots from: a folder, or s3://bucket/folder.",
        metavar="STORE",
    ),
]
KeepOption = Annotated[
    int,
    typer.Option(help="How many of the latest snapshots the store keeps, for rollbacks.", metavar="N", min=1),
]
WaitOption = Annotated[
    list[str] | None,
    typer.Option(
        help="Wait until every replica of the service at this URL answers from the snapshot. Repeat it for several URLs.",
        metavar="URL",
    ),
]
ReplicasOption = Annotated[
    int,
    typer.Option(
        help="With --wait, require answers from at least this many different replicas.", metavar="N", min=1
    ),
]
WaitTimeoutOption = Annotated[float, typer.Option(help="How long --wait may take.", metavar="SECONDS", min=0)]
NiceOption = Annotated[
    int,
    typer.Option(
        help="Lower this command's CPU priority by this much, from 0 to 19, so that it does not slow a service on the same machine.",
        metavar="N",
        min=0,
        max=19,
    ),
]

DEFAULT_WAIT_S = 60
DEFAULT_NICE = 10  # this still gets about a tenth of a busy core, where 19 gets a seventieth
MAX_PLACES_SHOWN = 5
MAX_FAILED_CHECKS_SHOWN = 12


@with_gate_options
def reload(
    source: SourceArgument,
    store: StoreArgument,
    gate_options: GateOptions,
    report: Annotated[
        Path | None, typer.Option(help="Write report.html and changes.csv to this folder.", metavar="DIR")
    ] = None,
    parts: Annotated[
        Path | None,
        typer.Option(
            help="The folder for the build cache, which speeds up the next reload of a source with [[counties]]. The default is parts/ in the store, if the store is a folder.",
            metavar="DIR",
        ),
    ] = None,
    keep: KeepOption = DEFAULT_KEEP,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    nice: NiceOption = DEFAULT_NICE,
    as_json: JsonOption = False,
) -> None:
    """Build a county's latest data, and publish it if it is safe.

    The new answers are compared with those in service, and the data is refused if too many change. A
    running service switches to the published data without a restart. The store is created if it does not
    exist.

    The exit status is 1 if any data is refused or held back, or if --wait runs out of time.

    Examples:
        lvf reload lvf.toml store
        lvf reload lvf.toml store --report morning --wait http://127.0.0.1:8080
    """
    from publishing.reload import source_reload

    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    require_writable(target)
    if report:
        report.mkdir(parents=True, exist_ok=True)
    _lower_priority(nice)
    try:
        refuse_built_data(source)
        with _exit_if_unconfirmed():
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
    _suggest_serving(result, store, as_json=as_json)


def _suggest_serving(result: PublicationResult, store: str, *, as_json: bool) -> None:
    """Print the next step after a store's first snapshot. After later ones, a service is likely running."""
    if not result.event.previous and not as_json:
        print_next_step("serve", store)


def _lower_priority(nice: int) -> None:
    if nice and hasattr(os, "nice"):
        os.nice(nice)


@contextlib.contextmanager
def _exit_if_unconfirmed() -> Iterator[None]:
    """Exit with 1 if it is not known whether the store changed, since 2 would promise that it did not."""
    try:
        yield
    except UnconfirmedWriteError as error:
        warn(str(error))
        raise typer.Exit(1) from None


def _write_report(folder: Path | None, result: PublicationResult) -> None:
    from publishing.reload.reload_report import write_reload_report

    if folder:
        write_reload_report(folder, result)
        warn(f"Wrote {folder / 'report.html'}")


@with_gate_options
def publish(
    snapshot: Annotated[Path, typer.Argument(help="The snapshot file to publish.", metavar="SNAPSHOT")],
    store: StoreArgument,
    gate_options: GateOptions,
    keep: KeepOption = DEFAULT_KEEP,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    nice: NiceOption = DEFAULT_NICE,
    as_json: JsonOption = False,
) -> None:
    """Publish a snapshot file that is already built, if it is safe.

    This runs the same checks as `lvf reload`. The exit status is 1 if the snapshot is refused, or if --wait
    runs out of time.

    Examples:
        lvf publish county.lvf store
        lvf publish county.lvf store --accept 41784a47
    """
    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    _lower_priority(nice)
    with _exit_if_unconfirmed():
        result = publication.publish(target, snapshot, gate_options, keep)
    _print_and_wait(result, waiter, gate_options, as_json=as_json)
    _suggest_serving(result, store, as_json=as_json)


def rollback(
    store: StoreArgument,
    county: Annotated[
        list[str] | None,
        typer.Option(
            help="Return only this county to its previous delivery. Repeat it for several counties.",
            metavar="NAME",
        ),
    ] = None,
    wait: WaitOption = None,
    replicas: ReplicasOption = 1,
    wait_timeout: WaitTimeoutOption = DEFAULT_WAIT_S,
    as_json: JsonOption = False,
) -> None:
    """Go back to the previous snapshot, or to one county's previous delivery.

    Later reloads refuse the data that was rolled back, until it is fixed or accepted. The exit status is 1
    if there is nothing to go back to, or if --wait runs out of time.

    Examples:
        lvf rollback store --wait http://127.0.0.1:8080
        lvf rollback store --county Birch
    """
    from publishing.reload.county_rollback import roll_back_store

    target = Store(store)
    waiter = ReplicaWaiter(wait or [], replicas, wait_timeout)
    if target.read_state().pointer is None:
        raise InputError(f"{target.name} is not a store with a published snapshot. Check its path.")

    def change(writer: StoreWriter) -> PublicationResult:
        if county:
            return _roll_back_counties(writer, county)
        result = roll_back_store(writer)
        if result is None:
            warn("\n".join([*writer.notes, f"{target.name} has no earlier snapshot to go back to."]))
            raise typer.Exit(1)
        return result

    with _exit_if_unconfirmed():
        result = change_store(target, change)
    _print_and_wait(result, waiter, GateOptions(), as_json=as_json)


def _roll_back_counties(writer: StoreWriter, names: list[str]) -> PublicationResult:
    from publishing.reload.county_rollback import NoEarlierDeliveryError, roll_back_counties

    try:
        return roll_back_counties(writer, names)
    except NoEarlierDeliveryError as error:
        warn("\n".join([*writer.notes, str(error)]))
        raise typer.Exit(1) from None


def _print_and_wait(
    result: PublicationResult, waiter: ReplicaWaiter, gate_options: GateOptions, *, as_json: bool
) -> None:
    """Print a result, and wait for the replicas. Exit with 1 unless all of the new data is being served."""
    event = result.event
    for note in result.notes:
        warn(f"Warning: {note}")
    used_codes = {check.code for check in result.accepted}
    for code in sorted(gate_options.accepted_codes - used_codes):
        warn(f"Warning: --accept {code} matches none of the changes that were checked, so it does nothing.")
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
    return {
        **msgspec.structs.asdict(result.event),
        "objections": [_check_to_json(check) for check in result.failed_checks],
        "answers": result.gate_result.answers,
        "notes": result.notes,
    }


def _check_to_json(check: FailedCheck) -> dict[str, object]:
    return {
        "code": check.code or None,
        "county": check.county or None,
        "reasons": check.reasons,
        "summary": check.sentence,
        "cause": check.likely_cause,
        "streets": dict(check.streets),
        "towns": dict(check.towns),
    }


def _print_result(result: PublicationResult) -> None:
    event, problems = result.event, list_problems(result)
    print_line(_format_headline(result))
    in_service = result.new.snapshot.dates.counties if result.new else {}
    for county in event.held_back if event.action != "refused" else ():
        fallback = "keeps its last good data" if county in in_service else "has no good data yet"
        print_line(f"{county} is held back, and {fallback}.")
    for problem in problems[:MAX_FAILED_CHECKS_SHOWN]:
        _print_problem(problem, is_forced=event.forced)
    if len(problems) > MAX_FAILED_CHECKS_SHOWN:
        print_line(f"  and {len(problems) - MAX_FAILED_CHECKS_SHOWN:,} more. To list them all, add --json.")
    for line in event.accepted:
        print_line(f"  Accepted: {line}")
    for check in list_waiting_codes(result):
        print_line(
            f"  The code {check.code} is accepted, but its change is not live because of the problems above. Give the code again in the next reload."
        )


def _print_problem(problem: ReloadProblem, *, is_forced: bool) -> None:
    check = problem.check
    counties = f"{', '.join(problem.counties)}: " if problem.counties else ""
    print_line(f"  {counties}{check.sentence}")
    for noun, places in (("Streets", check.streets), ("Towns", check.towns)):
        if places:
            print_line(f"    {noun} most affected: {format_places(places[:MAX_PLACES_SHOWN])}")
    for line in check.details:
        print_line(f"    {line}")
    if check.likely_cause and not is_forced:
        print_line(f"    Cause: {problem.title}. {problem.advice}")
    if check.code and not is_forced:
        print_line(f"    If the change is intended, run again with --accept {check.code}")


def _format_headline(result: PublicationResult) -> str:
    event = result.event
    if event.action == "refused":
        stays = f"; {event.previous} stays current" if event.previous not in (None, event.snapshot) else ""
        return f"Refused {event.snapshot}{stays}."
    replaces = f"; it replaces {event.previous}" if event.previous else ""
    if event.action == "rolled_back":
        counties = f"{', '.join(event.faulty)} " if event.faulty else ""
        return f"Rolled back {counties}to {event.snapshot}{replaces}."
    if result.has_new_data:
        headline = f"Published {event.snapshot}{replaces}."
    elif result.held_back:
        headline = f"Nothing new went live; {event.snapshot} stays current."
    else:
        headline = f"Nothing changed; {event.snapshot} has the same data as before, and stays current."
    return f"{headline} It was forced, despite these failed checks:" if event.forced else headline
