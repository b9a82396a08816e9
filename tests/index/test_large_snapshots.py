"""A large snapshot is read into a temporary file, which is as private and as well verified as memory is."""

import shutil
import tempfile

import pytest

from index.engine import Engine
from index.errors import SnapshotError
from index.snapshot import file_format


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
def test_a_changed_byte_is_noticed_in_any_chunk(large, position):
    content = bytearray(large.read_bytes())
    content[position] ^= 1
    large.write_bytes(content)
    with pytest.raises(SnapshotError, match="is damaged"):
        Engine.open(large)
