"""Reading and changing a store in a folder, without the gate."""

import json
import os
import shutil
from unittest import mock

import pytest

from index.errors import InputError, SnapshotError
from publishing.store.storage_backends import FolderBackend, WriteConflictError
from publishing.store.store_history import DEFAULT_KEEP, StoredRefusal, StoreEvent
from publishing.store.store_reader import DamagedPointerError, Store, is_store_location, open_snapshot
from publishing.store.store_writer import StoreWriter, change_store
from tests.publishing.store.store_helpers import TIME, build_snapshots, message, publish


def roll_back(store: Store):
    def change(writer: StoreWriter):
        return writer.roll_back(), writer.notes

    return change_store(store, change)


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    return build_snapshots(tmp_path_factory.mktemp("snapshots"))


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def ids(snapshots):
    return list(snapshots)


@pytest.fixture
def store(folder, snapshots, ids) -> Store:
    """A store to which the first three snapshots were published."""
    store = Store(folder)
    for order, snapshot in enumerate(ids[:3]):
        publish(store, snapshots[snapshot])
        os.utime(folder / f"snapshots/{snapshot}.lvf", (order, order))
    return store


@pytest.mark.parametrize(
    ("location", "name", "is_remote"),
    [
        ("some/folder", "some/folder", False),
        ("c:/folder", "c:/folder", False),
        ("HTTP://files.example/store/", "http://files.example/store", True),
        ("https:/files.example/store", "https://files.example/store", True),
        ("s3://bucket/folder/", "s3://bucket/folder", True),
    ],
)
def test_a_location_is_a_folder_or_an_address(location, name, is_remote):
    store = Store(location)
    assert (store.name, store.backend.is_remote, is_store_location(location)) == (name, is_remote, is_remote)


def test_another_scheme_is_refused():
    assert message(InputError, Store, "ftp://files.example").startswith("A store cannot be at ftp://.")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([], True),
        (["refusal.json", "snapshots", "known.csv", "lost+found", ".lock"], True),
        (["known.csv", "roads.shp"], False),
        (["current.json", "roads.shp"], True),
        (["publications.log", "roads.shp"], True),
    ],
)
def test_a_folder_of_other_files_is_not_a_store(tmp_path, names, expected):
    for name in names:
        (tmp_path / name).touch()
    assert Store(tmp_path).is_store() is expected


def test_a_remote_address_is_taken_to_be_a_store():
    assert Store("http://files.example/store").is_store() is True


def test_an_empty_store_has_nothing_to_open_or_roll_back(tmp_path):
    store = Store(tmp_path)
    assert (store.read_pointer(), store.read_state(), store.read_refusal(), store.read_events()) == (
        None,
        (None, None, ""),
        None,
        [],
    )
    assert " is a folder with no published snapshot." in message(InputError, open_snapshot, tmp_path)
    assert (
        message(InputError, roll_back, store)
        == f"{tmp_path} is not a store with a published snapshot. Check its path."
    )


def test_publishing_moves_the_pointer_and_logs_the_event(store: Store, folder, snapshots, ids):
    a, b, c, d = ids
    assert (store.read_pointer().snapshot, store.read_pointer().earlier, store.list_snapshots()) == (
        c,
        [b, a],
        [c, b, a],
    )
    assert [(event.sequence, event.previous) for event in store.read_events()] == [(1, None), (2, a), (3, b)]
    assert store.read_state() == (store.read_pointer(), "", "")
    assert (open_snapshot(folder).id, open_snapshot(snapshots[d]).id) == (c, d)
    assert {file.name for file in folder.iterdir()} == {
        ".lock",
        "current.json",
        "publications.log",
        "snapshots",
    }
    assert (
        publish(store, snapshots[d]) == store.read_pointer().event == StoreEvent(TIME, "published", d, 4, c)
    )


def test_a_file_must_hold_the_snapshot_that_its_name_says(store: Store, folder, snapshots, ids):
    _, b, c, d = ids
    shutil.copy(snapshots[d], folder / f"snapshots/{c}.lvf")
    expected = f"{folder}/snapshots/{c}.lvf holds the snapshot {d}, not {c}. Publish it again."
    assert message(SnapshotError, open_snapshot, folder) == expected
    snapshot, damage = store.open_first_intact([c, b])
    assert (snapshot.id, damage) == (b, {c: expected})


