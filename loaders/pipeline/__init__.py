"""Runs a build from start to finish. Start at `snapshot_build`.

1. `source_config` reads lvf.toml. If there is none, `layer_detection` works out what it would say.
2. `layer_loading` reads, filters and cleans each layer, and returns record tables.
3. For a multi-county source, `county_deliveries` joins the counties' record tables.
4. `compile/` turns them into a snapshot, which is tried on its own addresses and then written.
"""
