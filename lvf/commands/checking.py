"""`lvf check`, `zones` and `misses`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import shapely
import typer

from addressing.checks import CHECKS, Report, run_checks
from addressing.checks.subject import Subject, UnnamedRoads
from addressing.misses import summarise_misses
from addressing.overlay import DEFAULT_SLIVER_WIDTH_M, overlay
from addressing.profiles import load_profile, profile_for
from index.engine import Engine
from index.files import replacing
from index.records import SERVICES
from index.snapshot.container import is_snapshot
from index.snapshot.header import Note
from lvf.commands.loading import found_source, scratch_engine
from lvf.commands.output import (
    AsJson,
    ProfileOption,
    SourceArgument,
    answer,
    refuse_overwriting,
    say,
    say_json,
    say_table,
    warn,
)
from sheets.writing import write_table

SHOWN_OF_A_CHECK = 3


def _loaded(source: str, output: Path | None = None) -> tuple[Engine, list[Note], UnnamedRoads]:
    """A source compiled, with what its own specification has to say of it. A snapshot is taken as it is."""
    if is_snapshot(Path(source)):
        refuse_overwriting(output, Path(source))
        return Engine.open(Path(source)), [], []
    from loaders.schemas.wvsams_audit import audit, unnamed_roads

    with found_source(source) as (found, catalog):
        refuse_overwriting(output, *(found.folder / spec.path for _, spec in found.layers))
        return scratch_engine(found, catalog), audit(found, catalog), unnamed_roads(found, catalog)


def check(
    source: SourceArgument,
    profile: ProfileOption = None,
    report: Annotated[
        Path | None,
        typer.Option(help="Write report.html, findings.csv and findings.gpkg here.", metavar="DIR"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a county's data. It exits with 1 if it finds errors."""
    if profile:
        load_profile(profile)
    engine, notes, unnamed = _loaded(source)
    rules = profile_for(engine.snapshot, profile)
    warn(f"Running {len(CHECKS)} checks under the profile {rules.name}")
    found = run_checks(engine, rules, notes, unnamed)
    if report:
        _write_report(report, found, Subject(engine, rules))
        warn(f"Wrote {report / 'report.html'}, findings.csv and findings.gpkg")
    if as_json:
        say_json(found)
    else:
        _say_report(found, hint=report is None)
    answer(yes=not found.errors)


def _say_report(report: Report, *, hint: bool) -> None:
    by_check = defaultdict(list)
    for finding in report.findings:
        by_check[finding.severity, finding.check].append(finding)
    for (severity, name), findings in by_check.items():
        say(f"{name}: {len(findings):,} {severity}{'s' * (len(findings) > 1)}")
        for finding in findings[:SHOWN_OF_A_CHECK]:
            say(f"  {finding.message} {finding.mend}")
    for name, why in report.not_run.items():
        say(f"{name}: not run, as {why}")
    for layer, state in report.readiness.items():
        say(
            f"{layer.title()}: {state.rate:.1%} have no error, so {'ready' if state.ready else 'not ready'} by NENA's 98%"
        )
    aside = f", and {sum(report.set_aside.values()):,} set aside by exception codes" * bool(report.set_aside)
    say(
        f"{report.errors:,} errors, {report.notices:,} notices{aside}, under the profile {report.profile}."
        + " `--report DIR` lists every one." * (hint and bool(report.findings))
    )


def _write_report(folder: Path, report: Report, subject: Subject) -> None:
    from addressing.checks.report import COLUMNS, finding_rows, fishbones, page
    from loaders.writing import NewLayer, write_layers

    with replacing(folder / "report.html") as file:
        file.write(page(report, subject).encode())
    rows = list(finding_rows(report))
    write_table(folder / "findings.csv", [COLUMNS, *rows])
    points = np.array(
        [None if f.lat is None or f.lon is None else shapely.Point(f.lon, f.lat) for f in report.findings],
        object,
    )
    columns, bones = {name: [row[at] for row in rows] for at, name in enumerate(COLUMNS)}, fishbones(subject)
    write_layers(
        folder / "findings.gpkg",
        [
            NewLayer("findings", columns, "Point", points),
            NewLayer("fishbones", bones.columns, "LineString", bones.lines),
        ],
    )


def zones(
    source: SourceArgument,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="The .gpkg, .shp or .geojson file to write.", metavar="FILE"),
    ],
    first_esn: Annotated[int, typer.Option(help="Number the zones from here.", min=1, max=99_999)] = 101,
    sliver_width: Annotated[
        float, typer.Option(help="Merge pieces whose mean width is below this many metres.", min=0)
    ] = DEFAULT_SLIVER_WIDTH_M,
    as_json: AsJson = False,
) -> None:
    """Overlay separate fire, law and EMS layers into one layer with proposed ESNs."""
    from loaders.writing import NewLayer, write_layers

    engine, *_ = _loaded(source, output)
    proposed, slivers = overlay(Subject(engine, profile_for(engine.snapshot, None)), first_esn, sliver_width)
    rows = [dict(zip(("esn", *SERVICES), (zone.esn, *zone.agencies), strict=True)) for zone in proposed]
    columns = {name: [row[name] for row in rows] for name in ("esn", *SERVICES)}
    write_layers(
        output,
        [NewLayer("zones", columns, "MultiPolygon", np.array([zone.shape for zone in proposed], object))],
    )
    if as_json:
        say_json({"zones": rows, "slivers": slivers})
        return
    say(f"Wrote {len(proposed)} zones to {output}")
    say_table(list(row.values()) for row in rows)
    say(
        f"Merged {len(slivers)} slivers, {sum(sliver.area_m2 for sliver in slivers):,.0f} m² in all{'. The largest:' * bool(slivers)}"
    )
    largest = sorted(slivers, key=lambda sliver: -sliver.area_m2)[:10]
    say_table(
        (f"{s.area_m2:,.0f} m²", f"at {s.lat:.5f}, {s.lon:.5f}", f"into ESN {s.merged_into}") for s in largest
    )


def misses(
    logs: Annotated[
        list[Path], typer.Argument(help="Files that `lvf serve --miss-log` wrote.", metavar="LOG...")
    ],
    top: Annotated[int, typer.Option(help="How many streets to show.", min=1)] = 50,
    as_json: AsJson = False,
) -> None:
    """Summarise by street the addresses that failed validation."""
    streets, unread = summarise_misses(logs)
    if unread:
        warn(f"{unread:,} lines could not be read, and were left out.")
    if as_json:
        say_json({"streets": streets[:top]})
    else:
        rows = (
            (s.misses, s.street, ", ".join(s.reasons), s.examples[0] if s.examples else "", s.suggestion)
            for s in streets[:top]
        )
        say_table([("Misses", "Street", "Reasons", "Example", "Nearest in the data"), *rows], indent="")
