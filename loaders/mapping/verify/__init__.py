"""Holding a build against its own data, whether or not it was mapped by hand."""
