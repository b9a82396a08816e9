"""Give a record its point, its responders and its label. Nothing here depends on the typed line.

`record_locator` places each kind of record. It asks `responder_finder` who responds there, which caches the
decisions of `responder_rules`. `responder_uncertainty` then checks an estimate for nearby boundaries.
"""
