"""Type-ahead: ways to finish a line, from its first few characters."""
