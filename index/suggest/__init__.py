"""Type-ahead: suggest ways to finish a line from its first few characters.

`suggester` is the entry point. `prefix_search` finds names by their first letters, and `address_suggestions`
combines streets with the typed house number.
"""
