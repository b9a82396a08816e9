"""Telling people of new and changed addresses: a letter for each, and lists for the post office and the MSAG's keeper."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from addressing.msag.msag_export import MSAG_HEADER, build_msag_rows
from addressing.profiles import Profile
from index.engine import Engine
from index.errors import InputError
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.table_writer import Cell
from loaders.tables.text_decoding import decode_text

MAX_LETTERS = 20_000


class AddressChange(NamedTuple):
    kind: Literal["new", "changed", "retired"]
    old: str
    new: str
    reason: str
    lat: float | None
    lon: float | None
    lot: str = ""


def read_built_in_template() -> str:
    return files(__name__).joinpath("letters.html").read_text("utf-8")


def render_letters(
    changes: Sequence[AddressChange], profile: Profile, county: str, effective: date, template: Path | None
) -> str:
    """Whatever comes from the data stays text, in a county's own template too."""
    letters = [change for change in changes if change.new]
    if len(letters) > MAX_LETTERS:
        raise InputError(
            f"That would be {len(letters):,} letters, and the most is {MAX_LETTERS:,}. Are these two snapshots of one county?"
        )
    text = decode_text(read_file_bytes(template), str(template)) if template else read_built_in_template()
    days = {"today": _in_words(datetime.now(UTC).astimezone().date()), "effective": _in_words(effective)}
    try:
        return (
            SandboxedEnvironment(autoescape=True, undefined=jinja2.StrictUndefined)
            .from_string(text)
            .render(letters=letters, county=county, posting=profile.letters.posting, **days)
        )
    except (jinja2.TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{template}{line}: {error}. `lvf template` prints one that works.") from None


def _in_words(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def build_post_office_rows(changes: Sequence[AddressChange], effective: date) -> Iterator[list[Cell]]:
    yield ["change", "old", "new", "lot", "reason", "effective", "lat", "lon"]
    for each in changes:
        yield [
            each.kind,
            each.old,
            each.new,
            each.lot,
            each.reason,
            effective.isoformat(),
            each.lat,
            each.lon,
        ]


def build_msag_change_rows(old: Engine | None, new: Engine | None) -> Iterator[list[Cell]]:
    """A row that changes is deleted and inserted, as providers take it."""
    before, after = (
        {tuple(row): None for row in build_msag_rows(each) if row != MSAG_HEADER} if each else {}
        for each in (old, new)
    )
    yield ["CHANGE", *MSAG_HEADER]
    yield from (["delete", *row] for row in before if row not in after)
    yield from (["insert", *row] for row in after if row not in before)
