"""`lvf demo`, `serve`, `publish`, `rollback` and `diff`."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import msgspec
import typer

from index.engine import Engine, as_query
from index.errors import InputError
from lvf.commands.output import (
    AsJson,
    ProfileOption,
    answer,
    open_engine,
    refuse_overwriting,
    say,
    say_json,
    say_table,
    warn,
)
from lvf.commands.waiting import Waiter
from publishing import diff as differences
from publishing.gate import Limits, objections
from publishing.store import DEFAULT_KEEP, Event, Store
from service.options import Options
from sheets.writing import write_table

SHOWN_OF_A_KIND = 3


def _setting(name: str, text: str, **more: Any) -> Any:
    return typer.Option(help=text, envvar=f"LVF_{name}", **more)


Bind = Annotated[str, _setting("BIND", "The address and port to listen on.")]
Workers = Annotated[int, _setting("WORKERS", "Worker processes: one for each core.", min=1, max=256)]
StoreArgument = Annotated[Path, typer.Argument(help="The folder that `lvf serve` watches.", metavar="STORE")]
Wait = Annotated[
    str | None, typer.Option(help="Return once this service answers from the snapshot.", metavar="URL")
]
WaitTimeout = Annotated[float, typer.Option(help="How many seconds to wait for it.", min=0)]


def _percent(text: str) -> Any:
    return typer.Option(
        help=f"Refuse if more than this percentage {text}.", min=0, max=100, rich_help_panel="Thresholds"
    )


def demo(bind: Bind = Options.bind, workers: Workers = Options.workers) -> None:
    """Make a sample county, build it, serve it, and print requests to try."""
    from service.runner import serve as run

    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        snapshot = Path(scratch, "sample.lvf")
        warn("Making and building a sample county...")
        # Another process does it, so that GDAL and PROJ are not open when the workers fork.
        for arguments in (("sample", scratch), ("build", scratch, "-o", str(snapshot))):
            subprocess.run([sys.executable, "-m", "lvf", *arguments], check=True, capture_output=True)
        examples = _requests_to_try(Engine.open(snapshot))

        def when_ready(url: str) -> None:
            shutil.rmtree(scratch)
            say(f"\nServing Sample County. Open {url}/ for the console, or try:\n")
            for what, path, parameters in examples:
                say(f"  # {what}\n  curl {shlex.quote(f'{url}{path}?{urlencode(parameters)}')}")
            say("\nPress Ctrl-C to stop.")
            sys.stdout.flush()

        run(snapshot, Options(bind=bind, workers=workers), when_ready)


def _requests_to_try(engine: Engine) -> list[tuple[str, str, dict[str, object]]]:
    hall = engine.validate(as_query("Ashby Town Hall")).match
    assert hall is not None
    number = hall.address.number
    return [
        ("A valid address", "/v1/validate", {"q": f"{number} Main St, Ashby"}),
        ("A typo, which is never valid", "/v1/validate", {"q": f"{number} Mian St, Ashby"}),
        ("One address in several towns", "/v1/validate", {"q": "201 Main St"}),
        ("An intersection", "/v1/validate", {"q": "Main & N 3rd, Ashby"}),
        ("Who responds at a point", "/v1/reverse", {"lat": hall.location.lat, "lon": hall.location.lon}),
    ]


def serve(
    source: Annotated[
        Path,
        typer.Argument(
            help="A snapshot, or a store to follow.", metavar="SNAPSHOT_OR_STORE", envvar="LVF_SNAPSHOT"
        ),
    ],
    bind: Bind = Options.bind,
    workers: Workers = Options.workers,
    threads: Annotated[int, _setting("THREADS", "Threads in each worker.", min=1, max=256)] = Options.threads,
    api_keys: Annotated[Path | None, _setting("API_KEYS", "A file of API keys, one on each line.")] = None,
    tls_cert: Annotated[
        Path | None, _setting("TLS_CERT", "Serve HTTPS with this PEM certificate chain.")
    ] = None,
    tls_key: Annotated[Path | None, _setting("TLS_KEY", "Its private key.")] = None,
    tls_client_ca: Annotated[
        Path | None, _setting("TLS_CLIENT_CA", "Require client certificates from these authorities.")
    ] = None,
    request_log: Annotated[bool, _setting("REQUEST_LOG", "Log each request, without its address.")] = True,
    audit_log: Annotated[
        Path | None, _setting("AUDIT_LOG", "Record every address asked about in this file.")
    ] = None,
    miss_log: Annotated[
        Path | None, _setting("MISS_LOG", "Record addresses that fail in this file, for `lvf misses`.")
    ] = None,
    lost_name: Annotated[
        str, _setting("LOST_NAME", "This server's DNS-style name in LoST.")
    ] = Options.lost_name,
    lost_relaxed: Annotated[
        bool, _setting("LOST_RELAXED", "Validate LoST by the JSON rules, not letter for letter.")
    ] = False,
    profile: Annotated[str | None, _setting("PROFILE", "The rules for new numbers and names.")] = None,
    tile_url: Annotated[str | None, _setting("TILE_URL", "A tile server for the console's map.")] = None,
    tile_attribution: Annotated[str, _setting("TILE_ATTRIBUTION", "Its credit line.")] = "",
) -> None:
    """Serve a snapshot or a store under gunicorn."""
    given = {name: value for name, value in locals().items() if name != "source"}
    from service.runner import serve as run

    run(source, Options(**given))


def publish(
    snapshot: Annotated[Path, typer.Argument(help="The new snapshot.", metavar="SNAPSHOT")],
    store: StoreArgument,
    force: Annotated[
        bool, typer.Option("--force", help="Publish despite objections. A corrupt file is still refused.")
    ] = False,
    known: Annotated[
        Path | None,
        typer.Option(help="A table of addresses and their right answers. STORE/known.csv by default."),
    ] = None,
    keep: Annotated[int, typer.Option(help="How many snapshots to keep.", min=1)] = DEFAULT_KEEP,
    wait: Wait = None,
    wait_timeout: WaitTimeout = 60,
    max_lost_sites: Annotated[float, _percent("of the sites vanish")] = Limits.max_lost_sites,
    max_lost_ranges: Annotated[float, _percent("of the ranges vanish")] = Limits.max_lost_ranges,
    max_lost_zones: Annotated[float, _percent("of the zones vanish")] = Limits.max_lost_zones,
    max_changed_responders: Annotated[
        float, _percent("of sites or of ranges change responders")
    ] = Limits.max_changed_responders,
    max_moved: Annotated[float, _percent("of sites or of ranges move far")] = Limits.max_moved,
    max_renamed: Annotated[
        float, _percent("of sites or of ranges are renamed or renumbered")
    ] = Limits.max_renamed,
    far_m: Annotated[
        float,
        typer.Option(help="How many metres is far.", min=differences.MOVED_M, rich_help_panel="Thresholds"),
    ] = Limits.far_m,
    max_new_errors: Annotated[
        int | None,
        typer.Option(
            help="Refuse if `lvf check`'s errors grow by more than this.", min=0, rich_help_panel="Thresholds"
        ),
    ] = None,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Verify a snapshot, hold it against the current one, and make it current."""
    limits = Limits(
        max_lost_sites,
        max_lost_ranges,
        max_lost_zones,
        max_changed_responders,
        max_moved,
        max_renamed,
        far_m,
        max_new_errors,
        profile,
    )
    target, waiter = Store(store), wait and Waiter(wait, wait_timeout)
    known = known or next(store.glob("known.csv"), None)
    os.nice(19)  # the service on this machine comes first
    with target.locked():
        new, current = Engine(target.take_in(snapshot)), target.current()
        try:
            old, reasons = Engine.open(target.path_of(current.snapshot)) if current else None, []
        except InputError as error:
            is_a_repair = current is not None and current.snapshot == new.snapshot.id
            old, reasons = (
                None,
                [] if is_a_repair else [f"It cannot be held against the current one. {error}"],
            )
        reasons += objections(old, new, limits, known)
        event = (
            target.make_current(new.snapshot, keep, forced=bool(reasons), reasons=reasons)
            if force or not reasons
            else target.refuse(new.snapshot, reasons)
        )
    _conclude(event, waiter or None, as_json=as_json)


