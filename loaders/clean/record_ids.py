"""Records' ids. Those of one layer mostly start and end alike, as NENA's do, and that frame is kept only once."""

from os.path import commonprefix

from index.record_tables import SEPARATOR, Array, RecordTable, TextColumn, combine_columns

MIN_FRAME_LENGTH = 4  # letters


def split_id_frame(ids: TextColumn) -> dict[str, TextColumn]:
    """`id` is what sets each apart, and is blank only for no id. `id_frame` is their start and their end."""
    given = list(filter(None, ids.values))
    room = min(map(len, given), default=1) - 1
    start = commonprefix(given)[:room]  # noqa: RUF071 - letter by letter is what is meant
    end = _common_suffix(given, room - len(start))
    if len(start + end) < MIN_FRAME_LENGTH:
        return {"id": ids}
    middle = slice(len(start), -len(end) or None)
    return {
        "id": TextColumn(ids.codes, [text[middle] for text in ids.values]),
        "id_frame": TextColumn.constant(start + SEPARATOR + end, len(ids)),
    }


def _common_suffix(texts: list[str], longest: int) -> str:
    end = texts[0][-longest:] if longest else ""
    for text in texts:
        while not text.endswith(end):
            end = end[1:]
    return end


def restore_ids(table: RecordTable, rows: Array) -> TextColumn:
    def whole(frame: str, middle: str) -> str:
        return frame.replace(SEPARATOR, middle) if frame and middle else middle

    return combine_columns(whole, table["id_frame"].take(rows), table["id"].take(rows))
