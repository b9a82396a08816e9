"""Announce new and changed addresses: a letter for each, and lists for the post office and the MSAG provider."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from addressing.msag.msag_export import MSAG_HEADER, build_msag_rows
from addressing.profiles.profile_settings import Profile
from index.engine import Engine
from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.table_writer import Cell
from loaders.tables.text_decoding import decode_text

MAX_LETTERS = 20_000


class AddressChange(NamedTuple):
    """One new, changed or retired address. Counties' own letter templates read these fields, so their names are fixed."""

    kind: Literal["new", "changed", "retired"]
    old: str
    new: str
    reason: str
    lat: float | None
    lon: float | None
    lot: str = ""


def read_built_in_template() -> str:
    """Return the Jinja template that is used when a county has none of its own."""
    return files(__package__).joinpath("letters.html").read_text("utf-8")


def render_letters(
    changes: Sequence[AddressChange], profile: Profile, county: str, effective: date, template: Path | None
) -> str:
    """Return an HTML page with a letter for each new or changed address.

    A county's own template is sandboxed, and values from the data are escaped in it too.
    """
    letters = [change for change in changes if change.new]
    if len(letters) > MAX_LETTERS:
        raise InputError(
            f"That would be {len(letters):,} letters, and the most is {MAX_LETTERS:,}. Are these two snapshots of one county?"
        )
    source = decode_text(read_file_bytes(template), str(template)) if template else read_built_in_template()
    environment = SandboxedEnvironment(autoescape=True, undefined=jinja2.StrictUndefined)
    try:
        # Counties' own templates use these variables, so their names are fixed.
        return environment.from_string(source).render(
            letters=letters,
            county=county,
            posting=profile.letters.posting,
            today=_format_date(datetime.now(UTC).astimezone().date()),
            effective=_format_date(effective),
        )
    except (jinja2.TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{template}{line}: {error}. `lvf template` prints one that works.") from None


def _format_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def build_post_office_rows(changes: Sequence[AddressChange], effective: date) -> Iterator[list[Cell]]:
    """Yield a header, and then a row for each change, retired addresses included."""
    yield ["change", "old", "new", "lot", "reason", "effective", "lat", "lon"]
    day = effective.isoformat()
    for change in changes:
        yield [change.kind, change.old, change.new, change.lot, change.reason, day, change.lat, change.lon]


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
