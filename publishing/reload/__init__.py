"""`lvf reload`: read a source, build it, run the gate, publish, and write a report.

`source_reload` is the entry point. It hands a source that has [[counties]] to `county_reload`, which can
hold back one county and publish the rest. This is the only part of `publishing` that loads GDAL.
"""
