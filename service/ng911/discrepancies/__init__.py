"""Discrepancy reports, from call takers and from other agencies through i3."""
