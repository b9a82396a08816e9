"""The options that `lvf publish` and `lvf reload` share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from index.errors import InputError
from lvf.commands.output import ProfileOption
from publishing.diff import MOVED_M
from publishing.gating.gate import Terms
from publishing.gating.limits import Limits
from publishing.gating.objections import CODE_LENGTH


def _threshold(text: str, **bounds: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Thresholds", **{"min": 0, **bounds})


def _percent(text: str) -> Any:
    return _threshold(f"Refuse if more than this percentage {text}.", max=100)


def _terms(
    force: Annotated[
        bool,
        typer.Option("--force", help="Publish despite every objection. A corrupt file is still refused."),
    ] = False,
    accept: Annotated[
        list[str] | None,
        typer.Option(
            help="Accept the one change that was refused with this code. It may repeat.", metavar="CODE"
        ),
    ] = None,
    known: Annotated[
        Path | None,
        typer.Option(help="A table of addresses and their right answers. STORE/known.csv by default."),
    ] = None,
    addresses: Annotated[
        Path | None, typer.Option(help="Replay this table of addresses too, such as the ALI.", metavar="FILE")
    ] = None,
    max_lost_sites: Annotated[float, _percent("of the sites vanish")] = Limits.max_lost_sites,
    max_lost_ranges: Annotated[float, _percent("of the ranges vanish")] = Limits.max_lost_ranges,
    max_lost_zones: Annotated[float, _percent("of the zones vanish")] = Limits.max_lost_zones,
    max_ambiguous: Annotated[float, _percent("turn ambiguous")] = Limits.max_ambiguous,
    max_changed_responders: Annotated[float, _percent("change responders")] = Limits.max_changed_responders,
    max_moved: Annotated[float, _percent("move far")] = Limits.max_moved,
    max_changed_sides: Annotated[float, _percent("change side")] = Limits.max_changed_sides,
    max_renamed: Annotated[float, _percent("change name, number or place")] = Limits.max_renamed,
    max_lost_fields: Annotated[float, _percent("lose one field")] = Limits.max_lost_fields,
    max_altered: Annotated[float, _percent("change in one lesser way")] = Limits.max_altered,
    max_drift: Annotated[float, _percent("has gone since the baseline")] = Limits.max_drift,
    local_factor: Annotated[
        float, _threshold("How many times each percentage one town or zone may change.", min=1)
    ] = Limits.local_factor,
    fewest: Annotated[
        float, _threshold("The fewest changes in a town or zone that count.", min=1)
    ] = Limits.fewest,
    far_m: Annotated[float, _threshold("How many metres is far.", min=MOVED_M)] = Limits.far_m,
    max_new_errors: Annotated[
        int | None, _threshold("Refuse if `lvf check`'s errors grow by more than this.")
    ] = None,
    profile: ProfileOption = None,
) -> Terms:
    given, codes = locals(), [code.strip().lower() for each in accept or () for code in each.split(",")]
    for code in codes:
        if not re.fullmatch(f"[0-9a-f]{{{CODE_LENGTH}}}", code):
            raise InputError(
                f"--accept takes the {CODE_LENGTH} characters that a refusal prints, not '{code}'."
            )
    limits = Limits(**{each.name: given[each.name] for each in fields(Limits)})
    return Terms(limits, known, addresses, max_new_errors, profile, frozenset(codes), force)


def with_gate_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the options above in place of the command's `terms`."""
    options = inspect.signature(_terms).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "terms"]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        terms = _terms(**{name: given.pop(name) for name in options})
        command(terms=terms, **given)

    run.__dict__["__signature__"] = inspect.Signature([*own, *options.values()])
    run.__annotations__ = command.__annotations__ | _terms.__annotations__
    return run
