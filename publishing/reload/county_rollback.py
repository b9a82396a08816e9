"""Roll back some counties and keep the others' data, or roll back a store and keep such counties as they are."""

from collections.abc import Collection, Iterable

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
        raise InputError(f"{writer.store.name} is not a store with a published snapshot. Check its path.")
    live = Engine(writer.store.open(writer.pointer.snapshot))
    counties = match_county_names(names, live)
    deliveries = read_county_deliveries(live.snapshot)
    withdrawn = [deliveries[county].county.digest for county in counties]
    for county in counties:
        deliveries[county] = _find_previous_delivery(writer, writer.pointer.earlier, deliveries[county])
    new, event = _build(writer, live.snapshot, deliveries.values(), live.snapshot)
    event.faulty, event.withdrawn_deliveries = counties, withdrawn
    writer.make_current(event, keep=None)
    return PublicationResult(event, notes=writer.notes, live=live, new=Engine(new))


def roll_back_store(writer: StoreWriter) -> PublicationResult | None:
    """Return to the previous snapshot, but not to a delivery in it that was rolled back alone.

    Such a county keeps its live data. Return None if there is nothing to go back to.
    """
    withdrawn = store_history.list_withdrawn_deliveries(writer.store.read_events())
    passed_over: list[str] = []
    for snapshot_id in writer.pointer.earlier if writer.pointer and withdrawn else ():
        target, _ = writer.store.open_first_intact([snapshot_id])
        if target is None:
            continue
        faulty = [county.name for county in target.header.counties if county.digest in withdrawn]
        if not faulty:
            break
        passed_over.append(snapshot_id)
        note = f"{snapshot_id} has data for {', '.join(faulty)} that was rolled back"
        if event := _build_with_live_counties(writer, target, faulty):
            writer.notes.append(f"{note}, so only its other data is restored.")
            event.passed_over = passed_over
            return PublicationResult(writer.make_current(event, keep=None), notes=writer.notes)
        writer.notes.append(f"{note}, so it is skipped.")
    event = writer.roll_back(passed_over)
    return PublicationResult(event, notes=writer.notes) if event else None


def _build_with_live_counties(writer: StoreWriter, target: Snapshot, names: list[str]) -> StoreEvent | None:
    """Build `target` with the live deliveries of some counties, and return the event that would publish it.

    Return None if those deliveries cannot be had, or if the result is the live snapshot itself.
    """
    live, _ = writer.store.open_first_intact([writer.pointer.snapshot] if writer.pointer else [])
    if live is None:
        return None
    deliveries, live_deliveries = read_county_deliveries(target), read_county_deliveries(live)
    renames = find_renamed_counties(target.header.counties, live.header.counties)
    for name in names:
        delivery = live_deliveries.get(renames.get(name, name))
        if delivery is None:
            return None
        deliveries[name] = delivery._replace(county=replace(delivery.county, name=name))
    new, event = _build(writer, target, deliveries.values(), live)
    return None if new.id == live.id else event


def _build(
    writer: StoreWriter, statewide: Snapshot, deliveries: Iterable[CountyDelivery], live: Snapshot
) -> tuple[Snapshot, StoreEvent]:
    """Join deliveries with a snapshot's statewide layers at `writer.incoming`. Return that and its event."""
    records = join_counties(read_statewide_records(statewide), list(deliveries))
    drain_into_snapshot(records, writer.incoming, BuildCache())
    new = Snapshot.open(writer.incoming)
    carry_over_dates(writer.incoming, new, live)
    event = StoreEvent(store_history.utc_timestamp(), "rolled_back", new.id)
    event.deliveries = list_unlogged_deliveries(new, writer.store.read_events())
    return new, event


def _find_previous_delivery(writer: StoreWriter, earlier: list[str], live: CountyDelivery) -> CountyDelivery:
    """Return the newest kept delivery of a county that was read before its live one, and differs from it."""
    name = live.county.name
    unwanted = {live.county.digest, *store_history.list_withdrawn_deliveries(writer.store.read_events())}
    for snapshot_id in earlier:
        snapshot, damage = writer.store.open_first_intact([snapshot_id])
        writer.notes += [f"Skipped {snapshot_id}. {message}" for message in damage.values()]
        deliveries = read_county_deliveries(snapshot) if snapshot else {}
        old_names = find_renamed_counties([live.county], [each.county for each in deliveries.values()])
        delivery = deliveries.get(old_names.get(name, name))
        if delivery and delivery.county.digest not in unwanted and delivery.dates.read < live.dates.read:
            return delivery._replace(county=replace(delivery.county, name=name))
    raise NoEarlierDeliveryError(
        f"{writer.store.name} keeps no earlier delivery of {name} to go back to. Nothing was changed."
    )
