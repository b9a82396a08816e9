"""Read the detected mappings that a store's current snapshot keeps, so that a reload can reuse them."""

from index.snapshot.open_snapshot import Snapshot
from loaders.pipeline.county_deliveries import read_county_deliveries
from loaders.pipeline.record_packing import unpack_settings
from loaders.pipeline.source_finding import find_config_file
from loaders.source_config import SourceConfig
from publishing.store.store_reader import Store


def read_live_mapping(store: Store, *, force: bool) -> str | None:
    """Return `Settings.detected_layers` for a store of one county, or None if the columns must be detected."""
    live = _open_live_snapshot(store)
    return _choose_mapping(live.header.settings.detected_layers, force=force) if live else None


def attach_live_mappings(source: SourceConfig, store: Store, *, force: bool) -> None:
    """Set `kept_mapping` for each county of a source that has no lvf.toml of its own."""
    counties = [county for county in source.counties if not find_config_file(source.folder / county.path)]
    live = _open_live_snapshot(store) if counties else None
    deliveries = read_county_deliveries(live) if live else {}
    for county in counties:
        if county.name in deliveries:
            mapping = unpack_settings(deliveries[county.name].packed).detected_layers
            county.kept_mapping = _choose_mapping(mapping, force=force)


def _choose_mapping(mapping: str | None, *, force: bool) -> str | None:
    """Let --force detect the columns of data that has lost its lvf.toml. It never drops a kept mapping."""
    return None if force and not mapping else mapping


def _open_live_snapshot(store: Store) -> Snapshot | None:
    pointer = store.read_state().pointer
    return store.open_first_intact([pointer.snapshot, *pointer.earlier])[0] if pointer else None
