"""Geometry: measuring in meters, interpolating house numbers, following the road network, and spatial
indexes.

Coordinates are WGS 84, with longitude first. A position beside a segment is given as `along`, in meters from
its first vertex, and `offset`, in meters to its left.
"""