def test_a_missing_snapshot_is_told_apart_from_a_store_that_cannot_be_read(store: Store, folder, ids):
    assert store.open_first_intact(ids[3:]) == (
        None,
        {ids[3]: f"The snapshot {folder}/snapshots/{ids[3]}.lvf is missing."},
    )
    shutil.rmtree(folder / "snapshots")
    (folder / "snapshots").touch()
    expected = f"Cannot read {folder}/snapshots/{ids[0]}.lvf: Not a directory."
    assert message(InputError, store.open_first_intact, ids) == expected


@pytest.mark.parametrize(
    ("edit", "error_type", "words"),
    [
        ({"version": 2}, InputError, "was written by a newer release"),
        ({"sequence": 9}, DamagedPointerError, "current.json is damaged (it contradicts itself)"),
        ({"snapshot": "0" * 16}, DamagedPointerError, "it contradicts itself"),
        ({"earlier": ["../elsewhere"]}, DamagedPointerError, "current.json is damaged"),
    ],
)
def test_a_pointer_that_cannot_be_trusted_is_an_error(store: Store, folder, edit, error_type, words):
    file = folder / "current.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | edit))
    assert words in message(error_type, store.read_pointer)


@pytest.mark.parametrize(("text", "problem"), [(None, "is missing."), ("{", "is damaged (")])
def test_a_lost_pointer_is_recovered_from_the_log_and_written_again(store: Store, folder, ids, text, problem):
    before, file = store.read_pointer(), folder / "current.json"
    file.write_text(text) if text else file.unlink()
    pointer, _, explanation = store.read_state()
    assert pointer == before and explanation.startswith(f"{file} {problem}")
    assert explanation.endswith(
        f" Using {ids[2]}, the last one in publications.log, as the current snapshot."
    )
    assert change_store(store, lambda writer: writer.notes) == [
        f"{explanation} current.json has been repaired."
    ]
    assert store.read_pointer() == before


def test_a_pointer_that_is_older_than_the_log_is_replaced(store: Store, folder, snapshots, ids):
    backup = (folder / "current.json").read_bytes()
    publish(store, snapshots[ids[3]])
    (folder / "current.json").write_bytes(backup)
    pointer, _, explanation = store.read_state()
    assert (pointer.snapshot, "current.json is older than the log." in explanation) == (ids[3], True)


def test_with_no_log_either_the_last_file_written_is_current(store: Store, folder, ids):
    for name in ("current.json", "publications.log"):
        (folder / name).unlink()
    (folder / "snapshots/incoming.lvf").touch()
    pointer, _, explanation = store.read_state()
    assert (pointer.snapshot, pointer.sequence, pointer.earlier) == (ids[2], 1, [ids[1], ids[0]])
    assert pointer.event.action == "published" and f"Using {ids[2]}, the newest snapshot file," in explanation


def test_a_recovered_pointer_names_only_files_that_are_there(store: Store, folder, ids):
    for name in ("current.json", f"snapshots/{ids[0]}.lvf"):
        (folder / name).unlink()
    pointer = store.read_state()[0]
    assert (pointer.earlier, pointer.baseline, pointer.next_baseline) == ([ids[1]], None, None)


def test_a_damaged_pointer_alone_in_a_folder_is_an_empty_store(tmp_path):
    (tmp_path / "current.json").write_text("{")
    assert Store(tmp_path).read_state() == (None, "", "")


@pytest.mark.parametrize(("cut", "sequences"), [(9, [1, 2, 3]), (10**6, [3])])
def test_the_next_writer_completes_a_log_that_was_cut_short(store: Store, folder, cut, sequences):
    log = folder / "publications.log"
    log.write_bytes(log.read_bytes()[:-cut])
    assert change_store(store, lambda writer: writer.notes) == []
    assert [event.sequence for event in store.read_events()] == sequences
    assert b"" not in log.read_bytes().splitlines()


@pytest.mark.parametrize(
    ("keep", "earlier", "files"), [(1, [], [0, 3]), (2, [2], [0, 2, 3]), (3, [2, 1], [0, 1, 2, 3])]
)
def test_old_snapshots_are_removed_but_not_the_baseline(store: Store, snapshots, ids, keep, earlier, files):
    publish(store, snapshots[ids[3]], keep)
    assert store.read_pointer().earlier == [ids[index] for index in earlier]
    assert set(store.list_snapshots()) == {ids[index] for index in files}


