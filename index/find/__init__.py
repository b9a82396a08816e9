"""Find every record that a parse could mean. Deciding which of them is valid is left to `validate`.

`hit_finder.find_hits` is the entry point, `hits` defines the records, and each `*_search` module finds one
kind of record. For a name that very many towns have, a search asks its context's sampler which places to keep.

Sites, streets, segments, nodes and places are passed around as row numbers in the snapshot. A segment's left
side is `2 * segment` and its right side is `2 * segment + 1`, so `side >> 1` is a side's segment.
"""
