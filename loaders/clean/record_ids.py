"""Stores record ids compactly.

The ids in a layer often share a long prefix and suffix, as NENA's do. That pair is called their frame,
and it is stored only once.
"""

from os.path import commonprefix

from index.record_tables import SEPARATOR, Array, RecordTable, TextColumn, combine_columns

ID_COLUMNS = ("id", "id_frame")
MIN_FRAME_LENGTH = 4  # characters; a shorter frame is not worth splitting off


def split_id_frame(ids: TextColumn) -> dict[str, TextColumn]:
    """Return `id`, which is the part of each id that differs, and `id_frame`, if there is one.

    At least one character stays in `id`, so it is blank only for a record that has no id.
    """
    given = list(filter(None, ids.values))
    max_frame_length = min(map(len, given), default=1) - 1
    prefix = commonprefix(given)[:max_frame_length]  # noqa: RUF071 - character by character is what is meant
    suffix = _find_common_suffix(given, max_frame_length - len(prefix))
    if len(prefix + suffix) < MIN_FRAME_LENGTH:
        return {"id": ids}
    middle = slice(len(prefix), -len(suffix) or None)
    return {
        "id": TextColumn(ids.codes, [text[middle] for text in ids.values]),
        "id_frame": TextColumn.constant(prefix + SEPARATOR + suffix, len(ids)),
    }


def _find_common_suffix(texts: list[str], max_length: int) -> str:
    suffix = texts[0][-max_length:] if max_length else ""
    for text in texts:
        while not text.endswith(suffix):
            suffix = suffix[1:]
    return suffix


def restore_ids(table: RecordTable, rows: Array) -> TextColumn:
    """Return the full ids of the given rows."""

    def restore(frame: str, middle: str) -> str:
        return frame.replace(SEPARATOR, middle) if frame and middle else middle

    return combine_columns(restore, table["id_frame"].take(rows), table["id"].take(rows))
