"""Find the streets named for a person, from a variant such as MLK for MARTIN LUTHER KING JR."""

from index.fuzzy import weights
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
    """Return the rows of the street names that could be the same person, each with its similarity."""
    words, index = tokenize(typed_name), snapshot.streets.names
    if not words or (len(words) == 1 and len(words[0]) > MAX_INITIALS):
        return {}
    person = strip_titles(words)
    joined, initials = "".join(person), to_initials(person)
    rows = {*index.find_by_initials(joined)}
    if len(words) > 1:
        surname = snapshot.normalizer.expand_word(person[-1])
        rows |= {*index.find_by_word(surname), *index.find_by_word(initials)}
        rows |= {*index.find_by_initials(initials), index.names.find(initials), index.names.find(joined)}
        rows.discard(-1)  # what `find` returns for a name that is missing

    def is_same_person(row: int) -> bool:
        name = snapshot.spellings.name(index.names.lists[row][0]).name
        return could_be_same_person(person, strip_titles(tokenize(name)))

    starts, keys = list_name_starts(person), index.names.keys
    return {
        row: 1 - weights.SAME_PERSON for row in rows if keys[row].startswith(starts) and is_same_person(row)
    }
