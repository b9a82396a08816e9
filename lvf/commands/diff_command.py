"""`lvf diff`: what changed between two snapshots."""

import time
from datetime import date
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.letters.address_notices import (
    AddressChange,
    add_mailing_addresses,
    build_msag_change_rows,
    render_letters,
)
from addressing.profiles.profile_loading import choose_profile
from index.answer_types import Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.distance_text import DistanceUnits, format_distance
from index.plurals import format_count
from loaders.tables.table_writer import write_table
from lvf.commands.command_output import print_json, print_line, print_section, print_table, warn
from lvf.commands.letter_commands import (
    LETTERS_FILE,
    MSAG_FILE,
    POST_OFFICE_FILE,
    EffectiveOption,
    TemplateOption,
    effective_date,
    to_address_changes,
    write_notices,
)
from lvf.commands.shared_arguments import JsonOption, ProfileOption, open_engine, refuse_overwriting
from publishing.compare.record_changes import CHANGE_COLUMNS, RecordChange, count_changes, format_change_count
from publishing.compare.responder_text import describe_responders
from publishing.compare.snapshot_diff import diff_snapshots
from publishing.gate.change_wording import MoveWording, summarize_changes
from publishing.gate.gate_limits import GateLimits
from publishing.replay.listed_addresses import ListedAddress, compare_listed_addresses
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.replay.snapshot_replay import replay_snapshots

MAX_SHOWN_PER_KIND = 3
MAX_LISTED_SHOWN = 20


