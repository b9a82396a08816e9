"""`lvf check`, `zones` and `misses`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import shapely
import typer

from addressing.checks.check_context import CheckContext, UnnamedRoads
from addressing.checks.check_runner import CHECKS, CheckReport, run_checks
from addressing.feedback.miss_summary import summarize_misses
from addressing.msag.esn_overlay import DEFAULT_SLIVER_WIDTH_M, overlay_service_zones
from addressing.profiles import choose_profile, load_profile
from index.atomic_files import write_atomically
from index.engine import Engine
from index.record_tables import SERVICES
from index.snapshot.file_format import is_snapshot
from index.snapshot.header import LoadNote
from loaders.tables.table_writer import write_table
from lvf.commands.build_commands import build_temporary_engine, open_source
from lvf.commands.command_output import (
    JsonOption,
    ProfileOption,
    SourceArgument,
    exit_with_answer,
    print_json,
    print_line,
    print_table,
    refuse_overwriting,
    warn,
)

MAX_SHOWN_PER_CHECK = 3


def _load_source(source: str, output: Path | None = None) -> tuple[Engine, list[LoadNote], UnnamedRoads]:
    """A source compiled, with what its own specification has to say of it. A snapshot is taken as it is."""
    if is_snapshot(Path(source)):
        refuse_overwriting(output, Path(source))
        return Engine.open(Path(source)), [], []
    from loaders.schemas.wvsams_audit import audit_wvsams, read_unnamed_roads

    with open_source(source) as (found, catalog):
        refuse_overwriting(output, *(found.folder / spec.path for _, spec in found.layers))
        return (
            build_temporary_engine(found, catalog),
            audit_wvsams(found, catalog),
            read_unnamed_roads(found, catalog),
        )


def check(
    source: SourceArgument,
    profile: ProfileOption = None,
    report: Annotated[
        Path | None,
        typer.Option(help="Write report.html, findings.csv and findings.gpkg here.", metavar="DIR"),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check a county's data. It exits with 1 if it finds errors."""
    if profile:
        load_profile(profile)
    engine, notes, unnamed = _load_source(source)
    rules = choose_profile(engine.snapshot, profile)
    warn(f"Running {len(CHECKS)} checks under the profile {rules.name}")
    found = run_checks(engine, rules, notes, unnamed)
    if report:
        _write_report(report, found, CheckContext(engine, rules))
        warn(f"Wrote {report / 'report.html'}, findings.csv and findings.gpkg")
    if as_json:
        print_json(found)
    else:
        _print_report(found, hint=report is None)
    exit_with_answer(yes=not found.errors)


def _print_report(report: CheckReport, *, hint: bool) -> None:
    by_check = defaultdict(list)
    for finding in report.findings:
        by_check[finding.severity, finding.check].append(finding)
    for (severity, name), findings in by_check.items():
        print_line(f"{name}: {len(findings):,} {severity}{'s' * (len(findings) > 1)}")
        for finding in findings[:MAX_SHOWN_PER_CHECK]:
            print_line(f"  {finding.message} {finding.mend}")
    for name, why in report.not_run.items():
        print_line(f"{name}: not run, as {why}")
    for layer, state in report.readiness.items():
        print_line(
            f"{layer.title()}: {state.rate:.1%} have no error, so {'ready' if state.ready else 'not ready'} by NENA's 98%"
        )
    aside = f", and {sum(report.set_aside.values()):,} set aside by exception codes" * bool(report.set_aside)
    print_line(
        f"{report.errors:,} errors, {report.notices:,} notices{aside}, under the profile {report.profile}."
        + " `--report DIR` lists every one." * (hint and bool(report.findings))
    )


def _write_report(folder: Path, report: CheckReport, subject: CheckContext) -> None:
    from addressing.checks.findings_report import (
        FINDING_COLUMNS,
        build_finding_rows,
        build_fishbones,
        render_report_page,
    )
    from loaders.sources.gis_writing import OutputLayer, write_layers

    with write_atomically(folder / "report.html") as file:
        file.write(render_report_page(report, subject).encode())
    rows = list(build_finding_rows(report))
    write_table(folder / "findings.csv", [FINDING_COLUMNS, *rows])
    points = np.array(
        [None if f.lat is None or f.lon is None else shapely.Point(f.lon, f.lat) for f in report.findings],
        object,
    )
    columns, bones = (
        {name: [row[at] for row in rows] for at, name in enumerate(FINDING_COLUMNS)},
        build_fishbones(subject),
    )
    write_layers(
        folder / "findings.gpkg",
        [
            OutputLayer("findings", columns, "Point", points),
            OutputLayer("fishbones", bones.columns, "LineString", bones.lines),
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
    as_json: JsonOption = False,
) -> None:
    """Overlay separate fire, law and EMS layers into one layer with proposed ESNs."""
    from loaders.sources.gis_writing import OutputLayer, write_layers

    engine, *_ = _load_source(source, output)
    proposed, slivers = overlay_service_zones(
        CheckContext(engine, choose_profile(engine.snapshot, None)), first_esn, sliver_width
    )
    rows = [dict(zip(("esn", *SERVICES), (zone.esn, *zone.agencies), strict=True)) for zone in proposed]
    columns = {name: [row[name] for row in rows] for name in ("esn", *SERVICES)}
    write_layers(
        output,
        [OutputLayer("zones", columns, "MultiPolygon", np.array([zone.shape for zone in proposed], object))],
    )
    if as_json:
        print_json({"zones": rows, "slivers": slivers})
        return
    print_line(f"Wrote {len(proposed)} zones to {output}")
    print_table(list(row.values()) for row in rows)
    print_line(
        f"Merged {len(slivers)} slivers, {sum(sliver.area_m2 for sliver in slivers):,.0f} m² in all{'. The largest:' * bool(slivers)}"
    )
    largest = sorted(slivers, key=lambda sliver: -sliver.area_m2)[:10]
    print_table(
        (f"{s.area_m2:,.0f} m²", f"at {s.lat:.5f}, {s.lon:.5f}", f"into ESN {s.merged_into}") for s in largest
    )


def misses(
    logs: Annotated[
        list[Path], typer.Argument(help="Files that `lvf serve --miss-log` wrote.", metavar="LOG...")
    ],
    top: Annotated[int, typer.Option(help="How many streets to show.", min=1)] = 50,
    as_json: JsonOption = False,
) -> None:
    """Summarise by street the addresses that failed validation."""
    streets, unread = summarize_misses(logs)
    if unread:
        warn(f"{unread:,} lines could not be read, and were left out.")
    if as_json:
        print_json({"streets": streets[:top]})
    else:
        rows = (
            (s.misses, s.street, ", ".join(s.reasons), s.examples[0] if s.examples else "", s.suggestion)
            for s in streets[:top]
        )
        print_table([("Misses", "Street", "Reasons", "Example", "Nearest in the data"), *rows], indent="")
