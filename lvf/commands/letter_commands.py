"""`lvf template`, and the letters and change lists that `lvf plat` and `lvf diff --letters` write."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from addressing.letters.address_notices import (
    INCOMPLETE_COLUMNS,
    AddressChange,
    build_post_office_rows,
    list_incomplete_letters,
    read_built_in_template,
)
from index.atomic_files import write_atomically
from index.plurals import format_count
from index.settings import AddressingOffice, Settings
from loaders.tables.table_writer import Cell, write_table
from lvf.commands.command_output import warn
from publishing.compare.record_changes import RecordChange

LETTERS_FILE = "letters.html"
POST_OFFICE_FILE = "post-office.csv"
MSAG_FILE = "msag-changes.csv"
INCOMPLETE_FILE = "incomplete-addresses.csv"

EffectiveOption = Annotated[
    datetime | None,
    typer.Option(
        help="The date on which the addresses take effect. The default is today.",
        metavar="YYYY-MM-DD",
        formats=["%Y-%m-%d"],
    ),
]
TemplateOption = Annotated[
    Path | None,
    typer.Option(
        help="Your own template for the letters. `lvf template` prints one to start from.", metavar="FILE"
    ),
]
_REASONS = {
    "added": "An address has been assigned to the property.",
    "renamed": "The road, the town or the postal code in the address has changed.",
    "renumbered": "The number or the unit has been changed.",
    "retired": "The address is no longer in use.",
}


def template() -> None:
    """Print the built-in template for letters to residents.

    Save it and edit it, and then give it as --template to `lvf plat` or `lvf diff --letters`.

    Examples:
        lvf template > letter.html
    """
    print(read_built_in_template(), end="")


def effective_date(option: datetime | None) -> date:
    """Return the date that --effective gives, or else today's local date."""
    return (option or datetime.now(UTC).astimezone()).date()


def to_address_changes(changes: Iterable[RecordChange], reason: str) -> list[AddressChange]:
    """Return one change for each address that needs a notice, even if it was both renamed and renumbered.

    If `reason` is blank, each gets the standard reasons for what happened to it.
    """
    by_labels: dict[tuple[str, str], AddressChange] = {}
    for change in changes:
        old, new = change.old or "", change.new or ""
        if change.what != "address" or change.change not in _REASONS or old.upper() == new.upper():
            continue
        standard_reason = _REASONS[change.change]
        if earlier := by_labels.get((old, new)):
            standard_reason = f"{earlier.reason} {standard_reason}"
        kind = _classify_change(old, new)
        by_labels[old, new] = AddressChange(kind, old, new, reason or standard_reason, change.lat, change.lon)
    return list(by_labels.values())


def _classify_change(old: str, new: str) -> Literal["new", "changed", "retired"]:
    if not new:
        return "retired"
    return "changed" if old else "new"


def write_notices(
    folder: Path,
    letters: str,
    changes: Sequence[AddressChange],
    effective: date,
    msag_rows: Iterable[list[Cell]],
    settings: Settings,
) -> None:
    """Write the page of letters, and the lists for the post office and the MSAG. Warn of what the letters lack."""
    with write_atomically(folder / LETTERS_FILE) as file:
        file.write(letters.encode())
    write_table(folder / POST_OFFICE_FILE, build_post_office_rows(changes, effective))
    write_table(folder / MSAG_FILE, msag_rows)
    (folder / INCOMPLETE_FILE).unlink(missing_ok=True)
    if incomplete := list_incomplete_letters(changes):
        write_table(folder / INCOMPLETE_FILE, [INCOMPLETE_COLUMNS, *incomplete])
        _, address, _, missing = incomplete[0]
        warn(
            f"{format_count(len(incomplete), 'letter')} cannot be mailed without a fuller address. For example,"
            f" the one to {address} lacks its {missing}. The list is in {folder / INCOMPLETE_FILE}."
        )
    office = settings.office or AddressingOffice()
    if not (office.address + office.phone + office.email + office.website).strip():
        warn(
            "The letters give no way to contact your office."
            " Add [office] to lvf.toml, with a phone, email or address, and build again."
        )
