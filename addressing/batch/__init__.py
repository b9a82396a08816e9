"""Validation of a user's own table of addresses, for `lvf batch` and for uploads."""
