"""A whole plat at once: its names reviewed, its roads ranged and its lots numbered."""
