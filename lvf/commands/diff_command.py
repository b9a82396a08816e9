"""`lvf diff`."""

import time
from datetime import date
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.letters import build_msag_change_rows, render_letters
from addressing.profiles import choose_profile
from index.answer_types import Verdict
from index.engine import Engine
from index.errors import InputError
from loaders.tables.table_writer import write_table
from lvf.commands.command_output import (
    JsonOption,
    ProfileOption,
    open_engine,
    print_json,
    print_line,
    print_table,
    refuse_overwriting,
    warn,
)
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
from publishing.compare import snapshot_diff as records
from publishing.compare.keyed_snapshot import describe_responders
from publishing.gate.change_explanations import summarize_changes
from publishing.gate.gate_limits import GateLimits
from publishing.replay.listed_addresses import compare_listed_addresses
from publishing.replay.snapshot_replay import SnapshotProbes, replay_snapshots

MAX_SHOWN_PER_KIND, MAX_LISTED_SHOWN = 3, 20


def diff(
    old: Annotated[Path, typer.Argument(help="The earlier snapshot, or a store.", metavar="OLD")],
    new: Annotated[Path, typer.Argument(help="The later snapshot.", metavar="NEW")],
    addresses: Annotated[
        Path | None, typer.Option(help="List those in this table whose answers change.", metavar="FILE")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            "--csv",
            help="Write every change to this .csv or .xlsx file; - for standard output.",
        ),
    ] = None,
    letters: Annotated[
        Path | None,
        typer.Option(
            help="Write here a letter for each new or changed address, and lists for the post office and the MSAG's keeper.",
            metavar="DIR",
        ),
    ] = None,
    reason: Annotated[str, typer.Option(help="The reason that the letters give.")] = "",
    effective: EffectiveOption = None,
    template: TemplateOption = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the records that changed, and how the answers change."""
    if not letters and (reason or effective or template or profile):
        raise InputError(
            "--reason, --effective, --template and --profile are for letters. Give --letters DIR too."
        )
    refuse_overwriting(output, old, new, *filter(None, [addresses]))
    before, after, is_piped = open_engine(old), open_engine(new), output == Path("-")
    listed = _find_listed_changes(addresses, before, after) if addresses else []
    changes = records.diff_snapshots(before, after)
    if output:
        write_table(
            None if is_piped else output,
            [records.CHANGE_COLUMNS, *map(msgspec.structs.astuple, (*changes, *listed))],
        )
    if letters:
        _write_letters(letters, before, after, reason, effective_date(effective), template, profile)
    if is_piped and not as_json:
        return
    now = time.time()
    answers = summarize_changes(
        replay_snapshots(SnapshotProbes(before, now), SnapshotProbes(after, now), GateLimits.far_m).changes,
        GateLimits.far_m,
    )
    if as_json:
        print_json(
            {
                "summary": records.count_changes(changes),
                "changes": changes,
                "answers": answers,
                "addresses": listed,
            }
        )
        return
    _print_record_changes(changes)
    if answers:
        print_line("Answers" + "".join(f"\n  {line}" for line in answers))
    if addresses:
        print_line(f"{len(listed):,} of the addresses in {addresses} get another answer")
        print_table((f"row {c.id}", c.change, c.old, "->", c.new) for c in listed[:MAX_LISTED_SHOWN])
    if changes or listed:
        print_line(
            f"{len(changes) + len(listed):,} changes in all."
            + ("" if output else " `-o changes.csv` lists every one.")
        )
    elif not answers:
        print_line(
            "Nothing changed."
            if before.snapshot.settings == after.snapshot.settings
            else "Only the settings changed."
        )


def _write_letters(
    folder: Path,
    old: Engine,
    new: Engine,
    reason: str,
    effective: date,
    template: Path | None,
    profile: str | None,
) -> None:
    refuse_overwriting(folder / LETTERS_FILE, *filter(None, [template]))
    rules, changes = (
        choose_profile(new.snapshot, profile),
        to_address_changes(records.diff_snapshots(old, new), reason),
    )
    page = render_letters(changes, rules, new.snapshot.settings.name, effective, template)
    write_notices(folder, page, changes, effective, build_msag_change_rows(old, new))
    count = sum(bool(change.new) for change in changes)
    warn(
        f"Wrote {count:,} letters, under the profile {rules.name}, to {folder / LETTERS_FILE}, with {POST_OFFICE_FILE} and {MSAG_FILE}"
    )


def _print_record_changes(changes: list[records.RecordChange]) -> None:
    for what, kinds in records.count_changes(changes).items():
        for kind, count in kinds.items():
            print_line(records.format_change_count(what, kind, count))
            alike = [change for change in changes if (change.what, change.change) == (what, kind)]
            print_table(
                [
                    " -> ".join(dict.fromkeys(filter(None, (c.old, c.new)))),
                    c.distance_m and f"{c.distance_m:,.0f} m",
                ]
                for c in alike[:MAX_SHOWN_PER_KIND]
            )


def _find_listed_changes(path: Path, old: Engine, new: Engine) -> list[records.RecordChange]:
    changes, is_any_valid = [], False
    for row, line, before, after, differences in compare_listed_addresses(path, old, new, GateLimits.far_m):
        is_any_valid |= bool(before.match or after.match)
        if differences or before.status != after.status:
            kinds = [f"{each.change_type} {each.field}".strip() for each in differences] or [
                f"now {after.status}"
            ]
            change = records.RecordChange(
                "answer",
                ", ".join(kinds),
                f"{line}: {_describe_verdict(before)}",
                _describe_verdict(after),
                id=str(row),
            )
            if match := before.match or after.match:
                change.lat, change.lon = match.location.lat, match.location.lon
            changes.append(change)
    if not is_any_valid:
        warn(f"No address in {path} is valid in either snapshot. Check its columns.")
    return changes


def _describe_verdict(verdict: Verdict) -> str:
    return (
        f"{verdict.match.label} ({describe_responders(verdict.match)})" if verdict.match else verdict.status
    )
