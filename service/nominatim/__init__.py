"""The Nominatim protocol, which geopy, Leaflet plug-ins, QGIS and other open-source mapping software speak."""
