"""Writing a hit out as a Match: the one place where rows become Python objects."""

from typing import NamedTuple

from msgspec.structs import astuple

from index.answers import (
    Address,
    Candidate,
    CrossStreets,
    Location,
    Match,
    MatchType,
    Method,
    MsagForm,
    Notice,
    Side,
)
from index.geo.interpolate import block_of
from index.geo.network import cross_streets
from index.geo.responders import NO_AGENCIES, Responders
from index.records import SEPARATOR
from index.search.ask import Ask
from index.search.hits import Hit
from index.snapshot.views import Snapshot
from index.words.markers import marker_label
from index.words.numbers import posted
from index.words.places import Place
from index.words.units import NOTHING_WITHIN, Within, within_label

SIDE_NAMES: tuple[Side, Side] = ("left", "right")
DECIMALS = 7  # of a degree: about a centimetre


class Described(NamedTuple):
    match: Match
    responders: Responders

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.responders.warnings


def as_candidate(match: Match, score: float, differences: list[str]) -> Candidate:
    return Candidate(*astuple(match), score, differences)  # type: ignore[call-arg]


def located(lon: float, lat: float, method: Method, accuracy_m: int | None = None) -> Location:
    return Location(round(lat, DECIMALS), round(lon, DECIMALS), method, accuracy_m)


def address_on(snapshot: Snapshot, spelling: int, place: Place) -> Address:
    parts = snapshot.spellings.parts[spelling].split(SEPARATOR)
    street = snapshot.spellings.text[spelling]
    return Address(None, None, None, None, street or None, *[text or None for text in parts], *place.given)


def msag_form(snapshot: Snapshot, spelling: int, place: Place, esn: str | None) -> MsagForm | None:
    if not spelling:
        return None
    return MsagForm(snapshot.spellings.msag[spelling], place.msag_community or None, esn)


def describe(ask: Ask, hit: Hit, within: Within = NOTHING_WITHIN) -> Described:
    """`within` is what was asked for, which a site that stands for its building may still show."""
    return describe_site(ask, hit, within) if hit.site >= 0 else _describe_range(ask, hit)


def shown_within(snapshot: Snapshot, hit: Hit, asked: Within) -> Within:
    written = snapshot.sites.within_of(hit.site)
    if not hit.whole_building:
        return written
    keys = snapshot.sites.within_key_of(hit.site)
    return Within(*(t if key and key == a else "" for t, key, a in zip(written, keys, asked, strict=True)))


def site_number(snapshot: Snapshot, site: int) -> str:
    number = snapshot.sites.number[site]
    if not snapshot.sites.form[site]:
        return str(number) if number >= 0 else ""
    form = snapshot.sites.form_of(site)
    return posted(form.written_prefix, f"{form.zeros}{number}", form.written_suffix)


def site_label(snapshot: Snapshot, site: int, within: Within = NOTHING_WITHIN) -> str:
    sites = snapshot.sites
    number, street = site_number(snapshot, site), snapshot.spellings.text[sites.spelling[site]]
    if number and street:
        name = f"{number} {street}"
    else:
        details = sites.details_of(site)
        name = f"{street} {marker_label(details.milepost)}" if details.milepost else details.landmark
    if within != NOTHING_WITHIN:
        name += " " + within_label(within)
    return name + snapshot.place(sites.place[site]).label


def range_label(snapshot: Snapshot, side: int, value: int) -> str:
    sides = snapshot.sides
    number = posted(snapshot.words[sides.prefix[side]], str(value), "")
    street = snapshot.spellings.text[sides.spelling[side]]
    return f"{number} {street}{snapshot.place(sides.place[side]).label}"


