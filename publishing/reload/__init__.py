"""The whole night: read, build, gate and publish, county by county, with a page for the morning."""
