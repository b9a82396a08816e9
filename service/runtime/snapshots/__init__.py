"""Getting snapshots from a file or a store, and swapping them in while the service runs."""