def describe_site(ask: Ask, hit: Hit, asked: Within = NOTHING_WITHIN) -> Described:
    snapshot, site = ask.index.snapshot, hit.site
    sites = snapshot.sites
    spelling, place, side = sites.spelling[site], snapshot.place(sites.place[site]), sites.side[site]
    address = address_on(snapshot, spelling, place)
    kind: MatchType = "site"
    if sites.number[site] >= 0:
        address.number = sites.number[site]
    if sites.form[site]:
        form = sites.form_of(site)
        address.number_text = site_number(snapshot, site)
        address.number_prefix = form.written_prefix or None
        address.number_suffix = form.written_suffix or None
    within = shown_within(snapshot, hit, asked) if sites.within[site] else NOTHING_WITHIN
    if within != NOTHING_WITHIN:
        address.building, address.floor, address.unit, address.room = (t or None for t in within)
    if sites.details[site]:
        landmark, milepost, site_type, info = (text or None for text in sites.details_of(site))
        address.landmark, address.milepost, address.site_type = landmark, milepost, site_type
        address.location_info = None if hit.whole_building else info
        if address.number is None or not spelling:
            kind = "milepost" if milepost else "landmark"
    responders = ask.index.dispatch.at_site(site, ask.now)
    road_place = place if side < 0 or place.names.community else snapshot.place(snapshot.sides.place[side])
    match = Match(
        kind,
        site_label(snapshot, site, within),
        address,
        located(sites.lon[site], sites.lat[site], "site"),
        _side_of_site(snapshot, site) if side >= 0 else None,
        responders.esn,
        responders.agencies,
        cross_streets(snapshot, side, ask.now) if side >= 0 else CrossStreets(),
        sites.id[site] or None,
        msag_form(snapshot, spelling, road_place if road_place.names.community else place, responders.esn),
        _road_class(snapshot, side) if side >= 0 else None,
    )
    return Described(match, responders)


def _road_class(snapshot: Snapshot, side: int) -> str | None:
    word = snapshot.segments.road_type[side >> 1]
    return snapshot.words[word] if word else None


def _side_of_site(snapshot: Snapshot, site: int) -> Side | None:
    """Where the point really stands; for one on the centerline, where its range says."""
    side, offset = snapshot.sites.side[site], snapshot.sites.offset[site]
    if abs(offset) >= 1:
        return SIDE_NAMES[offset < 0]
    by_range = snapshot.sites.in_range[site] and snapshot.segments.sided[side >> 1]
    return SIDE_NAMES[side & 1] if by_range else None


def _describe_range(ask: Ask, hit: Hit) -> Described:
    index, side, value = ask.index, hit.side, hit.number.value
    snapshot = index.snapshot
    estimate = index.interpolator.estimate(block_of(snapshot, side, value), value)
    method: Method = "between_sites" if estimate.neighbours else "range"
    location = located(estimate.lon, estimate.lat, method, index.interpolator.radius(estimate))
    responders = index.dispatch.at_estimate(side, estimate.lon, estimate.lat, ask.now)
    described = describe_side(ask, side, "range", range_label(snapshot, side, value), location, responders)
    address = described.match.address
    address.number = value
    if prefix := snapshot.words[snapshot.sides.prefix[side]]:
        address.number_prefix, address.number_text = prefix, posted(prefix, str(value), "")
    if snapshot.segments.sided[side >> 1]:
        described.match.side = SIDE_NAMES[side & 1]
    return described


def describe_side(
    ask: Ask, side: int, kind: MatchType, label: str, location: Location, responders: Responders
) -> Described:
    """A place on a road, with no number and no side until the caller gives it them."""
    snapshot = ask.index.snapshot
    spelling, place = snapshot.sides.spelling[side], snapshot.place(snapshot.sides.place[side])
    match = Match(
        kind,
        label,
        address_on(snapshot, spelling, place),
        location,
        None,
        responders.esn,
        responders.agencies,
        cross_streets(snapshot, side, ask.now),
        snapshot.segments.id[side >> 1] or None,
        msag_form(snapshot, spelling, place, responders.esn),
        _road_class(snapshot, side),
    )
    return Described(match, responders)


def describe_street(snapshot: Snapshot, at: int) -> Match:
    """A street in one place, by its position in the lists of places. It has no one set of agencies."""
    streets = snapshot.streets
    record, place = streets.place_record[at], snapshot.place(streets.places.flat[at])
    spelling = snapshot.sides.spelling[record] if record >= 0 else snapshot.sites.spelling[~record]
    return Match(
        "street",
        snapshot.spellings.text[spelling] + place.label,
        address_on(snapshot, spelling, place),
        located(float(streets.place_lon[at]), float(streets.place_lat[at]), "geometry"),
        None,
        None,
        NO_AGENCIES,
        CrossStreets(),
        None,
        msag_form(snapshot, spelling, place, None),
        None,
    )
