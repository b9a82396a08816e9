"""`lvf number` and `lvf road`: assigning house numbers, ranges and road names."""

from pathlib import Path
from typing import Annotated

import shapely
import typer

from addressing.naming import name_review
from addressing.numbering import number_proposals, range_proposals
from addressing.profiles.profile_loading import choose_profile, load_profile
from addressing.profiles.rule_objections import Objection
from index.errors import InputError
from index.query import convert_query
from lvf.commands.command_output import exit_with_answer, print_json, print_line, print_section
from lvf.commands.help_pages import DocumentedCommand, DocumentedGroup
from lvf.commands.shared_arguments import JsonOption, ProfileOption, SnapshotArgument, open_engine

number = typer.Typer(
    cls=DocumentedGroup,
    help="""Propose or check a house number.

    Examples:
        lvf number propose store --lat 38.9012 --lon -80.4987
        lvf number check store 245 --lat 38.9012 --lon -80.4987
    """,
)
road = typer.Typer(
    cls=DocumentedGroup,
    help="""Review a new road's name, or propose its address ranges.

    Examples:
        lvf road name store "Beech Lane"
        lvf road ranges "LINESTRING(-80.50 38.90, -80.49 38.90)"
    """,
)

LatOption = Annotated[
    float, typer.Option(help="The latitude of the driveway or structure.", metavar="DEGREES")
]
LonOption = Annotated[
    float, typer.Option(help="The longitude of the driveway or structure.", metavar="DEGREES")
]
StreetOption = Annotated[
    str | None,
    typer.Option(help="The road to take the address from. The default is the nearest road.", metavar="NAME"),
]
UrbanOption = Annotated[
    bool, typer.Option("--urban", help="Use the profile's urban distance between house numbers.")
]


def _print_review(proposed: str, objections: list[Objection], profile: str, *, acceptable: bool) -> None:
    verdict = "acceptable" if acceptable else "not acceptable"
    print_line(f"{proposed} is {verdict} under the profile {profile}.")
    print_objections(objections)


def print_objections(objections: list[Objection]) -> None:
    """Print each objection or piece of advice, with the addressing rule that it comes from."""
    for objection in objections:
        title = "Advice" if objection.advisory else "Objection"
        print_line(f"  {title} ({objection.code}): {objection.message} [{objection.rule}]")


