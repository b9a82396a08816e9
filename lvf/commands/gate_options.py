"""The gate's command-line options, which `lvf publish` and `lvf reload` share."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from index.errors import InputError
from lvf.commands.shared_arguments import ProfileOption
from publishing.compare.record_changes import MIN_MOVE_M
from publishing.gate.failed_checks import ACCEPT_CODE_LENGTH
from publishing.gate.gate_checks import GateOptions
from publishing.gate.gate_limits import GateLimits


def _threshold_option(help_text: str, **settings: Any) -> Any:
    return typer.Option(help=help_text, rich_help_panel="Limits on change", **{"min": 0, **settings})


def _percent_option(help_text: str) -> Any:
    return _threshold_option(f"Refuse if more than this percentage {help_text}.", max=100, metavar="PERCENT")


def _parse_gate_options(
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Publish even if checks fail. A damaged snapshot file is still refused."
        ),
    ] = False,
    accept: Annotated[
        list[str] | None,
        typer.Option(
            help="Accept the change that was refused with this code. Repeat it for several codes.",
            metavar="CODE",
        ),
    ] = None,
    faulty: Annotated[
        list[str] | None,
        typer.Option(
            help="When you accept the code from a rollback of every county, keep this county held back. Repeat it for several counties.",
            metavar="COUNTY",
        ),
    ] = None,
    known: Annotated[
        Path | None,
        typer.Option(
            help="A table of addresses and the answers that they must get. The default is known.csv in the store.",
            metavar="FILE",
        ),
    ] = None,
    addresses: Annotated[
        Path | None,
        typer.Option(
            help="Also compare the old and new answers for the addresses in this table, such as last month's calls.",
            metavar="FILE",
        ),
    ] = None,
    max_lost_sites: Annotated[
        float, _percent_option("of the address points are lost")
    ] = GateLimits.max_lost_sites,
    max_lost_ranges: Annotated[
        float, _percent_option("of the address ranges are lost")
    ] = GateLimits.max_lost_ranges,
    max_lost_zones: Annotated[float, _percent_option("of the zones are lost")] = GateLimits.max_lost_zones,
    max_ambiguous: Annotated[
        float, _percent_option("of the addresses become ambiguous")
    ] = GateLimits.max_ambiguous,
    max_changed_responders: Annotated[
        float, _percent_option("of the addresses get different responders")
    ] = GateLimits.max_changed_responders,
    max_moved: Annotated[
        float, _percent_option("of the addresses move farther than --far-m")
    ] = GateLimits.max_moved,
    max_changed_sides: Annotated[
        float, _percent_option("of the addresses move to the other side of the road")
    ] = GateLimits.max_changed_sides,
    max_renamed: Annotated[
        float, _percent_option("of the addresses get a different street name, number or place")
    ] = GateLimits.max_renamed,
    max_lost_fields: Annotated[
        float, _percent_option("of the addresses lose the same field")
    ] = GateLimits.max_lost_fields,
    max_altered: Annotated[
        float, _percent_option("of the addresses change in the same minor way, such as a short move")
    ] = GateLimits.max_altered,
    max_drift: Annotated[
        float,
        _percent_option(
            "of the addresses have been lost over the last 30 to 60 days. The other limits for that period scale with it"
        ),
    ] = GateLimits.max_drift,
    local_factor: Annotated[
        float,
        _threshold_option("In one town or zone, allow this many times each percentage.", metavar="N", min=1),
    ] = GateLimits.local_factor,
    fewest: Annotated[
        float,
        _threshold_option(
            "In one town or zone, it normally takes at least this many changes to refuse.", metavar="N", min=1
        ),
    ] = GateLimits.fewest,
    far_m: Annotated[
        float,
        _threshold_option(
            "A move longer than this counts toward --max-moved.", metavar="METERS", min=MIN_MOVE_M
        ),
    ] = GateLimits.far_m,
    max_new_errors: Annotated[
        int | None,
        _threshold_option(
            "Also run `lvf check`, and refuse if the number of errors grows by more than this.", metavar="N"
        ),
    ] = None,
    profile: ProfileOption = None,
) -> GateOptions:
    """Return the gate's options. This signature declares their flags, defaults and help."""
    limits = GateLimits(
        max_lost_sites=max_lost_sites,
        max_lost_ranges=max_lost_ranges,
        max_lost_zones=max_lost_zones,
        max_ambiguous=max_ambiguous,
        max_changed_responders=max_changed_responders,
        max_moved=max_moved,
        max_changed_sides=max_changed_sides,
        max_renamed=max_renamed,
        max_lost_fields=max_lost_fields,
        max_altered=max_altered,
        max_drift=max_drift,
        local_factor=local_factor,
        fewest=fewest,
        far_m=far_m,
    )
    return GateOptions(
        limits=limits,
        known=known,
        addresses=addresses,
        max_new_errors=max_new_errors,
        profile=profile,
        accepted_codes=_parse_accept_codes(accept or []),
        faulty=frozenset(faulty or []),
        force=force,
    )


def _parse_accept_codes(values: list[str]) -> frozenset[str]:
    """Return the codes in the values of --accept, each of which may be a list with commas."""
    codes = [code.strip().lower() for value in values for code in value.split(",")]
    for code in codes:
        if not re.fullmatch(f"[0-9a-f]{{{ACCEPT_CODE_LENGTH}}}", code):
            raise InputError(
                f"--accept takes the {ACCEPT_CODE_LENGTH}-character code that a refusal prints, not '{code}'."
            )
    return frozenset(codes)


def with_gate_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the gate's flags, and pass them to it as its `gate_options` parameter.

    Typer cannot share a group of options among commands, so this adds them to the signature that Typer reads.
    """
    gate_parameters = inspect.signature(_parse_gate_options).parameters
    own_parameters = dict(inspect.signature(command).parameters)
    del own_parameters["gate_options"]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        gate_options = _parse_gate_options(**{name: arguments.pop(name) for name in gate_parameters})
        command(gate_options=gate_options, **arguments)

    run.__dict__["__signature__"] = inspect.Signature([*own_parameters.values(), *gate_parameters.values()])
    run.__annotations__ = command.__annotations__ | _parse_gate_options.__annotations__
    return run
