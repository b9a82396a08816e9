"""Properties of the order of candidates, in any county. Each yields a sentence for every line that breaks it."""

from index.engine import build_query
from tests.county_builder import first_answer
from tests.properties.generated_lines import insert_everywhere, sample_lines
from tests.properties.place_changes import is_same_place
from tests.properties.validation_properties import MAX_CANDIDATES

# No generated county has any of these words, or a word that is spelled like one.
UNKNOWN_WORDS = ["ZUZAX", "QUIGGLY", "JUJUBE DELI", "(FUDGE)", "WIDGET GIZMO DEPOT"]


def unknown_words_never_put_first_a_place_that_contradicts_the_rest(county):
    """Wherever unknown words are added, the first answer is a place that the line could mean without them."""
    for line in sample_lines(county, 40):
        places = list_fitting_places(county, line)
        if not places:
            continue
        once = insert_everywhere(line, county.rng.choice(UNKNOWN_WORDS))
        twice = insert_everywhere(county.rng.choice(once).text, county.rng.choice(UNKNOWN_WORDS))
        for edited in (*county.rng.sample(once, min(3, len(once))), county.rng.choice(twice)):
            yield from check_first_answer(county, edited.text, places)


def list_fitting_places(county, line):
    """Return the places that agree with a line: its match and that one's competitors, or each ambiguous place."""
    verdict = county.engine.validate(build_query(line), MAX_CANDIDATES)
    return [] if verdict.status == "invalid" else list(filter(None, [verdict.match, *verdict.candidates]))


def check_first_answer(county, line, places):
    """Yield a sentence if the first answer to a line is none of the places."""
    first = first_answer(county.validate(line))
    if not (first and any(is_same_place(first, place) or first.label == place.label for place in places)):
        yield f"{line!r} has {first and first.label!r} first, and not {places[0].label!r}"
