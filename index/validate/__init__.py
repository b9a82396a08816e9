"""Decide whether a line is valid, ambiguous or invalid. No other package can say valid.

Start with `validation_rules`, which lists every rule and applies them in this order:

1. `requirements` reject hits one at a time.
2. `precedence` compares the remaining hits, and rejects those that fit less well.
3. `distinct_places` and `subaddress_matching` count the places that are left. Exactly one is valid.
4. `element_status`, `match_warnings` and `competing_matches` describe the match.
"""
