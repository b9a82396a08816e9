"""The manual's limits on zips, tables and feature services, just under and just over each threshold."""

import io
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from index.errors import InputError
from loaders.sources.layer_catalog import LayerCatalog
from loaders.tables.table_reader import parse_sheet, read_file_bytes
from tests.loaders.build_helpers import sites
from tests.loaders.sources.layer_servers import FeatureService

GIB = 2**30


def write_zip(path, declared_size):
    """Write a tiny zip whose directory declares a large size, which is what the limit is checked against."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sites.csv", "ADDRESS\n1 OAK ST\n")
        archive.getinfo("sites.csv").file_size = declared_size


def layer_names(folder):
    with LayerCatalog() as catalog:
        return [layer.name for layer in catalog.list_layers(folder, ".")]


def test_a_zip_may_unpack_to_4_gib_and_no_more(tmp_path):
    write_zip(tmp_path / "all.zip", 4 * GIB)
    assert layer_names(tmp_path) == ["sites"]

    write_zip(tmp_path / "all.zip", 4 * GIB + 1)
    with pytest.raises(InputError, match="over the limit of 4,096 MB"):
        layer_names(tmp_path)


def test_the_zips_of_one_source_share_the_4_gib(tmp_path):
    write_zip(tmp_path / "first.zip", 2 * GIB)
    write_zip(tmp_path / "second.zip", 2 * GIB)
    assert layer_names(tmp_path) == ["sites", "sites"]

    write_zip(tmp_path / "second.zip", 2 * GIB + 1)
    with pytest.raises(InputError, match=r"second\.zip would unpack"):
        layer_names(tmp_path)


def test_a_zip_may_hold_20_000_files_and_no_more(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("sites.csv", "ADDRESS\n1 OAK ST\n")
        for number in range(20_000 - 1):
            archive.writestr(f".hidden/{number}", "")
    assert layer_names(tmp_path) == ["sites"]

    with zipfile.ZipFile(tmp_path / "all.zip", "a") as archive:
        archive.writestr(".hidden/one more", "")
    with pytest.raises(InputError, match="in 20,001 files, over the limit"):
        layer_names(tmp_path)


def test_a_table_may_be_1_gib_and_no_more(tmp_path, monkeypatch):
    path = tmp_path / "sites.csv"
    monkeypatch.setattr(Path, "read_bytes", lambda _: b"contents")  # saves reading a gigabyte of zeros
    with path.open("wb") as sparse_file:
        sparse_file.truncate(GIB)
        assert read_file_bytes(path) == b"contents"

        sparse_file.truncate(GIB + 1)
        with pytest.raises(InputError, match="over the limit of 1,024 MB"):
            read_file_bytes(path)


def workbook_declaring(unpacked_size):
    """Return a small workbook with an extra entry that brings its declared size up to `unpacked_size`."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as workbook:
        workbook.add_worksheet().write_column(0, 0, ["ADDRESS", "1 OAK ST"])
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        real_size = sum(entry.file_size for entry in archive.infolist())
        archive.writestr("padding", "")
        archive.getinfo("padding").file_size = unpacked_size - real_size
    return data.getvalue()


def test_a_workbook_may_unpack_to_1_gib_and_no_more():
    assert parse_sheet(workbook_declaring(GIB), "sites.xlsx").rows == [["1 OAK ST"]]
    with pytest.raises(InputError, match="unpacks to over the limit of 1,024 MB"):
        parse_sheet(workbook_declaring(GIB + 1), "sites.xlsx")


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
def test_a_failed_request_to_a_feature_service_is_tried_four_times(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    service = FeatureService(sites(tmp_path, "ADDRESS\n1 OAK ST"))
    busy = {"error": {"code": 503, "message": "Busy"}}
    failures = []
    service.fault = lambda _, reply: failures.pop() if failures else reply
    with service.serving() as url:
        failures += [busy] * 3
        with LayerCatalog() as catalog:
            assert [layer.name for layer in catalog.list_remote_layers(f"{url}/0")] == ["sites"]

        failures += [busy] * 4
        with LayerCatalog() as catalog, pytest.raises(InputError, match="Busy, 4 times"):
            catalog.list_remote_layers(f"{url}/0")
