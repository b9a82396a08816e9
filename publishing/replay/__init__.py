"""Asking two snapshots the same questions, and listing how their answers differ."""
