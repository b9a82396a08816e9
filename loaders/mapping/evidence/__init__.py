"""The kinds of evidence about what a column holds. The detectors in `fields/` weigh them and decide.

- `column_sample.py`: the sampled cells of a column, and statistics on them.
- `column_names.py`, with `column_names.toml`: what a column's name suggests.
- `value_patterns.py` and `zip_code_states.py`: what its values look like.
- `full_values.py`: how its values compare with a column of full addresses or names.
- `outside_evidence.py` and `county_evidence.py`: where its rows lie, and what the county's other layers have.
"""
