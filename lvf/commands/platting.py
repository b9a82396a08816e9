"""`lvf plat`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated

import shapely
import typer
from msgspec.structs import asdict

from addressing.letters import AddressChange, letters_page, msag_changes
from addressing.plats.drawing import MOST_FEATURES, Feature, drawing_of
from addressing.plats.plat import Plat, number_plat
from addressing.profiles import profile_for
from index.engine import Engine, as_query
from index.errors import InputError
from index.files import replacing
from lvf.commands.assigning import Urban, say_objections
from lvf.commands.loading import found_source, scratch_engine
from lvf.commands.notifying import (
    LETTERS,
    MSAG,
    POST_OFFICE,
    EffectiveOption,
    TemplateOption,
    day_of,
    write_notices,
)
from lvf.commands.output import (
    AsJson,
    ProfileOption,
    SnapshotArgument,
    answer,
    open_engine,
    refuse_overwriting,
    say,
    say_json,
    warn,
)

MAP, RECORDS, ENTRIES = "map.html", "plat.gpkg", "layers.toml"
_WHEN_ACCEPTED = (RECORDS, ENTRIES, LETTERS, POST_OFFICE, MSAG)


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
    urban: Urban = False,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Review a plat's names, range its roads and number its lots. It exits with 1 if there are objections."""
    from addressing.plats.map_page import map_page

    for written in (MAP, *_WHEN_ACCEPTED):
        refuse_overwriting(output / written, snapshot, *files, *filter(None, [template]))
    engine, name, day = open_engine(snapshot), name or files[0].stem, day_of(effective)
    rules, county = profile_for(engine.snapshot, profile), engine.snapshot.settings.name
    result, layout = number_plat(
        engine, rules, drawing_of(_features(files, crs), engine.snapshot.speller), urban=urban
    )
    changes = _changes(result, name)
    letters = letters_page(changes, rules, county, day, template)
    with replacing(output / MAP) as file:
        file.write(map_page(result, layout, name, county, day).encode())
    for written in _WHEN_ACCEPTED:  # an earlier run's would not be those of this map
        (output / written).unlink(missing_ok=True)
    if (result.acceptable or despite_objections) and (result.roads or changes):
        built = _write_records(output, result, name, effective and day)
        _prove(built, changes)
        write_notices(output, letters, changes, day, msag_changes(None, built))
        warn(
            f"Wrote {output / MAP}, {', '.join(_WHEN_ACCEPTED)}. To publish it, put {RECORDS} beside your lvf.toml, and add {ENTRIES} to the end of that."
        )
    else:
        warn(
            f"Wrote only {output / MAP}."
            + " Settle the objections, or give --despite-objections." * (not result.acceptable)
        )
    if as_json:
        say_json(result)
    else:
        _say_plat(result)
    answer(yes=result.acceptable)


def _features(files: list[Path], crs: str | None) -> list[Feature]:
    from loaders.features import read_features
    from loaders.reading.catalog import Catalog

    with Catalog(warn) as catalog:
        layers = [layer for file in files for layer in catalog.layers(Path(), str(file)) if layer.size]
        if (size := sum(layer.size for layer in layers)) > MOST_FEATURES:
            raise InputError(
                f"A plat may have {MOST_FEATURES:,} roads, lots and driveways, and this has {size:,}."
            )
        return [
            Feature(layer.title, layer.name, *each)
            for layer in layers
            for each in read_features(layer, layer.crs if crs is None else crs)
        ]


def _changes(result: Plat, name: str) -> list[AddressChange]:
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


def _write_records(folder: Path, result: Plat, name: str, effective: date | None) -> Engine:
    """And build them, by themselves."""
    from loaders.plats import write_plat

    start, dated = re.sub(r"\W+", "-", name).upper()[:36], {"effective": effective and effective.isoformat()}
    segments = [(road, segment) for road in result.roads for segment in road.segments]
    addresses = [(lot, address) for lot in result.lots for address in lot.addresses]
    entries = write_plat(
        folder / RECORDS,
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
    with replacing(folder / ENTRIES) as file:
        file.write(entries.encode())
    with found_source(str(folder / ENTRIES)) as (source, catalog):
        for _, layer in source.layers:
            layer.fields.pop("effective", None)
        return scratch_engine(source, catalog)


def _prove(built: Engine, changes: list[AddressChange]) -> None:
    for change in changes:
        if reason := built.validate(as_query(change.new)).reason:
            raise InputError(
                f"{change.lot} would be {change.new}, which does not validate: {reason.message} No letters were written."
            )


def _say_plat(result: Plat) -> None:
    for road in result.roads:
        first, last = road.segments[0], road.segments[-1]
        say(
            f"{road.street}: left {first.from_left}-{last.to_left}, right {first.from_right}-{last.to_right}. {' '.join(road.working)}"
        )
        say_objections(road.objections)
    for lot in result.lots:
        say(
            f"{lot.lot}: {' or '.join(each.label for each in lot.addresses) or (lot.keeps and f'keeps {lot.keeps}') or 'no number'}"
        )
        say_objections(lot.objections)
    numbered = sum(bool(lot.addresses) for lot in result.lots)
    say(
        f"{numbered:,} of {len(result.lots):,} lots are numbered, under the profile {result.profile}. The plat is {'acceptable' if result.acceptable else 'not acceptable'}."
    )
