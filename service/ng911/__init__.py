"""What NG9-1-1 asks of the engine beyond a verdict: strict validation, mappings and planned changes."""
