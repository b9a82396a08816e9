"""Find the layers in files, folders, zips, ArcGIS services and PostGIS databases, and read them.

Start at `layer_catalog.py`, which turns a path or a URL into `Layer` objects (`base_layer.py`). Each kind of
source has its own subclass: `gis_files.py`, `sheet_layers.py`, `arcgis_layers.py` and `postgis_layers.py`.
The two `*_writing.py` files write GIS files, and the rest are helpers.

`base_layer.py` and `remote_layer.py` do not import GDAL, so `loaders/mapping/` can use them.
"""
