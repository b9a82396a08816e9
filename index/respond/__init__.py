"""Turn a validation result into an answer. Only here do snapshot rows become the objects that are sent.

`verdict_builder` writes a verdict, using `match_builder` for each place in it. `unit_listing` answers a
request for units, and `explanation` writes the output of `--explain`.
"""
