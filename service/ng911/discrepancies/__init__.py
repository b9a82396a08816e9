"""Discrepancy reports, from call takers and from other NG9-1-1 services."""
