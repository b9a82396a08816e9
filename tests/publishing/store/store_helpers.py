"""What the store's tests share."""

import pytest

from index.snapshot.open_snapshot import Snapshot
from publishing.store.store_history import StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder

TIME = "2030-01-01T00:00:00+00:00"


def build_snapshots(folder):
    """Return the paths of four small snapshots, by id."""
    county = CountyBuilder(folder)
    paths = [snapshot_with_esn(county, esn) for esn in range(1, 5)]
    return {Snapshot.open(path).id: path for path in paths}


def publish(store: Store, path, keep=7, **fields):
    """Make a snapshot current, without the gate."""

    def change(writer: StoreWriter):
        return writer.make_current(StoreEvent(TIME, "published", writer.copy_in(path).id, **fields), keep)

    return change_store(store, change)


def message(error_type, function, *arguments):
    """Return the message of the error that a call must raise."""
    with pytest.raises(error_type) as raised:
        function(*arguments)
    return str(raised.value)
