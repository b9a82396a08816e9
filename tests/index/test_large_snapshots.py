"""A large snapshot is mapped from a file, and is as safe and as well verified as one in memory."""

import shutil
import tempfile

import pytest

from index.engine import Engine
from index.errors import SnapshotError
from index.snapshot import file_format
from tests.publishing.reload.small_state import SmallState


@pytest.fixture
def large(sample_path, tmp_path, monkeypatch):
    monkeypatch.setattr(file_format, "MAX_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(file_format, "_CHUNK_BYTES", 50_000)
    return shutil.copyfile(sample_path, tmp_path / "large.lvf")


@pytest.mark.parametrize("has_temporary_folder", [True, False])
def test_it_stays_whole_when_its_file_is_overwritten_and_its_pages_are_released(
    large, sample_path, has_temporary_folder, monkeypatch
):
    if not has_temporary_folder:
        monkeypatch.setattr(tempfile, "tempdir", str(large.with_name("missing")))
    assert (file_format.read_snapshot(large).mapped_file is not None) is has_temporary_folder
    snapshot = Engine.open(large).snapshot
    large.write_bytes(b"")
    snapshot.release_pages()
    original = file_format.map_snapshot(sample_path, verify=False).columns
    assert all(snapshot.columns[name].tobytes() == column.tobytes() for name, column in original.items())


@pytest.mark.parametrize("position", [200, 60_000, -1000, -1])
@pytest.mark.parametrize("read", [file_format.read_snapshot, file_format.read_unchanging_snapshot])
def test_a_changed_byte_is_noticed_in_any_chunk(large, position, read):
    content = bytearray(large.read_bytes())
    content[position] ^= 1
    large.write_bytes(content)
    with pytest.raises(SnapshotError, match="is damaged"):
        read(large)


def test_a_state_of_mapped_snapshots_is_gated_held_back_and_pruned(tmp_path, monkeypatch):
    monkeypatch.setattr(file_format, "MAX_BYTES_IN_MEMORY", 0)
    state = SmallState(tmp_path, 2).start()
    state.deliver("alder", added=1)
    state.deliver("birch", without=("OAK ST",))
    assert state.reload("--keep", "1", "--report", tmp_path / "report").status == 1
    assert state.site_counts() == {"alder": 101, "birch": 100}
    assert "added" in (tmp_path / "report/changes.csv").read_text()
