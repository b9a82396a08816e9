"""Return some counties to their previous deliveries, and keep the other counties' data."""

from collections.abc import Collection

from msgspec.structs import replace

from index.engine import Engine
from index.errors import InputError
from index.snapshot.open_snapshot import Snapshot
from loaders.build_cache import BuildCache
from loaders.pipeline.county_deliveries import (
    CountyDelivery,
    join_counties,
    read_county_deliveries,
    read_statewide_records,
)
from loaders.pipeline.snapshot_build import drain_into_snapshot
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.gate.gate_checks import match_county_names
from publishing.publication import PublicationResult, carry_over_dates, list_unlogged_deliveries
from publishing.store import store_history
from publishing.store.store_history import StoreEvent
from publishing.store.store_writer import StoreWriter


class NoEarlierDeliveryError(Exception):
    """None of the snapshots that a store keeps has an earlier delivery of a county."""


def roll_back_counties(writer: StoreWriter, names: Collection[str]) -> PublicationResult:
    """Build a snapshot in which the named counties have their previous deliveries, and make it current."""
    if writer.pointer is None:
        raise InputError(f"{writer.store.name} is not a store with a published snapshot.")
    live = Engine(writer.store.open(writer.pointer.snapshot))
    counties = match_county_names(names, live)
    deliveries = read_county_deliveries(live.snapshot)
    for county in counties:
        deliveries[county] = _find_previous_delivery(writer, writer.pointer.earlier, deliveries[county])
    records = join_counties(read_statewide_records(live.snapshot), list(deliveries.values()))
    drain_into_snapshot(records, writer.incoming, BuildCache())
    new = Engine(Snapshot.open(writer.incoming))
    carry_over_dates(writer.incoming, new.snapshot, live.snapshot)
    event = StoreEvent(store_history.utc_timestamp(), "rolled_back", new.snapshot.id, faulty=counties)
    event.deliveries = list_unlogged_deliveries(new.snapshot, writer.store.read_events())
    writer.make_current(event, keep=None)
    return PublicationResult(event, notes=writer.notes, live=live, new=new)


def _find_previous_delivery(writer: StoreWriter, earlier: list[str], live: CountyDelivery) -> CountyDelivery:
    """Return the newest kept delivery of a county that was read before its live one, and differs from it."""
    name = live.county.name
    for snapshot_id in earlier:
        snapshot, damage = writer.store.open_first_intact([snapshot_id])
        writer.notes += [f"Skipped {snapshot_id}. {message}" for message in damage.values()]
        deliveries = read_county_deliveries(snapshot) if snapshot else {}
        old_names = find_renamed_counties([live.county], [each.county for each in deliveries.values()])
        delivery = deliveries.get(old_names.get(name, name))
        if (
            delivery
            and delivery.county.digest != live.county.digest
            and delivery.dates.read < live.dates.read
        ):
            return delivery._replace(county=replace(delivery.county, name=name))
    raise NoEarlierDeliveryError(f"{writer.store.name} keeps no earlier delivery of {name} to go back to.")
