"""Records' ids. Those of one layer mostly start and end alike, as NENA's do, and that frame is kept only once."""

from os.path import commonprefix

from index.records import SEPARATOR, Array, Column, Table, combine

SHORTEST_FRAME = 4  # letters


def framed(ids: Column) -> dict[str, Column]:
    """`id` is what sets each apart, and is blank only for no id. `id_frame` is their start and their end."""
    given = list(filter(None, ids.values))
    room = min(map(len, given), default=1) - 1
    start = commonprefix(given)[:room]  # noqa: RUF071 - letter by letter is what is meant
    end = _common_end(given, room - len(start))
    if len(start + end) < SHORTEST_FRAME:
        return {"id": ids}
    middle = slice(len(start), -len(end) or None)
    return {
        "id": Column(ids.codes, [text[middle] for text in ids.values]),
        "id_frame": Column.constant(start + SEPARATOR + end, len(ids)),
    }


def _common_end(texts: list[str], longest: int) -> str:
    end = texts[0][-longest:] if longest else ""
    for text in texts:
        while not text.endswith(end):
            end = end[1:]
    return end


def whole_ids(table: Table, rows: Array) -> Column:
    def whole(frame: str, middle: str) -> str:
        return frame.replace(SEPARATOR, middle) if frame and middle else middle

    return combine(whole, table["id_frame"].take(rows), table["id"].take(rows))