def rollback(
    store: StoreArgument, wait: Wait = None, wait_timeout: WaitTimeout = 60, as_json: AsJson = False
) -> None:
    """Make the snapshot before the current one current."""
    target, waiter = Store(store), wait and Waiter(wait, wait_timeout)
    if not store.is_dir() or target.current() is None:
        raise InputError(f"{store} is not a store with a published snapshot.")
    with target.locked():
        event = target.roll_back()
    if event is None:
        warn(f"{store} has no earlier snapshot to go back to.")
        raise typer.Exit(1)
    _conclude(event, waiter or None, as_json=as_json)


def _conclude(event: Event, waiter: Waiter | None, *, as_json: bool) -> None:
    if as_json:
        say_json(msgspec.structs.asdict(event))
    else:
        verb = {"published": "Published", "refused": "Refused", "rolled_back": "Rolled back to"}[event.action]
        stays = (
            f"{event.previous} stays current"
            if event.action == "refused"
            else f"it replaces {event.previous}"
        )
        say(
            f"{verb} {event.snapshot}{f'; {stays}' * (event.previous not in (None, event.snapshot))}.{' Forced, despite:' * event.forced}"
        )
        for reason in event.reasons:
            say(f"  {reason}")
        if event.action == "refused":
            say("If the change is meant, publish with --force.")
    answer(yes=event.action != "refused")
    sys.stdout.flush()
    if waiter and (trouble := waiter.wait_for(event.snapshot)):
        warn(f"{event.snapshot} is current in the store, but {trouble}")
        raise typer.Exit(1)


def diff(
    old: Annotated[Path, typer.Argument(help="The earlier snapshot, or a store.", metavar="OLD")],
    new: Annotated[Path, typer.Argument(help="The later snapshot.", metavar="NEW")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            "--csv",
            help="Write every change to this .csv or .xlsx file; - for standard output.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List what was added, retired, renamed, renumbered, moved or given other responders."""
    refuse_overwriting(output, old, new)
    changes = differences.diff(open_engine(old), open_engine(new))
    counts, is_piped = differences.summary(changes), output == Path("-")
    if output:
        write_table(
            None if is_piped else output, [differences.COLUMNS, *map(msgspec.structs.astuple, changes)]
        )
    if as_json:
        say_json({"summary": counts, "changes": changes})
    elif not is_piped:
        for what, kind, count in (
            (what, kind, count) for what, kinds in counts.items() for kind, count in kinds.items()
        ):
            say(
                f"{count:,} {what}{('es' if what == 'address' else 's') * (count > 1)} {kind.replace('responders', 'given other responders')}"
            )
            shown = [change for change in changes if (change.what, change.change) == (what, kind)][
                :SHOWN_OF_A_KIND
            ]
            say_table(
                [
                    " -> ".join(dict.fromkeys(filter(None, (c.old, c.new)))),
                    c.distance_m and f"{c.distance_m:,.0f} m",
                ]
                for c in shown
            )
        say(
            f"{len(changes):,} changes in all." + " `-o changes.csv` lists every one." * (not output)
            if changes
            else "Nothing changed."
        )
