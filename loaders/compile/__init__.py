"""Compiles cleaned record tables into a snapshot's header and columns.

Start at `snapshot_compiler`, which runs the steps in order: standardize street names, link sites to
roads, find intersections, index names, and overlay zones.

The work is done on NumPy arrays, with these conventions throughout:

- A segment is one centerline. Its left side is number `2 * segment` and its right side is
  `2 * segment + 1`. So `side >> 1` is a side's segment, and `side & 1` is 1 on the right.
- Street, spelling and place number 0 mean "none".
- `a << 32 | b` packs two integers into one, so that pairs can be sorted and grouped in one pass.
"""
