"""Read a large layer's text and numbers in Arrow batches, so that no Python object is made for each cell."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import pyogrio.raw

from index.record_tables import Array

# Other types take an ordinary read. That gives dates and lists as the loader expects them, and it raises an
# error
# for a small integer that overflows its column, where Arrow would silently wrap it around.
BATCHED_TYPES = ("OFTString", "OFTInteger64", "OFTReal")
ROWS_PER_BATCH = 16_384

EncodedColumn = tuple[Array, list[Any]]  # a code for each row, and the distinct values


def read_in_batches(
    gdal_path: str, layer: str, names: Sequence[str], options: Mapping[str, str]
) -> tuple[Array, dict[str, EncodedColumn]]:
    """Return each row's feature id, and the named columns."""
    # Each memory pool and each thread keeps what it frees to itself. With one of each, the build can reuse
    # it.
    pa.set_memory_pool(pa.system_memory_pool())
    pyogrio.set_gdal_config_options({"OGR_GPKG_NUM_THREADS": 1})
    feature_ids = [np.zeros(0, np.int64)]
    chunks: dict[str, list[Any]] = {name: [] for name in names}
    with pyogrio.raw.open_arrow(
        gdal_path,
        layer,
        columns=names,
        read_geometry=False,
        return_fids=True,
        use_pyarrow=True,
        batch_size=ROWS_PER_BATCH,
        **options,
    ) as (_, batches):
        for batch in batches:
            feature_ids.append(batch.column(0).to_numpy().copy())
            for name, cells in zip(batch.schema.names[1:], batch.columns[1:], strict=True):
                if name in chunks:  # GDAL also sends the second of two columns with one name, unasked
                    chunks[name].append(_encode_chunk(cells))
    columns = {name: _join_chunks(chunks.pop(name)) for name in names}
    return np.concatenate(feature_ids), columns


def _encode_chunk(cells: Any) -> Any:
    """Return one batch of a column as an Arrow dictionary array."""
    # GDAL gives a column of numbers that has a domain as a dictionary of its words. The codes are its
    # indices.
    values = cells.indices if pa.types.is_dictionary(cells.type) else cells
    if pa.types.is_string(values.type):
        values = values.fill_null("")
    elif pa.types.is_float32(values.type):
        values = values.cast(pa.string()).cast(pa.float64())  # 12.1, not 12.100000381
    return values.dictionary_encode()


def _join_chunks(chunks: list[Any]) -> EncodedColumn:
    """Return a column's batches under one list of values, with None last if any cell is null."""
    column = pa.chunked_array(chunks).unify_dictionaries()
    values = column.chunk(0).dictionary.to_pylist()
    if len(values) == 1 and not column.null_count:
        return np.broadcast_to(np.int32(0), len(column)), values  # a constant column takes no memory
    codes = np.concatenate([chunk.indices.fill_null(len(values)).to_numpy() for chunk in column.chunks])
    return codes, [*values, None] if column.null_count else values
