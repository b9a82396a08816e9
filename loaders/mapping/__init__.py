"""Work out which column of a layer or table holds which field, apply that mapping, and verify it.

A clear column name wins unless the values contradict it. Patterns in the values only fill gaps. The steps are:

1. Sample the rows (`evidence/column_sample.py`).
2. Detect the columns. `layer_columns.py` lists the detectors for a GIS layer, in order, and `table_columns.py`
   lists those for a batch, MSAG or ALI table. Each detector is a file in `fields/`, and weighs what is in
   `evidence/`. Together they fill in a `ColumnMapping` (`column_mapping.py`).
3. Apply the mapping, whether it was detected, built in or written by hand (`apply_mapping.py`, and then
   `loaders/clean/`).
4. Verify it against the data, and warn about whatever looks wrong (`verify/`).

To learn why a column was read as some field, open that field's file, such as `fields/town_columns.py`, or
search `fields/` for the reason that `lvf init` prints beside it. If the reason is "its name and values
fit", the name matched a pattern in `evidence/column_names.toml`.

Nothing here imports GDAL, so the service can use it too.
"""
