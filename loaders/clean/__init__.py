"""Cleans a layer after its columns have been mapped to our field names. Nothing here uses GDAL.

A `DraftLayer` is changed in place, in this order: `field_cleaning.apply_defaults`, `reprojection`,
`geometry_cleaning`, `site_cleaning.split_address_column`, and `field_cleaning.clean_fields`. A bad row is
skipped with a note, and a fault in the layer as a whole raises `InputError`.
"""
