"""Verify a mapping against the data, whether it was detected or written by hand.

`finished_addresses.py` runs as soon as the street's columns are chosen, and may change them. Once the layers
are loaded, `layer_verification.py` runs `mapping_warnings.py` (columns that look unread or
misread) and `local_street_types.py` (abbreviations such as TL) on each. Once the snapshot is compiled,
`trial_lookups.py` looks up the county's own addresses in it.
"""
