"""Turns a county's source files into a snapshot. Start at `pipeline/snapshot_build.py`.

Each part uses only those listed before it, except that a layer in sources/ samples its rows for mapping/:

    tables/           reads and writes CSV files and spreadsheets
    clean/            cleans a layer's values and geometry
    sources/          opens GIS files, ArcGIS services and PostGIS, and writes GIS files
    mapping/          works out which column is which field, and verifies that
    source_config.py  reads lvf.toml
    schemas/          knows the built-in schemas, such as NENA's
    build_cache.py    keeps work from one multi-county build for the next
    compile/          turns record tables into a snapshot's columns
    pipeline/         runs all of the above, in order
    sample/           generates a made-up county
"""
