"""Letters and lists of changes, which `lvf plat` and `lvf diff` write; and `lvf template`."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated

import typer

from addressing.letters import AddressChange, build_post_office_rows, read_built_in_template
from index.atomic_files import write_atomically
from loaders.tables.table_writer import Cell, write_table
from publishing.compare.snapshot_diff import RecordChange

LETTERS_FILE, POST_OFFICE_FILE, MSAG_FILE = "letters.html", "post-office.csv", "msag-changes.csv"
EffectiveOption = Annotated[
    datetime | None,
    typer.Option(help="The day on which the addresses take effect; by default, today.", formats=["%Y-%m-%d"]),
]
TemplateOption = Annotated[
    Path | None, typer.Option(help="Your own letter. `lvf template` prints one to start from.")
]
_REASONS = {
    "added": "An address has been assigned to the property.",
    "renamed": "The road, the town or the postal code in the address has changed.",
    "renumbered": "The number or the unit has been changed.",
    "retired": "The address is no longer in use.",
}


def template() -> None:
    """Print the letter that `lvf plat` and `lvf diff --letters` use, to change and give as --template."""
    print(read_built_in_template(), end="")


def effective_date(given: datetime | None) -> date:
    return (given or datetime.now(UTC).astimezone()).date()


def to_address_changes(changes: Iterable[RecordChange], reason: str) -> list[AddressChange]:
    """One for each address, though it may have been both renamed and renumbered."""
    found: dict[tuple[str, str], AddressChange] = {}
    for change in changes:
        old, new = change.old or "", change.new or ""
        if change.what == "address" and change.change in _REASONS and old.upper() != new.upper():
            why = reason or " ".join(
                [*([found[old, new].reason] if (old, new) in found else []), _REASONS[change.change]]
            )
            found[old, new] = AddressChange(
                "changed" if old and new else "new" if new else "retired",
                old,
                new,
                why,
                change.lat,
                change.lon,
            )
    return list(found.values())


def write_notices(
    folder: Path, letters: str, changes: Sequence[AddressChange], effective: date, msag: Iterable[list[Cell]]
) -> None:
    with write_atomically(folder / LETTERS_FILE) as file:
        file.write(letters.encode())
    write_table(folder / POST_OFFICE_FILE, build_post_office_rows(changes, effective))
    write_table(folder / MSAG_FILE, msag)
