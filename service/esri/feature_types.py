"""Chooses the place that `reverseGeocode` returns, given the feature types that a client asks for."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from index.answer_types import Address, Nearby, Reversed
from index.errors import QueryError
from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from service.esri.esri_fields import list_address_types
from service.place_filters import town_name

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
MAX_SITES_SEARCHED = 20  # how many nearby sites are searched for one of the type that was asked for


def parse_feature_types(names: Sequence[str]) -> list[str]:
    """Return the feature types in Esri's own spelling. Those that we have no places of are accepted too."""
    known = {
        name.lower(): name
        for name in (*FEATURE_TYPES, "StreetMidBlock", "StreetBetween", "Parcel", "Neighborhood")
    }
    if unknown := [name for name in names if name.lower() not in known]:
        raise QueryError(
            f"`featureTypes` has the unknown type '{unknown[0][:40]}'. Use any of: {', '.join(FEATURE_TYPES)}."
        )
    return [known[name.lower()] for name in names]


def rank_places(answer: Reversed, requested_types: Sequence[str]) -> Iterator[tuple[Nearby, str]]:
    """Yield the places of the wanted types, best first, each with the type that it is returned as.

    A place of the exact type comes before one that can only stand in for it.
    """
    addresses = answer.best_addresses()
    if not requested_types:
        yield from ((place, list_address_types(place)[0]) for place in addresses)
        return
    places = answer.candidates if "StreetInt" in requested_types else addresses
    yield from (
        (place, list_address_types(place)[0])
        for place in places
        if list_address_types(place)[0] in requested_types
    )
    yield from (
        (place, feature_type)
        for place in places
        for feature_type in list_address_types(place)[1:]
        if feature_type in requested_types
    )
    for feature_type in ("StreetName", "Postal", "Locality"):
        yield from (
            (general, feature_type)
            for place in addresses
            if feature_type in requested_types and (general := _generalize(place, feature_type))
        )


def _generalize(place: Nearby, feature_type: str) -> Nearby | None:
    """Return an address reduced to its street, its ZIP code or its town, or None if it lacks that."""
    parts = [*(("street", *STREET_PARTS) if feature_type == "StreetName" else ()), *PLACE_PARTS]
    address = Address(
        **{
            part: getattr(place.address, part)
            for part in parts
            if (part, feature_type) != ("postal_code", "Locality")
        }
    )
    name = {"StreetName": address.street, "Postal": address.postal_code, "Locality": town_name(address)}[
        feature_type
    ]
    label = ", ".join(dict.fromkeys(filter(None, (name, town_name(address), address.state))))
    return replace(place, type="street", label=label, address=address, side=None) if name else None
