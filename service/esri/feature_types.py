"""Which place `reverseGeocode` gives, for the feature types that a client asks for."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from index.answer_types import Address, Nearby, Reversed
from index.errors import QueryError
from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from service.esri.esri_fields import list_address_types, town_name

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
MAX_SITES_SEARCHED = 20  # looked through for one of a rarer kind


def parse_feature_types(names: Sequence[str]) -> list[str]:
    known = {
        name.lower(): name
        for name in (*FEATURE_TYPES, "StreetMidBlock", "StreetBetween", "Parcel", "Neighborhood")
    }
    if unknown := [name for name in names if name.lower() not in known]:
        raise QueryError(f"featureTypes may name {', '.join(FEATURE_TYPES)}, but not {unknown[0][:40]}.")
    return [known[name.lower()] for name in names]


def rank_places(answer: Reversed, wanted: Sequence[str]) -> Iterator[tuple[Nearby, str]]:
    """The best first, each with the type that it is given as. A place of the very type beats one that can stand for it."""
    addresses = answer.best_addresses()
    if not wanted:
        yield from ((each, list_address_types(each)[0]) for each in addresses)
        return
    every = answer.candidates if "StreetInt" in wanted else addresses
    yield from (
        (each, list_address_types(each)[0]) for each in every if list_address_types(each)[0] in wanted
    )
    yield from ((each, kind) for each in every for kind in list_address_types(each)[1:] if kind in wanted)
    for kind in ("StreetName", "Postal", "Locality"):
        yield from (
            (wider, kind) for each in addresses if kind in wanted and (wider := _generalize(each, kind))
        )


def _generalize(place: Nearby, kind: str) -> Nearby | None:
    """An address's street, ZIP code or town."""
    parts = [*(("street", *STREET_PARTS) if kind == "StreetName" else ()), *PLACE_PARTS]
    address = Address(
        **{
            part: getattr(place.address, part)
            for part in parts
            if (part, kind) != ("postal_code", "Locality")
        }
    )
    own = {"StreetName": address.street, "Postal": address.postal_code, "Locality": town_name(address)}[kind]
    label = ", ".join(dict.fromkeys(filter(None, (own, town_name(address), address.state))))
    return replace(place, type="street", label=label, address=address, side=None) if own else None
