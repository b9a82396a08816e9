"""Verify a mapping against the data, whether it was detected or written by hand.

Once the layers are loaded, `layer_verification.py` runs `mapping_warnings.py` (columns that look unread or
misread) and `local_street_types.py` (abbreviations such as TL) on each. Once the snapshot is compiled,
`trial_lookups.py` looks up the county's own addresses in it.
"""
