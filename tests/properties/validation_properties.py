"""Properties of what is valid, in any county. Each yields a sentence for every line that breaks it."""

from index.engine import build_query
from index.parse.line_parser import LineParser
from index.parse.lookup_request import build_line_request
from tests.county_builder import warning_codes
from tests.properties.generated_lines import STRAY_WORDS, edit_one_word, insert_everywhere, sample_lines
from tests.properties.place_changes import (
    is_move_justified,
    is_offered,
    is_same_place,
    warns_of_competing_place,
)
from tests.properties.unexplained_words import find_unexplained_words

MAX_CANDIDATES = 50
RELATIONS = ["ACROSS FROM", "BEHIND", "200 FT EAST OF", "NE CORNER OF", "JUST WEST OF"]
UNKNOWN_UNITS = ["77", "Q", "APT 77", "BSMT"]
DIRECTIONALS = ["N", "S", "E", "W", "NE", "NORTH"]


def _validate_with_all_candidates(county, line):
    return county.engine.validate(build_query(line), MAX_CANDIDATES)


def a_label_leads_to_its_own_record(county):
    """Each record's label is valid at that record, or at least offers it."""
    for record in county.all_matches():
        verdict = _validate_with_all_candidates(county, record.label)
        match = verdict.match
        if match and not is_same_place(record, match):
            if not (_is_site_on_range(match, record) or warns_of_competing_place(verdict, record)):
                yield f"{record.label!r} is valid at {match.label!r} in ESN {match.esn}, not {record.esn}"
        elif not match and record.type != "range" and not is_offered(record, verdict):
            yield f"{record.label!r} is {verdict.reason.code}, and its own record is not offered"
        elif verdict.status == "invalid" and verdict.reason.code not in ("former_address", "incomplete"):
            yield f"{record.label!r} is {verdict.reason.code}"


def _is_site_on_range(match, record):
    """Return whether the match is a site in the same grid square as a range's number. The site is then the truth."""
    return (
        record.type == "range"
        and match.location.method == "site"
        and abs(match.location.lat - record.location.lat) < 0.003
        and abs(match.location.lon - record.location.lon) < 0.006
    )


def a_changed_word_is_never_ignored_or_silently_another_place(county):
    """After a random one-word edit, a valid line accounts for every word, and moves only for a reason."""
    for line in sample_lines(county, 150):
        before = county.validate(line)
        if before.match:
            for _ in range(6):
                yield from check_edited_line(county, line, before, edit_one_word(line, county.rng))


def an_inserted_directional_is_never_ignored(county):
    """The same holds for a directional at every position, the edit most likely to mean another street."""
    for line in sample_lines(county, 25):
        before = county.validate(line)
        if before.match:
            for edited in insert_everywhere(line, county.rng.choice(DIRECTIONALS)):
                yield from check_edited_line(county, line, before, edited)


def check_edited_line(county, line, before, edited):
    """Yield what is wrong with the answer to `edited`, which was made from a `line` whose verdict was `before`."""
    verdict = _validate_with_all_candidates(county, edited.text)
    original, match = before.match, verdict.match
    if not match:
        return
    if words := find_unexplained_words(county, edited.text, verdict):
        yield f"{edited.text!r} is valid at {match.label!r}, which ignores {words}"
    if not is_same_place(original, match) and not is_move_justified(county, before, edited, verdict):
        yield (
            f"{line!r} is {original.label!r}, but {edited.text!r} is {match.label!r} with only {warning_codes(verdict)}"
        )


def an_unknown_unit_never_makes_a_line_valid_or_hides_a_competing_place(county):
    """A unit that no site has says nothing about which street is meant."""
    for line in county.street_names + sample_lines(county, 40):
        typed = f"{line} {county.rng.choice(UNKNOWN_UNITS)}"
        verdict = _validate_with_all_candidates(county, typed)
        if not verdict.match or "unit" not in verdict.elements.unchecked:
            continue
        plain = _validate_with_all_candidates(county, line)
        if "unit" in plain.elements.valid:  # a second unit replaces the first, and its competing places
            continue
        if plain.status == "invalid":
            yield f"{line!r} is {plain.reason.code}, but {typed!r} is valid at {verdict.match.label!r}"
        elif "similar_address" in warning_codes(plain) and "similar_address" not in warning_codes(verdict):
            yield f"{line!r} has a competing place, but {typed!r} has none"


