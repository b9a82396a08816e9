"""The streets that a person's name may mean: MLK, or DR MARTIN LUTHER KING, for MARTIN LUTHER KING JR."""

from index.correct import weights as w
from index.snapshot.views import Snapshot
from index.words.people import MOST_INITIALS, could_be_one_person, initials_of, own_names, ways_to_start
from index.words.text import words_of


def near_people(snapshot: Snapshot, typed_name: str) -> dict[int, float]:
    """Rows of the street names, as `near_names` gives them."""
    words, names = words_of(typed_name), snapshot.streets.names
    if not words or (len(words) == 1 and len(words[0]) > MOST_INITIALS):
        return {}
    own = own_names(words)
    whole, initials = "".join(own), initials_of(own)
    rows = {*names.with_initials(whole)}
    if len(words) > 1:
        rows |= {*names.with_word(snapshot.speller.whole(own[-1])), *names.with_word(initials)}
        rows |= {*names.with_initials(initials), names.names.find(initials), names.names.find(whole)} - {-1}
    starts, keys = ways_to_start(own), names.names.keys
    return {
        row: 1 - w.SAME_PERSON
        for row in rows
        if keys[row].startswith(starts)
        and could_be_one_person(
            own, own_names(words_of(snapshot.spellings.name(names.names.lists[row][0]).name))
        )
    }
