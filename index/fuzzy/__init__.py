"""For a line that is not valid: the reason, and the near misses in order."""
