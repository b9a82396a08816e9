"""Reverse geocoding: from a point to its responders and the nearest addresses.

`reverse_geocoder` is the entry point. It searches with `nearby_features`, and `highway_position` describes a
point that is on a highway.
"""
