"""`lvf check`, `zones` and `misses`: finding problems in a county's data."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
import typer

from addressing.checks.check_context import CheckContext, PlaceBoundaries, UnnamedRoads
from addressing.checks.check_runner import CHECKS, CheckRun, check_and_locate
from addressing.checks.text_report import format_full_report, format_summary
from addressing.feedback.miss_summary import summarize_misses
from addressing.msag.esn_overlay import DEFAULT_SLIVER_WIDTH_M, overlay_service_zones
from addressing.profiles.profile_loading import choose_profile, load_profile
from index.atomic_files import write_atomically
from index.engine import Engine
from index.geo.distance_text import format_area
from index.plurals import format_count
from index.record_tables import SERVICES
from index.snapshot.file_format import is_snapshot
from index.snapshot.header import LoadNote
from loaders.tables.table_writer import write_table
from lvf.commands.command_output import (
    exit_with_answer,
    print_json,
    print_line,
    print_next_step,
    print_table,
    warn,
)
from lvf.commands.shared_arguments import JsonOption, ProfileOption, SourceArgument, refuse_overwriting
from lvf.commands.source_building import build_temporary_engine, open_source

if TYPE_CHECKING:
    from loaders.source_config import SourceConfig
    from loaders.sources.layer_catalog import LayerCatalog

MAX_SLIVERS_SHOWN = 10


class _LoadedSource(NamedTuple):
    """A built source, with the parts of it that a snapshot does not keep."""

    engine: Engine
    notes: Sequence[LoadNote] = ()
    unnamed_roads: UnnamedRoads = ()
    boundaries: PlaceBoundaries = ()


def _load_source(source: str, output: Path | None = None) -> _LoadedSource:
    """Build a source, and audit it against its schema's specification. A snapshot is only opened.

    Raise InputError if `output` is one of the source's files.
    """
    if is_snapshot(Path(source)):
        refuse_overwriting(output, Path(source))
        return _LoadedSource(Engine.open(Path(source)))
    from loaders.pipeline.wvsams_audit import audit_wvsams, read_unnamed_roads

    with open_source(source) as (config, catalog):
        refuse_overwriting(output, *(config.folder / spec.path for _, spec in config.layers))
        return _LoadedSource(
            build_temporary_engine(config, catalog),
            audit_wvsams(config, catalog),
            read_unnamed_roads(config, catalog),
            _read_boundaries(config, catalog),
        )


def _read_boundaries(config: "SourceConfig", catalog: "LayerCatalog") -> PlaceBoundaries:
    """Read the [[boundaries]] of a source, and of each of its [[counties]]."""
    from loaders.pipeline.place_boundaries import load_boundaries
    from loaders.pipeline.source_finding import read_source

    counties = (read_source(str(config.folder / county.path), catalog)[0] for county in config.counties)
    return [
        (field, name, shape)
        for source in (config, *counties)
        for layer in load_boundaries(source, catalog)
        for field in layer.place_fields
        for name, shape in zip(layer.draft[field].tolist(), layer.draft.geometry, strict=True)
    ]


def check(
    source: SourceArgument,
    profile: ProfileOption = None,
    report: Annotated[
        Path | None,
        typer.Option(help="Write report.html, findings.csv and findings.gpkg to this folder.", metavar="DIR"),
    ] = None,
    list_all: Annotated[
        bool, typer.Option("--all", help="List every finding, and the checks that were not run.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Find errors in a county's data.

    SOURCE may also be a snapshot file. The exit status is 1 if there are errors.

    Examples:
        lvf check lvf.toml --report report
        lvf check lvf.toml --profile wv --all
    """
    if profile:
        load_profile(profile)
    engine, notes, unnamed_roads, boundaries = _load_source(source)
    rules = choose_profile(engine.snapshot, profile)
    warn(f"Running {len(CHECKS)} checks with the profile {rules.name}")
    run = check_and_locate(CheckContext(engine, rules, unnamed_roads, boundaries), notes)
    if report:
        _write_report(report, run)
        warn(f"Wrote {report / 'report.html'}, findings.csv and findings.gpkg")
    if as_json:
        print_json(run.report)
    else:
        summary = format_summary(run.report, has_map=report is not None)
        for line in format_full_report(run.report) if list_all else summary:
            print_line(line)
        if run.report.errors:
            print_line(
                "Fix these errors in the source data when you can. You can publish it in the meantime."
            )
        print_next_step("publish" if is_snapshot(Path(source)) else "reload", source, "store")
    exit_with_answer(yes=not run.report.errors)


