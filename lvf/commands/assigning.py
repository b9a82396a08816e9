"""`lvf number` and `lvf road`: new addresses, ranges and names."""

from pathlib import Path
from typing import Annotated

import shapely
import typer

from addressing import naming, numbering, ranging
from addressing.forms import Objection
from addressing.profiles import load_profile, profile_for
from index.errors import InputError
from index.query import checked
from lvf.commands.output import AsJson, ProfileOption, SnapshotArgument, answer, open_engine, say, say_json

number = typer.Typer(help="Propose or check a house number.")
road = typer.Typer(help="Review a new road's name, or propose its ranges.")

Lat = Annotated[float, typer.Option(help="The latitude of the driveway or structure.")]
Lon = Annotated[float, typer.Option(help="Its longitude.")]
Street = Annotated[
    str | None, typer.Option(help="The road that it takes its address from, if not the nearest.")
]
Urban = Annotated[bool, typer.Option("--urban", help="Use the profile's urban interval.")]


def _say_review(what: str, objections: list[Objection], profile: str, *, acceptable: bool) -> None:
    say(f"{what} is {'acceptable' if acceptable else 'not acceptable'}, under the profile {profile}.")
    say_objections(objections)


def say_objections(objections: list[Objection]) -> None:
    for objection in objections:
        say(
            f"  {'Advice' if objection.advisory else 'Objection'} ({objection.code}): {objection.message} [{objection.rule}]"
        )


def _say_working(headline: str, working: list[str]) -> None:
    say("\n  ".join([headline, *working]))


@number.command("propose")
def propose(
    snapshot: SnapshotArgument,
    lat: Lat,
    lon: Lon,
    street: Street = None,
    urban: Urban = False,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Propose a number for a driveway or a structure, and show the working."""
    engine, query = (
        open_engine(snapshot),
        checked({"lat": lat, "lon": lon, "street": street, "urban": urban}, numbering.NumberQuery),
    )
    proposal = numbering.propose_number(engine, profile_for(engine.snapshot, profile), query)
    if as_json:
        say_json(proposal)
    else:
        _say_working(
            proposal.label or "No number fits.", [*proposal.working, f"The profile is {proposal.profile}."]
        )
    answer(yes=proposal.number is not None)


@number.command("check")
def check(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The house number.", metavar="NUMBER")],
    lat: Lat,
    lon: Lon,
    unit: Annotated[str | None, typer.Option(help="Its unit.")] = None,
    street: Street = None,
    urban: Urban = False,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Check a proposed number and unit."""
    given = {"number": proposed, "unit": unit, "lat": lat, "lon": lon, "street": street, "urban": urban}
    engine = open_engine(snapshot)
    review = numbering.check_number(
        engine, profile_for(engine.snapshot, profile), checked(given, numbering.NumberToCheck)
    )
    if as_json:
        say_json(review)
    else:
        _say_review(
            f"{proposed} {review.proposal.street or ''}".strip(),
            review.objections,
            review.profile,
            acceptable=review.acceptable,
        )
        _say_working(f"We would propose {review.proposal.label or 'none'}.", review.proposal.working)
    answer(yes=review.acceptable)


@road.command("name")
def name(
    snapshot: SnapshotArgument,
    proposed: Annotated[str, typer.Argument(help="The whole name, such as 'Beech Lane'.", metavar="NAME")],
    lat: Annotated[
        float | None,
        typer.Option(help="Where the road is. Without it, the name is held against the whole county."),
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Its longitude.")] = None,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Review a proposed road name."""
    engine, query = (
        open_engine(snapshot),
        checked({"name": proposed, "lat": lat, "lon": lon}, naming.NameQuery),
    )
    review = naming.review_name(engine, profile_for(engine.snapshot, profile), query)
    if as_json:
        say_json(review)
    else:
        _say_review(review.name, review.objections, review.profile, acceptable=review.acceptable)
        if review.acceptable:
            say(f"  It would be recorded as {review.standard}.")
    answer(yes=review.acceptable)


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
    urban: Urban = False,
    profile: ProfileOption = None,
    as_json: AsJson = False,
) -> None:
    """Propose the left and right ranges of a new road."""
    shape = (shapely.from_geojson if line.lstrip().startswith("{") else shapely.from_wkt)(
        line, on_invalid="ignore"
    )
    if not isinstance(shape, shapely.LineString):
        raise InputError("LINE must be one line, such as 'LINESTRING(-80.50 38.90, -80.49 38.90)'.")
    given = {"start": start, "urban": urban, "keep_start": keep_start, "choose_end": bool(snapshot)}
    new = checked({"line": shapely.get_coordinates(shape).tolist(), **given}, ranging.NewRoad)
    county = open_engine(snapshot).snapshot if snapshot else None
    rules = profile_for(county, profile) if county else load_profile(profile or "general")
    proposal = ranging.propose_ranges(rules, new, county)
    if as_json:
        say_json(proposal)
    else:
        _say_working(
            f"Left {proposal.from_left}-{proposal.to_left}, right {proposal.from_right}-{proposal.to_right}",
            [
                *(f"Warning: {each}" for each in proposal.warnings),
                *proposal.working,
                f"The profile is {proposal.profile}.",
            ],
        )
