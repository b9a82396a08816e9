"""The commands. Each imports GDAL or Flask only when it runs, so that the others start quickly."""
