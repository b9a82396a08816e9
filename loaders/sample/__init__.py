"""Generates a made-up county, for demonstrations, tests and benchmarks. Start at `sample_folder`.

`county_generator` lays out the roads, sites and zones, and a writer saves them in one of the schemas.
"""
