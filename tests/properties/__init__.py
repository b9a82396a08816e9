"""Property tests: what must hold for any line, in generated counties that are full of look-alike names.

Start with all_properties.py, which lists them.
"""
