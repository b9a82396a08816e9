"""For a line that is not valid, find the reason and the likeliest candidates. Nothing here can say valid.

`diagnosis` is the entry point. `candidate_search` tries the typed names and then similar ones, which the
`similar_*` modules find. `candidate_ranking` scores the results with `weights`, and `reason_rules` says what
was wrong.
"""
