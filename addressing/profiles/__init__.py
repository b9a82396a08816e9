"""Profiles: each jurisdiction's rules for numbers and names. Each is a TOML file, and a county can write its own."""
