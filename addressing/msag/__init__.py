"""Keeping the MSAG and the ALI database in step with the map."""
