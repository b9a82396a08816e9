"""A parse to every record that it could mean. It knows nothing of what is valid."""
