"""Road names: the rules on their format, and their conflicts with other names."""