def diff(
    old: Annotated[Path, typer.Argument(help="The earlier snapshot file, or a store.", metavar="OLD")],
    new: Annotated[Path, typer.Argument(help="The later snapshot file, or a store.", metavar="NEW")],
    addresses: Annotated[
        Path | None,
        typer.Option(
            help="Also list the addresses in this CSV or Excel file whose answers change.", metavar="FILE"
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            "--csv",
            help="Write every change to this .csv or .xlsx file. Use - for standard output.",
            metavar="FILE",
        ),
    ] = None,
    letters: Annotated[
        Path | None,
        typer.Option(
            help="Write to this folder a letter for each new or changed address, and change lists for the post office and the Master Street Address Guide (MSAG).",
            metavar="DIR",
        ),
    ] = None,
    reason: Annotated[
        str, typer.Option(help="The reason for the change, to print in the letters.", metavar="TEXT")
    ] = "",
    effective: EffectiveOption = None,
    template: TemplateOption = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """List what changed between two snapshots.

    This shows the streets, ranges, address points and zones that differ, and how that changes the answers.

    Examples:
        lvf diff store new.lvf -o changes.csv
        lvf diff old.lvf new.lvf --letters letters --effective 2030-07-01
    """
    if not letters and any((reason, effective, template, profile)):
        raise InputError(
            "--reason, --effective, --template and --profile are for letters. Give --letters DIR too."
        )
    refuse_overwriting(output, old, new, addresses)
    before, after = open_engine(old), open_engine(new)
    is_piped = output == Path("-")
    listed = _find_listed_changes(addresses, before, after) if addresses else []
    changes = diff_snapshots(before, after)
    if output:
        rows = map(msgspec.structs.astuple, (*changes, *listed))
        write_table(None if is_piped else output, [CHANGE_COLUMNS, *rows])
    if letters:
        _write_letters(
            letters,
            before,
            after,
            to_address_changes(changes, reason),
            effective_date(effective),
            template,
            profile,
        )
    if as_json:
        answers = _summarize_answers(before, after)
        print_json(
            {"summary": count_changes(changes), "changes": changes, "answers": answers, "addresses": listed}
        )
    elif not is_piped:
        _print_diff(before, after, changes, addresses, listed, suggest_output=not output)


def _print_diff(
    old: Engine,
    new: Engine,
    changes: list[RecordChange],
    addresses: Path | None,
    listed: list[RecordChange],
    *,
    suggest_output: bool,
) -> None:
    """Print the changes to records, to answers and to the listed addresses, and then their total."""
    answers = _summarize_answers(old, new)
    _print_record_changes(changes, new.snapshot.distance_units)
    if answers:
        print_section("How the answers changed", answers)
    if addresses:
        print_line(f"{format_count(len(listed), 'address')} in {addresses} got a different answer")
        print_table(
            (f"row {change.id}", change.change, change.old, "->", change.new)
            for change in listed[:MAX_LISTED_SHOWN]
        )
    if changes or listed:
        hint = " To list them all, add `-o changes.csv`." if suggest_output else ""
        print_line(f"{format_count(len(changes) + len(listed), 'change')} in all.{hint}")
    elif not answers:
        has_same_settings = old.snapshot.settings == new.snapshot.settings
        print_line("Nothing changed." if has_same_settings else "Only the settings changed.")


def _summarize_answers(old: Engine, new: Engine) -> list[str]:
    """Replay the answers as the gate does, and return a line for each way in which they change."""
    now, far_m = time.time(), GateLimits.far_m
    replay = replay_snapshots(SnapshotProbes(old, now), SnapshotProbes(new, now), far_m)
    return summarize_changes(replay.changes, MoveWording(far_m, replay.distance_units))


def _write_letters(
    folder: Path,
    old: Engine,
    new: Engine,
    changes: list[AddressChange],
    effective: date,
    template: Path | None,
    profile: str | None,
) -> None:
    """Write the letters to residents, and the lists for the post office and the MSAG."""
    refuse_overwriting(folder / LETTERS_FILE, template)
    rules = choose_profile(new.snapshot, profile)
    changes = add_mailing_addresses(changes, old, new)
    page = render_letters(changes, rules, new.snapshot.settings, effective, template)
    write_notices(folder, page, changes, effective, build_msag_change_rows(old, new), new.snapshot.settings)
    count = sum(1 for change in changes if change.new)
    warn(
        f"Wrote {format_count(count, 'letter')} to {folder / LETTERS_FILE}, using the profile {rules.name}. The change lists are {POST_OFFICE_FILE} and {MSAG_FILE}."
    )


def _print_record_changes(changes: list[RecordChange], units: DistanceUnits) -> None:
    """Print how many changes there are of each kind, with the first few."""
    for what, kinds in count_changes(changes).items():
        for kind, count in kinds.items():
            print_line(format_change_count(what, kind, count))
            group = [change for change in changes if (change.what, change.change) == (what, kind)]
            print_table(_change_cells(change, units) for change in group[:MAX_SHOWN_PER_KIND])


def _change_cells(change: RecordChange, units: DistanceUnits) -> tuple[object, object]:
    """Return a change's old and new labels, or just one if they are the same, and how far it moved."""
    labels = dict.fromkeys(label for label in (change.old, change.new) if label)
    return " -> ".join(labels), change.distance_m and format_distance(change.distance_m, units)


def _find_listed_changes(path: Path, old: Engine, new: Engine) -> list[RecordChange]:
    """Return a change for each row of a table of addresses whose answer differs."""
    changes, is_any_valid = [], False
    for listed in compare_listed_addresses(path, old, new, GateLimits.far_m):
        if listed.before.match or listed.after.match:
            is_any_valid = True
        if listed.differences or listed.before.status != listed.after.status:
            changes.append(_to_record_change(listed))
    if not is_any_valid:
        warn(f"No address in {path} is valid in either snapshot. Check its columns.")
    return changes


def _to_record_change(listed: ListedAddress) -> RecordChange:
    kinds = [f"{difference.change_type} {difference.field}".strip() for difference in listed.differences]
    change = RecordChange(
        what="answer",
        change=", ".join(kinds) or f"now {listed.after.status}",
        old=f"{listed.line}: {_describe_verdict(listed.before)}",
        new=_describe_verdict(listed.after),
        id=str(listed.row),
    )
    if match := listed.before.match or listed.after.match:
        change.lat, change.lon = match.location.lat, match.location.lon
    return change


def _describe_verdict(verdict: Verdict) -> str:
    match = verdict.match
    return f"{match.label} ({describe_responders(match)})" if match else verdict.status
