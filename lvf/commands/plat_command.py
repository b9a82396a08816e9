"""`lvf plat`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated

import shapely
import typer
from msgspec.structs import asdict

from addressing.letters import AddressChange, build_msag_change_rows, render_letters
from addressing.plats.plat_drawing import MAX_PLAT_FEATURES, PlatFeature, build_drawing
from addressing.plats.plat_numbering import NumberedPlat, number_plat
from addressing.profiles import choose_profile
from index.atomic_files import write_atomically
from index.engine import Engine, build_query
from index.errors import InputError
from lvf.commands.build_commands import build_temporary_engine, open_source
from lvf.commands.command_output import (
    JsonOption,
    ProfileOption,
    SnapshotArgument,
    exit_with_answer,
    open_engine,
    print_json,
    print_line,
    refuse_overwriting,
    warn,
)
from lvf.commands.letter_commands import (
    LETTERS_FILE,
    MSAG_FILE,
    POST_OFFICE_FILE,
    EffectiveOption,
    TemplateOption,
    effective_date,
    write_notices,
)
from lvf.commands.numbering_commands import UrbanOption, print_objections

MAP_FILE, RECORDS_FILE, LAYERS_FILE = "map.html", "plat.gpkg", "layers.toml"
_FILES_WHEN_ACCEPTED = (RECORDS_FILE, LAYERS_FILE, LETTERS_FILE, POST_OFFICE_FILE, MSAG_FILE)


def plat(
    snapshot: SnapshotArgument,
    files: Annotated[
        list[Path],
        typer.Argument(
            help="Its roads as named lines, with lots as polygons or driveways as points.", metavar="FILE..."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="The folder for its map, records and letters.", metavar="DIR"),
    ],
    name: Annotated[str, typer.Option(help="The subdivision's name; by default, the first file's.")] = "",
    effective: EffectiveOption = None,
    template: TemplateOption = None,
    crs: Annotated[
        str | None, typer.Option(help="The files' CRS, if they do not say it, such as EPSG:2276.")
    ] = None,
    despite_objections: Annotated[
        bool, typer.Option("--despite-objections", help="Write the records and letters even so.")
    ] = False,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Review a plat's names, range its roads and number its lots. It exits with 1 if there are objections."""
    from addressing.plats.plat_map import render_plat_map

    for written in (MAP_FILE, *_FILES_WHEN_ACCEPTED):
        refuse_overwriting(output / written, snapshot, *files, *filter(None, [template]))
    engine, name, day = open_engine(snapshot), name or files[0].stem, effective_date(effective)
    rules, county = choose_profile(engine.snapshot, profile), engine.snapshot.settings.name
    result, layout = number_plat(
        engine, rules, build_drawing(_read_plat_features(files, crs), engine.snapshot.normalizer), urban=urban
    )
    changes = _list_new_addresses(result, name)
    letters = render_letters(changes, rules, county, day, template)
    with write_atomically(output / MAP_FILE) as file:
        file.write(render_plat_map(result, layout, name, county, day).encode())
    for written in _FILES_WHEN_ACCEPTED:  # an earlier run's would not be those of this map
        (output / written).unlink(missing_ok=True)
    if (result.acceptable or despite_objections) and (result.roads or changes):
        built = _write_records(output, result, name, effective and day)
        _verify_addresses(built, changes)
        write_notices(output, letters, changes, day, build_msag_change_rows(None, built))
        warn(
            f"Wrote {output / MAP_FILE}, {', '.join(_FILES_WHEN_ACCEPTED)}. To publish it, put {RECORDS_FILE} beside your lvf.toml, and add {LAYERS_FILE} to the end of that."
        )
    else:
        warn(
            f"Wrote only {output / MAP_FILE}."
            + " Settle the objections, or give --despite-objections." * (not result.acceptable)
        )
    if as_json:
        print_json(result)
    else:
        _print_plat(result)
    exit_with_answer(yes=result.acceptable)


