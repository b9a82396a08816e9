import pytest

from index.snapshot.open_snapshot import Snapshot
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder


@pytest.fixture(scope="package")
def snapshots(tmp_path_factory):
    """The paths of four small snapshots, by id."""
    county = CountyBuilder(tmp_path_factory.mktemp("snapshots"))
    paths = [snapshot_with_esn(county, esn) for esn in range(1, 5)]
    return {Snapshot.open(path).id: path for path in paths}
