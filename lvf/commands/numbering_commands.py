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
from lvf.commands.shared_arguments import JsonOption, ProfileOption, SnapshotArgument, open_engine

number = typer.Typer(help="Propose or check a house number.")
road = typer.Typer(help="Review a new road's name, or propose its ranges.")

LatOption = Annotated[float, typer.Option(help="The latitude of the driveway or structure.")]
LonOption = Annotated[float, typer.Option(help="Its longitude.")]
StreetOption = Annotated[
    str | None, typer.Option(help="The road that it takes its address from, if not the nearest.")
]
UrbanOption = Annotated[bool, typer.Option("--urban", help="Use the profile's urban interval.")]


def _print_review(proposed: str, objections: list[Objection], profile: str, *, acceptable: bool) -> None:
    verdict = "acceptable" if acceptable else "not acceptable"
    print_line(f"{proposed} is {verdict}, under the profile {profile}.")
    print_objections(objections)


def print_objections(objections: list[Objection]) -> None:
    """Print each objection or piece of advice, with the addressing rule that it comes from."""
    for objection in objections:
        title = "Advice" if objection.advisory else "Objection"
        print_line(f"  {title} ({objection.code}): {objection.message} [{objection.rule}]")


@number.command("propose")
def propose(
    snapshot: SnapshotArgument,
    lat: LatOption,
    lon: LonOption,
    street: StreetOption = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Propose a number for a driveway or a structure, and show the working."""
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


@number.command("check")
def check(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The house number.", metavar="NUMBER")],
    lat: LatOption,
    lon: LonOption,
    unit: Annotated[str | None, typer.Option(help="Its unit.")] = None,
    street: StreetOption = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a proposed number and unit."""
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
        print_section(f"We would propose {review.proposal.label or 'none'}.", review.proposal.working)
    exit_with_answer(yes=review.acceptable)


@road.command("name")
def name(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The whole name, such as 'Beech Lane'.", metavar="NAME")],
    lat: Annotated[
        float | None,
        typer.Option(help="Where the road is. Without it, the name is compared with the whole county."),
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Its longitude.")] = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Review a proposed road name."""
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


@road.command("ranges")
def ranges(
    line: Annotated[
        str,
        typer.Argument(
            help="The line from its beginning, as WKT or GeoJSON in longitude and latitude.", metavar="LINE"
        ),
    ],
    start: Annotated[int, typer.Option(help="Its first number.")] = 1,
    keep_start: Annotated[
        bool,
        typer.Option("--keep-start", help="Start there, even where the profile would skip to a hundred."),
    ] = False,
    snapshot: Annotated[
        Path | None,
        typer.Option(help="Choose the end to begin at, by the roads that it meets in this snapshot."),
    ] = None,
    urban: UrbanOption = False,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Propose the left and right ranges of a new road."""
    parse = shapely.from_geojson if line.lstrip().startswith("{") else shapely.from_wkt
    shape = parse(line, on_invalid="ignore")
    if not isinstance(shape, shapely.LineString):
        raise InputError("LINE must be one line, such as 'LINESTRING(-80.50 38.90, -80.49 38.90)'.")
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