def a_relative_place_is_never_valid(county):
    """BEHIND 12 OAK ST is not 12 OAK ST."""
    for line in sample_lines(county, 40):
        typed = f"{county.rng.choice(RELATIONS)} {line}"
        status = county.validate(typed).status
        if status != "invalid":
            yield f"{typed!r} is {status}"


def a_cross_street_only_chooses_among_the_places_that_an_address_has(county):
    """With a cross street, a line is valid only at a place that it could mean without one."""
    records = [record for record in county.all_matches() if record.address.number]
    for record in county.rng.sample(records, min(40, len(records))):
        line = record.label.partition(",")[0]
        typed = f"{line} NEAR {county.rng.choice(county.street_names)}"
        verdict = county.validate(typed)
        if verdict.match and "cross_street" in verdict.elements.valid + verdict.elements.unchecked:
            alone = _validate_with_all_candidates(county, line)
            places = {"valid": [alone.match], "ambiguous": alone.candidates, "invalid": []}[alone.status]
            if not any(is_same_place(verdict.match, place) for place in places):
                yield f"{typed!r} is valid at {verdict.match.label!r}, which {line!r} is not"


def what_is_valid_has_a_label_that_leads_back_to_it(county):
    """The label of a block, a bridge or an exit is valid at the same place, or offers it."""
    for line in county.caller_lines():
        if match := county.validate(line).match:
            again = _validate_with_all_candidates(county, match.label)
            if not ((again.match and is_same_place(match, again.match)) or is_offered(match, again)):
                yield f"{line!r} is valid at {match.label!r}, which does not lead back to it"


def every_word_of_any_line_has_a_role(county):
    """For random strings of words, no parse and no valid answer drops a word."""
    parser = LineParser(county.engine.snapshot)
    vocabulary = STRAY_WORDS + [word for name in county.street_names for word in name.split()]
    for _ in range(200):
        line = " ".join(county.rng.choices(vocabulary, k=county.rng.randrange(1, 8)))
        request = build_line_request(line, 0)
        parses = parser.list_parses(request) + parser.list_guessed_parses(request)
        if any(len(parse.roles) != len(request.line.words) for parse in parses):
            yield f"{line!r} has a parse that leaves a word without a role"
        verdict = county.engine.explain(build_query(line))[0]
        if verdict.match and (words := find_unexplained_words(county, line, verdict)):
            yield f"{line!r} is valid at {verdict.match.label!r}, which ignores {words}"


def a_road_added_far_away_changes_no_answer_silently(county):
    """New roads move a valid line only with a warning. This changes the county, so it must run last."""
    originals = {}
    for line in sample_lines(county, 400):
        verdict = county.validate(line)
        if verdict.match and not _warns_that_roads_are_not_as_typed(line, verdict):
            originals[line] = verdict.match
    for _ in range(4):
        county.add_road()
    for line, original in originals.items():
        verdict = _validate_with_all_candidates(county, line)
        has_moved = verdict.match and not is_same_place(original, verdict.match)
        # Once there is a 34, a line for 34R moves to it. It is then told that its cross street is not there.
        if has_moved and not (
            warns_of_competing_place(verdict, original) or "cross_street_far" in warning_codes(verdict)
        ):
            yield f"{line!r} was {original.label!r}, and is now {verdict.match.label!r} with only {warning_codes(verdict)}"


def _warns_that_roads_are_not_as_typed(line, verdict):
    """Return whether the cross street is far, or the bridge is an intersection. A new road may then fit better."""
    return "cross_street_far" in warning_codes(verdict) or (
        " OVER " in line and "words_unused" in warning_codes(verdict)
    )
