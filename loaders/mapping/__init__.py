"""Which column of a table is which: by its values and how they agree with the rest, with its heading as a hint."""
