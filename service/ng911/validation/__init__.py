"""NG9-1-1's strict validation of civic addresses, and planned changes to them."""
