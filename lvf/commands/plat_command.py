"""`lvf plat`: naming, ranging and numbering a new subdivision."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import shapely
import typer
from msgspec.structs import asdict

from addressing.letters.address_notices import AddressChange, build_msag_change_rows, render_letters
from addressing.letters.mailing_addresses import build_mailing_address
from addressing.plats.plat_drawing import MAX_PLAT_FEATURES, PlatFeature, build_drawing
from addressing.plats.plat_numbering import NumberedPlat, number_plat
from addressing.profiles.profile_loading import choose_profile
from index.atomic_files import write_atomically
from index.engine import Engine, build_query
from index.errors import InputError
from index.normalize.place_names import PlaceNames
from index.plurals import format_count
from lvf.commands.command_output import exit_with_answer, print_json, print_line, warn
from lvf.commands.letter_commands import (
    INCOMPLETE_FILE,
    LETTERS_FILE,
    MSAG_FILE,
    POST_OFFICE_FILE,
    EffectiveOption,
    TemplateOption,
    effective_date,
    write_notices,
)
from lvf.commands.numbering_commands import UrbanOption, print_objections
from lvf.commands.shared_arguments import (
    JsonOption,
    ProfileOption,
    SnapshotArgument,
    open_engine,
    refuse_overwriting,
)
from lvf.commands.source_building import build_temporary_engine, open_source

MAX_ID_PREFIX_LENGTH = 36  # the ids of the new records start with the plat's name

MAP_FILE = "map.html"
RECORDS_FILE = "plat.gpkg"
LAYERS_FILE = "layers.toml"
_FILES_WHEN_ACCEPTED = (RECORDS_FILE, LAYERS_FILE, LETTERS_FILE, POST_OFFICE_FILE, MSAG_FILE)


def plat(
    snapshot: SnapshotArgument,
    files: Annotated[
        list[Path],
        typer.Argument(
            help="The plat's GIS files: roads as named lines, and lots as polygons or driveways as points.",
            metavar="FILE...",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            help="The folder to write the map, the new records and the letters to.",
            metavar="DIR",
        ),
    ],
    name: Annotated[
        str,
        typer.Option(
            help="The subdivision's name. The default is the name of the first file.", metavar="NAME"
        ),
    ] = "",
    effective: EffectiveOption = None,
    template: TemplateOption = None,
    crs: Annotated[
        str | None,
        typer.Option(
            help="The files' coordinate system, such as EPSG:2276, if they do not state it.", metavar="CRS"
        ),
    ] = None,
    despite_objections: Annotated[
        bool,
        typer.Option(
            "--despite-objections",
            help="Write the records and letters even if the plat breaks an addressing rule.",
        ),
    ] = False,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Assign addresses to a new subdivision.

    This reviews the road names, gives each road its ranges, and numbers the lots. The exit status is 1 if
    the plat breaks an addressing rule.

    Examples:
        lvf plat store roads.shp lots.shp -o oak-hills --name "Oak Hills"
    """
    from addressing.plats.plat_map import render_plat_map

    for file_name in (MAP_FILE, *_FILES_WHEN_ACCEPTED, INCOMPLETE_FILE):
        refuse_overwriting(output / file_name, snapshot, *files, template)
    engine = open_engine(snapshot)
    name = name or files[0].stem
    day = effective_date(effective)
    rules = choose_profile(engine.snapshot, profile)
    county = engine.snapshot.settings.name
    drawing = build_drawing(_read_plat_features(files, crs), engine.snapshot.normalizer)
    result, layout = number_plat(engine, rules, drawing, urban=urban)
    changes = _list_new_addresses(result, name)
    letters = render_letters(changes, rules, engine.snapshot.settings, day, template)
    with write_atomically(output / MAP_FILE) as file:
        file.write(render_plat_map(result, layout, name, county, day).encode())
    for file_name in (
        *_FILES_WHEN_ACCEPTED,
        INCOMPLETE_FILE,
    ):  # files from an earlier run would not match this map
        (output / file_name).unlink(missing_ok=True)
    if (result.acceptable or despite_objections) and (result.roads or changes):
        _write_records(output, result, name, day if effective else None)
        plat_engine = _build_written_records(output)
        _verify_addresses(plat_engine, changes)
        write_notices(
            output, letters, changes, day, build_msag_change_rows(None, plat_engine), engine.snapshot.settings
        )
        warn(
            f"Wrote {output / MAP_FILE}, {', '.join(_FILES_WHEN_ACCEPTED)}. To publish it, put {RECORDS_FILE} beside your lvf.toml, and paste the contents of {LAYERS_FILE} at the end of lvf.toml."
        )
    else:
        advice = (
            ""
            if result.acceptable
            else " To get the records and letters too, fix the objections, or add --despite-objections."
        )
        warn(f"Wrote only {output / MAP_FILE}.{advice}")
    if as_json:
        print_json(result)
    else:
        _print_plat(result)
    exit_with_answer(yes=result.acceptable)