@number.command("propose", cls=DocumentedCommand)
def propose(
    snapshot: SnapshotArgument,
    lat: LatOption,
    lon: LonOption,
    street: StreetOption = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Propose a house number for a driveway or structure, and show the calculation.

    The exit status is 1 if no number fits.

    Examples:
        lvf number propose store --lat 38.9012 --lon -80.4987
    """
    engine = open_engine(snapshot)
    query = convert_query(
        {"lat": lat, "lon": lon, "street": street, "urban": urban}, number_proposals.NumberQuery
    )
    proposal = number_proposals.propose_number(engine, choose_profile(engine.snapshot, profile), query)
    if as_json:
        print_json(proposal)
    else:
        print_section(
            proposal.label or "No number fits.", [*proposal.working, f"The profile is {proposal.profile}."]
        )
    exit_with_answer(yes=proposal.number is not None)


@number.command("check", cls=DocumentedCommand)
def check(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The proposed house number.", metavar="NUMBER")],
    lat: LatOption,
    lon: LonOption,
    unit: Annotated[
        str | None, typer.Option(help="The proposed unit, such as an apartment number.", metavar="UNIT")
    ] = None,
    street: StreetOption = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a proposed house number and unit against the addressing rules.

    The exit status is 1 if it is not acceptable.

    Examples:
        lvf number check store 245 --lat 38.9012 --lon -80.4987 --unit "Apt 2"
    """
    fields = {"number": proposed, "unit": unit, "lat": lat, "lon": lon, "street": street, "urban": urban}
    engine = open_engine(snapshot)
    review = number_proposals.check_number(
        engine,
        choose_profile(engine.snapshot, profile),
        convert_query(fields, number_proposals.NumberToCheck),
    )
    if as_json:
        print_json(review)
    else:
        _print_review(
            f"{proposed} {review.proposal.street or ''}".strip(),
            review.objections,
            review.profile,
            acceptable=review.acceptable,
        )
        label = review.proposal.label
        print_section(f"The rules suggest {label}." if label else "No number fits.", review.proposal.working)
    exit_with_answer(yes=review.acceptable)


@road.command("name", cls=DocumentedCommand)
def name(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The whole name, such as 'Beech Lane'.", metavar="NAME")],
    lat: Annotated[
        float | None,
        typer.Option(
            help="The road's latitude. Without a location, the name is compared with every road in the county.",
            metavar="DEGREES",
        ),
    ] = None,
    lon: Annotated[float | None, typer.Option(help="The road's longitude.", metavar="DEGREES")] = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a proposed road name against the naming rules and the existing roads.

    The exit status is 1 if it is not acceptable.

    Examples:
        lvf road name store "Beech Lane"
        lvf road name store "Beech Lane" --lat 38.9012 --lon -80.4987 --profile wv
    """
    engine = open_engine(snapshot)
    query = convert_query({"name": proposed, "lat": lat, "lon": lon}, name_review.NameQuery)
    review = name_review.review_name(engine, choose_profile(engine.snapshot, profile), query)
    if as_json:
        print_json(review)
    else:
        _print_review(review.name, review.objections, review.profile, acceptable=review.acceptable)
        if review.acceptable:
            print_line(f"  It would be recorded as {review.standard}.")
    exit_with_answer(yes=review.acceptable)


@road.command("ranges", cls=DocumentedCommand)
def ranges(
    line: Annotated[
        str,
        typer.Argument(
            help="The road's centerline, drawn from its beginning, as well-known text (WKT) or GeoJSON in longitude and latitude.",
            metavar="LINE",
        ),
    ],
    start: Annotated[int, typer.Option(help="The road's first house number.", metavar="N")] = 1,
    keep_start: Annotated[
        bool,
        typer.Option(
            "--keep-start",
            help="Start at exactly --start, even if the profile would skip to the next hundred.",
        ),
    ] = False,
    snapshot: Annotated[
        Path | None,
        typer.Option(
            help="Use the roads in this snapshot or store to choose which end the numbers start from.",
            metavar="SNAPSHOT",
        ),
    ] = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Propose the left and right address ranges of a new road.

    Examples:
        lvf road ranges "LINESTRING(-80.50 38.90, -80.49 38.90)" --start 100
    """
    parse = shapely.from_geojson if line.lstrip().startswith("{") else shapely.from_wkt
    shape = parse(line, on_invalid="ignore")
    if not isinstance(shape, shapely.LineString):
        raise InputError(
            "LINE must be a single line in WKT or GeoJSON, such as 'LINESTRING(-80.50 38.90, -80.49 38.90)'."
        )
    if not shape.is_empty and not shapely.box(-180, -90, 180, 90).covers(shape.envelope):
        raise InputError(
            "LINE must be in degrees, with the longitude first. Convert it to WGS 84 (EPSG:4326)."
        )
    fields = {"start": start, "urban": urban, "keep_start": keep_start, "choose_end": bool(snapshot)}
    new_road = convert_query(
        {"line": shapely.get_coordinates(shape).tolist(), **fields}, range_proposals.NewRoad
    )
    county = open_engine(snapshot).snapshot if snapshot else None
    rules = choose_profile(county, profile) if county else load_profile(profile or "general")
    proposal = range_proposals.propose_ranges(rules, new_road, county)
    if as_json:
        print_json(proposal)
    else:
        print_section(
            f"Left {proposal.from_left}-{proposal.to_left}, right {proposal.from_right}-{proposal.to_right}",
            [
                *(f"Warning: {warning}" for warning in proposal.warnings),
                *proposal.working,
                f"The profile is {proposal.profile}.",
            ],
        )
