"""Drive letters, network shares and other ways in which Windows' files differ, as far as Linux can show them."""

import contextlib
import ntpath
import sqlite3
import zipfile
from pathlib import Path, PureWindowsPath

import pytest

from index.errors import InputError
from index.portable_paths import path_from, sqlite_uri
from loaders.sources.file_fingerprints import FingerprintRecorder
from loaders.sources.gis_files import list_gis_layers
from loaders.sources.gis_writing import OutputLayer, write_layers
from loaders.sources.zip_archives import unpack_zip
from tests.background_traffic import snapshot_with_esn
from tests.support import run


class ResolvedWindowsPath(PureWindowsPath):
    def resolve(self):
        return self


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (r"C:\gis\county", "../gis/county"),
        (r"D:\gis\county", "D:/gis/county"),
        (r"\\server\gis\county", "//server/gis/county"),
    ],
)
def test_a_path_to_another_drive_is_absolute(monkeypatch, target, expected):
    monkeypatch.setattr("index.portable_paths.os", type("WindowsOs", (), {"path": ntpath}))
    monkeypatch.setattr("index.portable_paths.Path", ResolvedWindowsPath)
    assert path_from(ResolvedWindowsPath(r"C:\lvf"), ResolvedWindowsPath(target)) == expected


def test_sqlite_opens_a_file_on_a_drive_or_a_share(tmp_path):
    assert sqlite_uri(ResolvedWindowsPath(r"C:\a b.db"), "mode=ro") == "file:///C:/a%20b.db?mode=ro"
    # Linux reads //tmp/x as /tmp/x, so this folder can stand for a share.
    on_share = ResolvedWindowsPath(f"/{tmp_path}/reports.db")
    sqlite3.connect(sqlite_uri(on_share, "mode=rwc"), uri=True).close()
    assert (tmp_path / "reports.db").exists()


@pytest.mark.parametrize("can_link", [True, False])
def test_a_geopackage_is_read_whole_through_a_folder_with_a_colon(tmp_path, monkeypatch, can_link):
    def refuse(*_):
        raise OSError(22, "A required privilege is not held by the client")

    file, scratch = tmp_path / "county.gpkg", tmp_path / "C:"
    scratch.mkdir()
    write_layers(file, [OutputLayer("names", {"name": ["Oak"]})])
    if not can_link:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    with contextlib.closing(sqlite3.connect(file, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("INSERT INTO names (name) VALUES ('Elm')")  # so far it is only in county.gpkg-wal
        assert [layer.size for layer in list_gis_layers(file, file.name, scratch)] == [2]


@pytest.mark.parametrize(("entry", "is_refused"), [("gis/D:/roads.csv", True), ("gis/at 10:30.csv", False)])
def test_a_drive_letter_is_refused_anywhere_in_a_zip(tmp_path, entry, is_refused):
    with zipfile.ZipFile(tmp_path / "county.zip", "w") as archive:
        archive.writestr(entry, "x")
    with pytest.raises(InputError, match="outside its folder") if is_refused else contextlib.nullcontext():
        assert unpack_zip(tmp_path / "county.zip", tmp_path / "unpacked", "county.zip", 100) == 1


@pytest.mark.parametrize(("platform", "trusts_stamps"), [("linux", True), ("win32", False)])
def test_only_the_content_shows_that_a_file_is_unchanged_on_windows(
    tmp_path, monkeypatch, platform, trusts_stamps
):
    (tmp_path / "roads.csv").write_text("x")
    monkeypatch.setattr("loaders.sources.file_fingerprints.SETTLING_S", -60)
    monkeypatch.setattr("loaders.sources.file_fingerprints.sys", type("System", (), {"platform": platform}))
    recorder = FingerprintRecorder()
    recorder.record(tmp_path / "roads.csv")
    assert [bool(fingerprint.stamps) for fingerprint in recorder.recorded.values()] == [trusts_stamps]


def test_an_old_snapshot_that_is_in_use_does_not_fail_a_publication(tmp_path, monkeypatch, county):
    refused = []

    def refuse(_, file):
        refused.append(file)
        raise PermissionError(13, "The file is in use by a process")

    monkeypatch.setattr("publishing.store.storage_backends.FolderBackend.remove", refuse)
    for esn in range(1, 6):
        published = run(
            "publish", snapshot_with_esn(county, esn), tmp_path / "store", "--force", "--keep", "2"
        )
        assert published.status == 0
    assert refused