def _read_plat_features(files: list[Path], crs: str | None) -> list[PlatFeature]:
    """Read every feature of the plat's files. `crs` overrides the one that they declare."""
    from loaders.pipeline.feature_reading import read_features
    from loaders.sources.layer_catalog import LayerCatalog

    with LayerCatalog(warn) as catalog:
        layers = [layer for file in files for layer in catalog.list_layers(Path(), str(file)) if layer.size]
        size = sum(layer.size for layer in layers)
        if size > MAX_PLAT_FEATURES:
            raise InputError(
                f"A plat may have at most {MAX_PLAT_FEATURES:,} roads, lots and driveways, and this has {size:,}. Split it into phases."
            )
        return [
            PlatFeature(layer.title, layer.name, *feature)
            for layer in layers
            for feature in read_features(layer, layer.crs if crs is None else crs)
        ]


def _list_new_addresses(result: NumberedPlat, name: str) -> list[AddressChange]:
    """Return a change for each new address.

    A corner lot has one for each road, and each mentions the others.
    """
    changes = []
    for lot in result.lots:
        for address in lot.addresses:
            reason = f"The lot is part of the plat {name}."
            for other in lot.addresses:
                if other is not address:
                    reason += f" If the house faces its other road, it is {other.label}."
            mailing = build_mailing_address(f"{address.number} {address.street}", PlaceNames(**address.place))
            change = AddressChange("new", "", address.label, reason, address.lat, address.lon, lot.lot)
            changes.append(change._replace(new_mailing=mailing))
    return changes


def _write_records(folder: Path, result: NumberedPlat, name: str, effective: date | None) -> None:
    """Write the plat's centerlines and sites, and the lvf.toml entries that load them."""
    from loaders.sources.plat_writing import write_plat

    id_prefix = re.sub(r"\W+", "-", name).upper()[:MAX_ID_PREFIX_LENGTH]
    effective_text = effective.isoformat() if effective else None
    centerlines: list[tuple[dict[str, Any], shapely.Geometry]] = []
    for road in result.roads:
        for segment in road.segments:
            fields = {
                "id": f"{id_prefix}-R{len(centerlines) + 1}",
                "street": road.street,
                **asdict(segment),
                "line": None,  # this is the geometry, not an attribute
                **road.place,
                "effective": effective_text,
            }
            centerlines.append((fields, shapely.LineString(segment.line)))
    sites: list[tuple[dict[str, Any], shapely.Geometry]] = []
    for lot in result.lots:
        for address in lot.addresses:
            fields = {
                "id": f"{id_prefix}-S{len(sites) + 1}",
                "number": address.number,
                "street": address.street,
                **address.place,
                "esn": address.esn,
                "location_info": lot.lot,
                "effective": effective_text,
            }
            sites.append((fields, shapely.Point(address.lon, address.lat)))
    entries = write_plat(folder / RECORDS_FILE, centerlines, sites)
    with write_atomically(folder / LAYERS_FILE) as file:
        file.write(entries.encode())


def _build_written_records(folder: Path) -> Engine:
    """Build the plat's records by themselves, as if they were already in effect."""
    with open_source(str(folder / LAYERS_FILE)) as (source, catalog):
        for _, layer in source.layers:
            layer.fields.pop("effective", None)
        return build_temporary_engine(source, catalog)


def _verify_addresses(engine: Engine, changes: list[AddressChange]) -> None:
    """Raise InputError unless every new address validates, so that no letter gives out one that does not."""
    for change in changes:
        if reason := engine.validate(build_query(change.new)).reason:
            raise InputError(
                f"{change.lot} would be {change.new}, which does not validate: {reason.message} No letters were written."
            )


def _print_plat(result: NumberedPlat) -> None:
    for road in result.roads:
        first, last = road.segments[0], road.segments[-1]
        ranges = f"left {first.from_left}-{last.to_left}, right {first.from_right}-{last.to_right}"
        print_line(f"{road.street}: {ranges}. {' '.join(road.working)}")
        print_objections(road.objections)
    for lot in result.lots:
        labels = " or ".join(address.label for address in lot.addresses)
        if not labels:
            labels = f"keeps {lot.keeps}" if lot.keeps else "no number"
        print_line(f"{lot.lot}: {labels}")
        print_objections(lot.objections)
    numbered = sum(1 for lot in result.lots if lot.addresses)
    verdict = "acceptable" if result.acceptable else "not acceptable"
    print_line(
        f"Numbered {numbered:,} of {format_count(len(result.lots), 'lot')}, using the profile {result.profile}. The plat is {verdict}."
    )
