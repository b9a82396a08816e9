"""Working out which layer is which, and which column is which."""
