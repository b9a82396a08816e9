"""Announce new and changed addresses: a letter for each, and lists for the post office and the MSAG provider."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from addressing.letters.mailing_addresses import MailingAddress, MailingAddressFinder
from addressing.msag.msag_export import MSAG_HEADER, build_msag_rows
from addressing.profiles.profile_settings import Profile
from index.engine import Engine
from index.errors import InputError
from index.settings import AddressingOffice, Settings
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.table_writer import Cell
from loaders.tables.text_decoding import decode_text

MAX_LETTERS = 20_000
INCOMPLETE_COLUMNS = ("letter", "address", "lot", "missing")


class AddressChange(NamedTuple):
    """One new, changed or retired address. Counties' own letter templates read these fields, so their names are fixed."""

    kind: Literal["new", "changed", "retired"]
    old: str
    new: str
    reason: str
    lat: float | None
    lon: float | None
    lot: str = ""
    old_mailing: MailingAddress = MailingAddress()
    new_mailing: MailingAddress = MailingAddress()

    @property
    def mail_to(self) -> MailingAddress:
        """The address that the letter is sent to: the old one, which the post office knows, if there is one."""
        return self.old_mailing if self.old else self.new_mailing


def add_mailing_addresses(changes: Sequence[AddressChange], old: Engine, new: Engine) -> list[AddressChange]:
    """Fill in the mailing addresses of changes between two snapshots."""
    before = MailingAddressFinder(old.snapshot, (change.old for change in changes))
    after = MailingAddressFinder(new.snapshot, (change.new for change in changes))
    return [
        change._replace(
            old_mailing=before.find(change.old, change.lon or 0, change.lat or 0),
            new_mailing=after.find(change.new, change.lon or 0, change.lat or 0),
        )
        for change in changes
    ]


def read_built_in_template() -> str:
    """Return the Jinja template that is used when a county has none of its own."""
    return files(__package__).joinpath("letters.html").read_text("utf-8")


def render_letters(
    changes: Sequence[AddressChange],
    profile: Profile,
    settings: Settings,
    effective: date,
    template: Path | None,
) -> str:
    """Return an HTML page with a letter for each new or changed address.

    A county's own template is sandboxed, and values from the data are escaped in it too.
    """
    letters = [change for change in changes if change.new]
    if len(letters) > MAX_LETTERS:
        raise InputError(
            f"The changes would need {len(letters):,} letters, and the limit is {MAX_LETTERS:,}. Check that both snapshots are of the same county."
        )
    source = decode_text(read_file_bytes(template), str(template)) if template else read_built_in_template()
    environment = SandboxedEnvironment(autoescape=True, undefined=jinja2.StrictUndefined)
    try:
        # Counties' own templates use these variables, so their names are fixed.
        return environment.from_string(source).render(
            letters=letters,
            county=settings.name,
            office=settings.office or AddressingOffice(),
            posting=profile.letters.posting,
            today=_format_date(datetime.now(UTC).astimezone().date()),
            effective=_format_date(effective),
        )
    except (jinja2.TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(
            f"{template}{line}: {error}. Correct the template, or start again from the one that `lvf template` prints."
        ) from None


def _format_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def build_post_office_rows(changes: Sequence[AddressChange], effective: date) -> Iterator[list[Cell]]:
    """Yield a header, and then a row for each change, retired addresses included."""
    yield ["change", "old", "new", "lot", "reason", "effective", "lat", "lon", "town", "state", "zip"]
    day = effective.isoformat()
    for change in changes:
        _, *last_line = change.new_mailing if change.new else change.old_mailing
        yield [
            change.kind,
            change.old,
            change.new,
            change.lot,
            change.reason,
            day,
            change.lat,
            change.lon,
            *last_line,
        ]


def list_incomplete_letters(changes: Sequence[AddressChange]) -> list[list[Cell]]:
    """Return a row of `INCOMPLETE_COLUMNS` for each letter that cannot be mailed as it is. Letters count from 1."""
    letters = [change for change in changes if change.new]
    return [
        [number, letter.old or letter.new, letter.lot, letter.mail_to.missing]
        for number, letter in enumerate(letters, 1)
        if letter.mail_to.missing
    ]


def build_msag_change_rows(old: Engine | None, new: Engine | None) -> Iterator[list[Cell]]:
    """Yield a header, and then the MSAG rows to delete and to insert. Providers take a changed row as one of each."""
    before, after = _collect_msag_rows(old), _collect_msag_rows(new)
    yield ["CHANGE", *MSAG_HEADER]
    yield from (["delete", *row] for row in before if row not in after)
    yield from (["insert", *row] for row in after if row not in before)


def _collect_msag_rows(engine: Engine | None) -> dict[tuple[Cell, ...], None]:
    """Return the rows as an ordered set."""
    if engine is None:
        return {}
    return dict.fromkeys(tuple(row) for row in build_msag_rows(engine) if row != MSAG_HEADER)
