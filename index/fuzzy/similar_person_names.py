"""The streets that a person's name may mean: MLK, or DR MARTIN LUTHER KING, for MARTIN LUTHER KING JR."""

from index.fuzzy import weights as w
from index.normalize.person_names import (
    MAX_INITIALS,
    could_be_same_person,
    list_name_starts,
    strip_titles,
    to_initials,
)
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot


def find_similar_person_names(snapshot: Snapshot, typed_name: str) -> dict[int, float]:
    """Rows of the street names, as `near_names` gives them."""
    words, names = tokenize(typed_name), snapshot.streets.names
    if not words or (len(words) == 1 and len(words[0]) > MAX_INITIALS):
        return {}
    own = strip_titles(words)
    whole, initials = "".join(own), to_initials(own)
    rows = {*names.find_by_initials(whole)}
    if len(words) > 1:
        rows |= {*names.find_by_word(snapshot.normalizer.expand_word(own[-1])), *names.find_by_word(initials)}
        rows |= {*names.find_by_initials(initials), names.names.find(initials), names.names.find(whole)} - {
            -1
        }
    starts, keys = list_name_starts(own), names.names.keys
    return {
        row: 1 - w.SAME_PERSON
        for row in rows
        if keys[row].startswith(starts)
        and could_be_same_person(
            own, strip_titles(tokenize(snapshot.spellings.name(names.names.lists[row][0]).name))
        )
    }