def _read_plat_features(files: list[Path], crs: str | None) -> list[PlatFeature]:
    from loaders.pipeline.feature_reading import read_features
    from loaders.sources.layer_catalog import LayerCatalog

    with LayerCatalog(warn) as catalog:
        layers = [layer for file in files for layer in catalog.list_layers(Path(), str(file)) if layer.size]
        if (size := sum(layer.size for layer in layers)) > MAX_PLAT_FEATURES:
            raise InputError(
                f"A plat may have {MAX_PLAT_FEATURES:,} roads, lots and driveways, and this has {size:,}."
            )
        return [
            PlatFeature(layer.title, layer.name, *each)
            for layer in layers
            for each in read_features(layer, layer.crs if crs is None else crs)
        ]


def _list_new_addresses(result: NumberedPlat, name: str) -> list[AddressChange]:
    def reason(others: list[str]) -> str:
        return f"The lot is part of the plat {name}." + "".join(
            f" If the house faces its other road, it is {other}." for other in others
        )

    return [
        AddressChange(
            "new",
            "",
            each.label,
            reason([other.label for other in lot.addresses if other is not each]),
            each.lat,
            each.lon,
            lot.lot,
        )
        for lot in result.lots
        for each in lot.addresses
    ]


def _write_records(folder: Path, result: NumberedPlat, name: str, effective: date | None) -> Engine:
    """And build them, by themselves."""
    from loaders.sources.plat_writing import write_plat

    start, dated = re.sub(r"\W+", "-", name).upper()[:36], {"effective": effective and effective.isoformat()}
    segments = [(road, segment) for road in result.roads for segment in road.segments]
    addresses = [(lot, address) for lot in result.lots for address in lot.addresses]
    entries = write_plat(
        folder / RECORDS_FILE,
        [
            (
                {
                    "id": f"{start}-R{at}",
                    "street": road.street,
                    **asdict(each),
                    "line": None,
                    **road.place,
                    **dated,
                },
                shapely.LineString(each.line),
            )
            for at, (road, each) in enumerate(segments, 1)
        ],
        [
            (
                {
                    "id": f"{start}-S{at}",
                    "number": each.number,
                    "street": each.street,
                    **each.place,
                    "esn": each.esn,
                    "location_info": lot.lot,
                    **dated,
                },
                shapely.Point(each.lon, each.lat),
            )
            for at, (lot, each) in enumerate(addresses, 1)
        ],
    )
    with write_atomically(folder / LAYERS_FILE) as file:
        file.write(entries.encode())
    with open_source(str(folder / LAYERS_FILE)) as (source, catalog):
        for _, layer in source.layers:
            layer.fields.pop("effective", None)
        return build_temporary_engine(source, catalog)


def _verify_addresses(built: Engine, changes: list[AddressChange]) -> None:
    for change in changes:
        if reason := built.validate(build_query(change.new)).reason:
            raise InputError(
                f"{change.lot} would be {change.new}, which does not validate: {reason.message} No letters were written."
            )


def _print_plat(result: NumberedPlat) -> None:
    for road in result.roads:
        first, last = road.segments[0], road.segments[-1]
        print_line(
            f"{road.street}: left {first.from_left}-{last.to_left}, right {first.from_right}-{last.to_right}. {' '.join(road.working)}"
        )
        print_objections(road.objections)
    for lot in result.lots:
        print_line(
            f"{lot.lot}: {' or '.join(each.label for each in lot.addresses) or (lot.keeps and f'keeps {lot.keeps}') or 'no number'}"
        )
        print_objections(lot.objections)
    numbered = sum(bool(lot.addresses) for lot in result.lots)
    print_line(
        f"{numbered:,} of {len(result.lots):,} lots are numbered, under the profile {result.profile}. The plat is {'acceptable' if result.acceptable else 'not acceptable'}."
    )
