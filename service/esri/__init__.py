"""Esri's GeocodeServer protocol, for ArcGIS and the clients that speak to it."""
