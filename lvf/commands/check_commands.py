"""`lvf check`, `zones` and `misses`: finding problems in a county's data."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from addressing.checks.check_context import CheckContext, UnnamedRoads
from addressing.checks.check_results import CheckReport
from addressing.checks.check_runner import CHECKS, run_checks
from addressing.feedback.miss_summary import summarize_misses
from addressing.msag.esn_overlay import DEFAULT_SLIVER_WIDTH_M, overlay_service_zones
from addressing.profiles.profile_loading import choose_profile, load_profile
from index.atomic_files import write_atomically
from index.engine import Engine
from index.record_tables import SERVICES
from index.snapshot.file_format import is_snapshot
from index.snapshot.header import LoadNote
from loaders.tables.table_writer import write_table
from lvf.commands.command_output import (
    exit_with_answer,
    print_json,
    print_line,
    print_table,
    to_point_array,
    warn,
)
from lvf.commands.shared_arguments import JsonOption, ProfileOption, SourceArgument, refuse_overwriting
from lvf.commands.source_building import build_temporary_engine, open_source

MAX_SHOWN_PER_CHECK = 3
MAX_SLIVERS_SHOWN = 10


def _load_source(source: str, output: Path | None = None) -> tuple[Engine, list[LoadNote], UnnamedRoads]:
    """Build a source, and audit it against its schema's specification. A snapshot is only opened.

    Raise InputError if `output` is one of the source's files.
    """
    if is_snapshot(Path(source)):
        refuse_overwriting(output, Path(source))
        return Engine.open(Path(source)), [], []
    from loaders.pipeline.wvsams_audit import audit_wvsams, read_unnamed_roads

    with open_source(source) as (config, catalog):
        refuse_overwriting(output, *(config.folder / spec.path for _, spec in config.layers))
        return (
            build_temporary_engine(config, catalog),
            audit_wvsams(config, catalog),
            read_unnamed_roads(config, catalog),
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
    engine, notes, unnamed_roads = _load_source(source)
    rules = choose_profile(engine.snapshot, profile)
    warn(f"Running {len(CHECKS)} checks under the profile {rules.name}")
    result = run_checks(engine, rules, notes, unnamed_roads)
    if report:
        _write_report(report, result, CheckContext(engine, rules))
        warn(f"Wrote {report / 'report.html'}, findings.csv and findings.gpkg")
    if as_json:
        print_json(result)
    else:
        _print_report(result, suggest_report=report is None)
    exit_with_answer(yes=not result.errors)


def _print_report(report: CheckReport, *, suggest_report: bool) -> None:
    _print_findings(report)
    for name, reason in report.not_run.items():
        print_line(f"{name}: not run, as {reason}")
    for layer, readiness in report.readiness.items():
        verdict = "ready" if readiness.ready else "not ready"
        print_line(f"{layer.title()}: {readiness.rate:.1%} have no error, so {verdict} by NENA's 98%")
    totals = f"{report.errors:,} errors, {report.notices:,} notices"
    if report.set_aside:
        totals += f", and {sum(report.set_aside.values()):,} set aside by exception codes"
    hint = " `--report DIR` lists every one." if suggest_report and report.findings else ""
    print_line(f"{totals}, under the profile {report.profile}.{hint}")


def _print_findings(report: CheckReport) -> None:
    """Print how many findings each check has, with the first few."""
    by_check = defaultdict(list)
    for finding in report.findings:
        by_check[finding.severity, finding.check].append(finding)
    for (severity, name), findings in by_check.items():
        noun = f"{severity}s" if len(findings) > 1 else severity
        print_line(f"{name}: {len(findings):,} {noun}")
        for finding in findings[:MAX_SHOWN_PER_CHECK]:
            print_line(f"  {finding.message} {finding.mend}")


def _write_report(folder: Path, report: CheckReport, context: CheckContext) -> None:
    """Write the findings as a web page, a CSV file and a GeoPackage."""
    from addressing.checks.findings_report import (
        FINDING_COLUMNS,
        build_finding_rows,
        build_fishbones,
        render_report_page,
    )
    from loaders.sources.gis_writing import OutputLayer, write_layers

    with write_atomically(folder / "report.html") as file:
        file.write(render_report_page(report, context).encode())
    rows = list(build_finding_rows(report))
    write_table(folder / "findings.csv", [FINDING_COLUMNS, *rows])
    columns = {name: [row[index] for row in rows] for index, name in enumerate(FINDING_COLUMNS)}
    points = to_point_array((finding.lon, finding.lat) for finding in report.findings)
    fishbones = build_fishbones(context)
    write_layers(
        folder / "findings.gpkg",
        [
            OutputLayer("findings", columns, "Point", points),
            OutputLayer("fishbones", fishbones.columns, "LineString", fishbones.lines),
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

    engine, _, _ = _load_source(source, output)
    context = CheckContext(engine, choose_profile(engine.snapshot, None))
    proposed, slivers = overlay_service_zones(context, first_esn, sliver_width)
    column_names = ("esn", *SERVICES)
    rows = [dict(zip(column_names, (zone.esn, *zone.agencies), strict=True)) for zone in proposed]
    columns = {name: [row[name] for row in rows] for name in column_names}
    shapes = np.array([zone.shape for zone in proposed], object)
    write_layers(output, [OutputLayer("zones", columns, "MultiPolygon", shapes)])
    if as_json:
        print_json({"zones": rows, "slivers": slivers})
        return
    print_line(f"Wrote {len(proposed)} zones to {output}")
    print_table(list(row.values()) for row in rows)
    merged = f"Merged {len(slivers)} slivers, {sum(sliver.area_m2 for sliver in slivers):,.0f} m² in all"
    print_line(f"{merged}. The largest:" if slivers else merged)
    largest = sorted(slivers, key=lambda sliver: -sliver.area_m2)[:MAX_SLIVERS_SHOWN]
    print_table(
        (
            f"{sliver.area_m2:,.0f} m²",
            f"at {sliver.lat:.5f}, {sliver.lon:.5f}",
            f"into ESN {sliver.merged_into}",
        )
        for sliver in largest
    )


def misses(
    logs: Annotated[
        list[Path], typer.Argument(help="Files that `lvf serve --miss-log` wrote.", metavar="LOG...")
    ],
    top: Annotated[int, typer.Option(help="How many streets to show.", min=1)] = 50,
    as_json: JsonOption = False,
) -> None:
    """Summarise by street the addresses that failed validation."""
    streets, unreadable_lines = summarize_misses(logs)
    if unreadable_lines:
        warn(f"{unreadable_lines:,} lines could not be read, and were left out.")
    if as_json:
        print_json({"streets": streets[:top]})
        return
    rows: list[tuple[object, ...]] = [("Misses", "Street", "Reasons", "Example", "Nearest in the data")]
    for street in streets[:top]:
        example = street.examples[0] if street.examples else ""
        rows.append((street.misses, street.street, ", ".join(street.reasons), example, street.suggestion))
    print_table(rows, indent="")
