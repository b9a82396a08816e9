"""Find the records that differ between two snapshots.

Row numbers mean nothing outside their own snapshot. So `keyed_snapshot` gives each record keys that can be
compared, `row_pairing` pairs old rows with new ones by those keys, and `snapshot_diff` lists the changes.
"""
