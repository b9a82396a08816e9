"""Whether a snapshot is fit to take the place of the one in service."""
