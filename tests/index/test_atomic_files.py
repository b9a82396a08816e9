"""Writing a file atomically."""

from index.atomic_files import write_atomically


def test_a_write_removes_what_killed_writers_left_and_nothing_else(tmp_path):
    abandoned = [
        ".a.lvf.0000000a.partial",
        ".a.lvf.0000000b.lock",
        ".a.lvf.0000000c.partial",
        ".a.lvf.0000000c.lock",
    ]
    others = {".a.lvf.0000000d.backup", ".b.lvf.0000000e.partial"}
    for name in (*abandoned, *others):
        (tmp_path / name).touch()

    with write_atomically(tmp_path / "a.lvf") as file:
        file.write(b"new")

    assert {path.name for path in tmp_path.iterdir()} == {"a.lvf", *others}


def test_a_write_leaves_a_running_writer_alone(tmp_path):
    with write_atomically(tmp_path / "a.lvf") as slow:
        slow.write(b"slow")
        with write_atomically(tmp_path / "a.lvf") as quick:
            quick.write(b"quick")

    assert (tmp_path / "a.lvf").read_bytes() == b"slow"
