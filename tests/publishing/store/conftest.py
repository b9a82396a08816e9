import pytest

from index.snapshot.views import Snapshot
from tests.county import County
from tests.traffic import edition


@pytest.fixture(scope="package")
def snapshots(tmp_path_factory):
    """The paths of four small snapshots, by id."""
    county = County(tmp_path_factory.mktemp("snapshots"))
    paths = [edition(county, esn) for esn in range(1, 5)]
    return {Snapshot.open(path).id: path for path in paths}
