"""Holding a new snapshot against the one in service."""
