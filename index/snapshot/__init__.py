"""The snapshot: one immutable, memory-mapped file that holds a county's compiled data.

`file_format` reads and writes the file as a `header` and named arrays. `packed_tables` stores strings, lists
and indexes in such arrays, and `column_views` declares each table's columns. `open_snapshot` puts them
together as the `Snapshot` that other code uses, after `upgrade` has filled in what an older format lacks.
"""