def _write_report(folder: Path, run: CheckRun) -> None:
    """Write the findings as a web page, a CSV file and a GeoPackage."""
    from addressing.checks.finding_layers import FINDING_COLUMNS, build_finding_layers, build_finding_rows
    from addressing.checks.findings_report import render_report_page
    from loaders.sources.gis_writing import OutputLayer, write_layers

    with write_atomically(folder / "report.html") as file:
        file.write(render_report_page(run).encode())
    write_table(folder / "findings.csv", [FINDING_COLUMNS, *build_finding_rows(run.report)])
    write_layers(folder / "findings.gpkg", [OutputLayer(*layer) for layer in build_finding_layers(run)])


def zones(
    source: SourceArgument,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="The .gpkg, .shp or .geojson file to write.", metavar="FILE"),
    ],
    first_esn: Annotated[
        int, typer.Option(help="The ESN to give the first zone.", metavar="N", min=1, max=99_999)
    ] = 101,
    sliver_width: Annotated[
        float,
        typer.Option(
            help="Merge a sliver into a neighboring zone if its average width is less than this.",
            metavar="METERS",
            min=0,
        ),
    ] = DEFAULT_SLIVER_WIDTH_M,
    as_json: JsonOption = False,
) -> None:
    """Combine fire, law and EMS boundaries into one layer of zones.

    Each combination of agencies gets a proposed emergency service number (ESN).

    Examples:
        lvf zones lvf.toml -o zones.gpkg
    """
    from loaders.sources.gis_writing import OutputLayer, write_layers

    engine = _load_source(source, output).engine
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
    print_line(f"Wrote {format_count(len(proposed), 'zone')} to {output}")
    print_table(list(row.values()) for row in rows)
    units = engine.snapshot.distance_units
    total_area = format_area(sum(sliver.area_m2 for sliver in slivers), units)
    merged = f"Merged {format_count(len(slivers), 'sliver')}"
    print_line(f"{merged}, {total_area} in all. The largest:" if slivers else f"{merged}.")
    largest = sorted(slivers, key=lambda sliver: -sliver.area_m2)[:MAX_SLIVERS_SHOWN]
    print_table(
        (
            format_area(sliver.area_m2, units),
            f"at {sliver.lat:.5f}, {sliver.lon:.5f}",
            f"into ESN {sliver.merged_into}",
        )
        for sliver in largest
    )


def misses(
    logs: Annotated[
        list[Path],
        typer.Argument(help="One or more files that `lvf serve --miss-log` wrote.", metavar="LOG..."),
    ],
    top: Annotated[int, typer.Option(help="How many streets to show.", metavar="N", min=1)] = 50,
    as_json: JsonOption = False,
) -> None:
    """List the streets on which look-ups most often fail.

    Examples:
        lvf misses misses.log --top 20
    """
    streets, unreadable_lines = summarize_misses(logs)
    if unreadable_lines:
        warn(f"Skipped {format_count(unreadable_lines, 'line')} that could not be read.")
    if as_json:
        print_json({"streets": streets[:top]})
        return
    rows: list[tuple[object, ...]] = [
        ("Misses", "Street", "Reasons", "Example", "Closest street in the data")
    ]
    for street in streets[:top]:
        example = street.examples[0] if street.examples else ""
        rows.append((street.misses, street.street, ", ".join(street.reasons), example, street.suggestion))
    print_table(rows, indent="")
