"""Records how old a snapshot's data is.

These dates are left out of its id, so the same data always gives the same id.
"""

import msgspec


class CountyDates(msgspec.Struct, frozen=True):
    """The dates of one county's delivery, in epoch seconds."""

    read: float  # when the delivery that is in the snapshot was read
    changed: float  # when its data last changed
    layers: list[
        float
    ] = []  # when each of its layers' files was written; earlier releases did not keep these


class DataDates(msgspec.Struct, frozen=True):
    """The dates of a snapshot's data, in epoch seconds."""

    changed: float  # when the newest source file was written, or when the same data was first seen
    counties: dict[str, CountyDates] = {}
    layers: list[float] = []  # when each source layer's file was written
    # When each zone was first published in its present form. Empty until it is compared with a live snapshot.
    zones: list[float] = []
