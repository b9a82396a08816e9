"""How old a snapshot's data is. These dates are kept out of its id, so the same data gives the same id."""

import msgspec


class CountyDates(msgspec.Struct, frozen=True):
    read: float  # when the delivery that is in the snapshot was read
    changed: float


class DataDates(msgspec.Struct, frozen=True):
    """In epoch seconds. `changed` is when the newest source file was written, or the same data first seen."""

    changed: float
    counties: dict[str, CountyDates] = {}
    layers: list[float] = []  # when each source layer's file was written
    zones: list[
        float
    ] = []  # when each zone was first published as it is; empty until it is held against a live one
