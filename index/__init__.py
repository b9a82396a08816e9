"""The engine: address words, the snapshot, matching, interpolation and zones."""
