"""The detectors: one file for each field, or group of fields, that a column can be read as.

Each takes a `ColumnMapping` and assigns some of its unassigned columns, with the reason. Where the evidence
is weak it adds a warning, and where a needed field cannot be decided it adds a question. Order matters,
because a detector sees only the columns that earlier ones left. `layer_columns.py` and `table_columns.py` set
the order.
"""
