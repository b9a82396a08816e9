"""`lvf diff`."""

import time
from datetime import date
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from addressing.letters import letters_page, msag_changes
from addressing.profiles import profile_for
from index.answers import Verdict
from index.engine import Engine
from index.errors import InputError
from lvf.commands.notifying import (
    LETTERS,
    MSAG,
    POST_OFFICE,
    EffectiveOption,
    TemplateOption,
    address_changes,
    day_of,
    write_notices,
)
from lvf.commands.output import (
    AsJson,
    ProfileOption,
    open_engine,
    refuse_overwriting,
    say,
    say_json,
    say_table,
    warn,
)
from publishing import diff as records
from publishing.gating.accounts import summary_of
from publishing.gating.limits import Limits
from publishing.replaying.listed import ask_both
from publishing.replaying.replay import Survey, replay
from publishing.versions import who
from sheets.writing import write_table

SHOWN_OF_A_KIND, SHOWN_OF_A_LIST = 3, 20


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
    as_json: AsJson = False,
) -> None:
    """List the records that changed, and how the answers change."""
    if not letters and (reason or effective or template or profile):
        raise InputError(
            "--reason, --effective, --template and --profile are for letters. Give --letters DIR too."
        )
    refuse_overwriting(output, old, new, *filter(None, [addresses]))
    before, after, is_piped = open_engine(old), open_engine(new), output == Path("-")
    listed = _listed_changes(addresses, before, after) if addresses else []
    changes = records.diff(before, after)
    if output:
        write_table(
            None if is_piped else output,
            [records.COLUMNS, *map(msgspec.structs.astuple, (*changes, *listed))],
        )
    if letters:
        _write_letters(letters, before, after, reason, day_of(effective), template, profile)
    if is_piped and not as_json:
        return
    now = time.time()
    answers = summary_of(replay(Survey(before, now), Survey(after, now), Limits.far_m).changes, Limits.far_m)
    if as_json:
        say_json(
            {"summary": records.summary(changes), "changes": changes, "answers": answers, "addresses": listed}
        )
        return
    _say_records(changes)
    if answers:
        say("Answers" + "".join(f"\n  {line}" for line in answers))
    if addresses:
        say(f"{len(listed):,} of the addresses in {addresses} get another answer")
        say_table((f"row {c.id}", c.change, c.old, "->", c.new) for c in listed[:SHOWN_OF_A_LIST])
    if changes or listed:
        say(
            f"{len(changes) + len(listed):,} changes in all."
            + ("" if output else " `-o changes.csv` lists every one.")
        )
    elif not answers:
        say(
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
    refuse_overwriting(folder / LETTERS, *filter(None, [template]))
    rules, changes = profile_for(new.snapshot, profile), address_changes(records.diff(old, new), reason)
    page = letters_page(changes, rules, new.snapshot.settings.name, effective, template)
    write_notices(folder, page, changes, effective, msag_changes(old, new))
    count = sum(bool(change.new) for change in changes)
    warn(
        f"Wrote {count:,} letters, under the profile {rules.name}, to {folder / LETTERS}, with {POST_OFFICE} and {MSAG}"
    )


def _say_records(changes: list[records.Change]) -> None:
    for what, kinds in records.summary(changes).items():
        for kind, count in kinds.items():
            say(records.title_of(what, kind, count))
            alike = [change for change in changes if (change.what, change.change) == (what, kind)]
            say_table(
                [
                    " -> ".join(dict.fromkeys(filter(None, (c.old, c.new)))),
                    c.distance_m and f"{c.distance_m:,.0f} m",
                ]
                for c in alike[:SHOWN_OF_A_KIND]
            )


def _listed_changes(path: Path, old: Engine, new: Engine) -> list[records.Change]:
    changes, is_any_valid = [], False
    for row, line, before, after, differences in ask_both(path, old, new, Limits.far_m):
        is_any_valid |= bool(before.match or after.match)
        if differences or before.status != after.status:
            kinds = [f"{each.harm} {each.field}".strip() for each in differences] or [f"now {after.status}"]
            change = records.Change(
                "answer", ", ".join(kinds), f"{line}: {_said(before)}", _said(after), id=str(row)
            )
            if match := before.match or after.match:
                change.lat, change.lon = match.location.lat, match.location.lon
            changes.append(change)
    if not is_any_valid:
        warn(f"No address in {path} is valid in either snapshot. Check its columns.")
    return changes


def _said(verdict: Verdict) -> str:
    return f"{verdict.match.label} ({who(verdict.match)})" if verdict.match else verdict.status
