"""A large layer's text and numbers, read in Arrow batches so that no cell becomes a Python object."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import pyogrio.raw

from index.record_tables import Array

# The ordinary read has the rest. It gives dates and lists as the loader expects, and Arrow would wrap a number
# that is too large for its column round to another.
BATCHED_TYPES = ("OFTString", "OFTInteger64", "OFTReal")

ROWS_PER_BATCH = 16_384

EncodedColumn = tuple[Array, list[Any]]  # a code for each row, and the distinct values


def read_in_batches(
    opened_as: str, layer: str, names: Sequence[str], options: Mapping[str, str]
) -> tuple[Array, dict[str, EncodedColumn]]:
    """Each row's feature id, and the columns."""
    # So that the memory which they free can be used again: each thread and each pool keeps its own.
    pa.set_memory_pool(pa.system_memory_pool())
    pyogrio.set_gdal_config_options({"OGR_GPKG_NUM_THREADS": 1})
    fids, chunks = [np.zeros(0, np.int64)], {name: list[Any]() for name in names}
    with pyogrio.raw.open_arrow(
        opened_as,
        layer,
        columns=names,
        read_geometry=False,
        return_fids=True,
        use_pyarrow=True,
        batch_size=ROWS_PER_BATCH,
        **options,
    ) as (_, batches):
        for batch in batches:
            fids.append(batch.column(0).to_numpy().copy())
            for name, cells in zip(batch.schema.names[1:], batch.columns[1:], strict=True):
                if name in chunks:  # the second of two columns with one name comes unasked
                    chunks[name].append(_encoded(cells))
    columns = {name: _joined(chunks.pop(name)) for name in names}
    return np.concatenate(fids), columns


def _encoded(cells: Any) -> Any:
    # GDAL gives a column of numbers that has a domain as its codes, with their words beside them.
    plain = cells.indices if pa.types.is_dictionary(cells.type) else cells
    if pa.types.is_string(plain.type):
        plain = plain.fill_null("")
    elif pa.types.is_float32(plain.type):
        plain = plain.cast(pa.string()).cast(pa.float64())  # 12.1, not 12.100000381
    return plain.dictionary_encode()


def _joined(chunks: list[Any]) -> EncodedColumn:
    whole = pa.chunked_array(chunks).unify_dictionaries()
    values = whole.chunk(0).dictionary.to_pylist()
    if len(values) + bool(whole.null_count) == 1 and values:
        return np.broadcast_to(np.int32(0), len(whole)), values
    codes = np.concatenate([chunk.indices.fill_null(len(values)).to_numpy() for chunk in whole.chunks])
    return codes, values + [None] * bool(whole.null_count)