def test_a_file_that_was_never_published_is_left_and_one_missing_from_the_log_is_not(
    store: Store, folder, snapshots, ids
):
    (folder / f"snapshots/{'0' * 16}.lvf").touch()
    (folder / "publications.log").unlink()
    publish(store, snapshots[ids[3]], 1)
    assert set(store.list_snapshots()) == {"0" * 16, ids[0], ids[3]}


def test_seven_snapshots_are_kept_by_default():
    assert DEFAULT_KEEP == 7


def test_a_refusal_is_logged_and_left_for_the_services(store: Store, folder, ids):
    event = StoreEvent(TIME, "refused", ids[3], reasons=["Why."])
    assert change_store(store, lambda writer: writer.refuse(event)).previous == ids[2]
    assert store.read_refusal() == StoredRefusal(TIME, ids[3], ["Why."], [], 3)
    assert json.loads((folder / "publications.log").read_text().splitlines()[-1])["action"] == "refused"
    assert store.read_pointer().snapshot == ids[2]


def test_a_refusal_by_an_empty_store_has_sequence_zero(folder):
    assert (
        change_store(Store(folder), lambda writer: writer.refuse(StoreEvent(TIME, "refused", ""))).previous
        is None
    )
    assert Store(folder).read_refusal() == StoredRefusal(TIME, "", [], [], 0)


def test_a_county_that_is_held_back_is_reported_as_a_refusal(store: Store, snapshots, ids):
    publish(store, snapshots[ids[3]], held_back=["Birch"])
    assert store.read_refusal() == StoredRefusal(TIME, ids[3], [], ["Birch"], 4)


def test_a_publication_stands_even_if_it_cannot_be_logged(store: Store, folder, snapshots, ids):
    (folder / "refusal.json").mkdir()
    with mock.patch.object(FolderBackend, "append_line", side_effect=OSError("the disk is full")):
        publish(store, snapshots[ids[3]], held_back=["Birch"])
    assert store.read_pointer().snapshot == ids[3]


def test_rollbacks_go_back_one_snapshot_at_a_time_and_remove_nothing(store: Store, ids):
    a, b, c, _ = ids
    event, notes = roll_back(store)
    assert (event, notes) == (StoreEvent(event.time, "rolled_back", b, 4, c), [])
    assert (store.read_pointer().earlier, store.read_events()[-1]) == ([a], event)
    assert (roll_back(store)[0].snapshot, roll_back(store)[0]) == (a, None)
    assert (store.read_pointer().snapshot, store.list_snapshots()) == (a, [c, b, a])


def test_a_rollback_skips_and_records_damaged_snapshots(store: Store, folder, ids):
    a, b, c, _ = ids
    for snapshot in (b, c):
        (folder / f"snapshots/{snapshot}.lvf").unlink()
    event, notes = roll_back(store)
    assert (event.snapshot, event.damaged) == (a, [b, c])
    assert notes == [f"Skipped {b}. The snapshot {folder}/snapshots/{b}.lvf is missing."]


@pytest.mark.parametrize(
    ("content", "words"), [(None, "Cannot read the snapshot"), (b"text", "new.lvf is not a snapshot")]
)
def test_a_file_that_is_no_snapshot_leaves_nothing_behind(store: Store, folder, tmp_path, content, words):
    if content:
        (tmp_path / "new.lvf").write_bytes(content)
    assert words in message(SnapshotError, publish, store, tmp_path / "new.lvf")
    assert len(list(folder.glob("snapshots/*"))) == 3


def test_a_change_that_conflicts_with_another_writers_is_tried_five_times(store: Store):
    assert change_store(store, mock.Mock(side_effect=[WriteConflictError] * 4 + ["done"])) == "done"
    change = mock.Mock(side_effect=[WriteConflictError] * 5 + ["done"])
    assert message(InputError, change_store, store, change).startswith("Other publishers kept changing")


def test_a_store_that_cannot_be_written_is_an_error_that_names_the_cause(store: Store, folder):
    (folder / "refusal.json").mkdir()
    error = message(
        InputError, change_store, store, lambda writer: writer.refuse(StoreEvent(TIME, "refused", ""))
    )
    assert error == f"Cannot write to the store {folder}: Is a directory."
    assert "can only be read" in message(InputError, roll_back, Store("http://files.example/store"))
