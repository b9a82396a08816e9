"""Which place `reverseGeocode` gives, for the feature types that a client asks for."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from index.answers import Address, Nearby, Reversed
from index.errors import QueryError
from index.words.places import PLACE_PARTS
from index.words.streets import STREET_PARTS
from service.esri.fields import town_of, types_of

FEATURE_TYPES = (
    "StreetInt",
    "DistanceMarker",
    "StreetAddress",
    "StreetName",
    "POI",
    "Subaddress",
    "PointAddress",
    "Postal",
    "Locality",
)
MOST_SITES = 20  # looked through for one of a rarer kind


def feature_types(names: Sequence[str]) -> list[str]:
    known = {
        name.lower(): name
        for name in (*FEATURE_TYPES, "StreetMidBlock", "StreetBetween", "Parcel", "Neighborhood")
    }
    if unknown := [name for name in names if name.lower() not in known]:
        raise QueryError(f"featureTypes may name {', '.join(FEATURE_TYPES)}, but not {unknown[0][:40]}.")
    return [known[name.lower()] for name in names]


def places_of(answer: Reversed, wanted: Sequence[str]) -> Iterator[tuple[Nearby, str]]:
    """The best first, each with the type that it is given as. A place of the very type beats one that can stand for it."""
    addresses = answer.best_addresses()
    if not wanted:
        yield from ((each, types_of(each)[0]) for each in addresses)
        return
    every = answer.candidates if "StreetInt" in wanted else addresses
    yield from ((each, types_of(each)[0]) for each in every if types_of(each)[0] in wanted)
    yield from ((each, kind) for each in every for kind in types_of(each)[1:] if kind in wanted)
    for kind in ("StreetName", "Postal", "Locality"):
        yield from ((wider, kind) for each in addresses if kind in wanted and (wider := _widened(each, kind)))


def _widened(place: Nearby, kind: str) -> Nearby | None:
    """An address's street, ZIP code or town."""
    parts = [*(("street", *STREET_PARTS) if kind == "StreetName" else ()), *PLACE_PARTS]
    address = Address(
        **{
            part: getattr(place.address, part)
            for part in parts
            if (part, kind) != ("postal_code", "Locality")
        }
    )
    own = {"StreetName": address.street, "Postal": address.postal_code, "Locality": town_of(address)}[kind]
    label = ", ".join(dict.fromkeys(filter(None, (own, town_of(address), address.state))))
    return replace(place, type="street", label=label, address=address, side=None) if own else None
