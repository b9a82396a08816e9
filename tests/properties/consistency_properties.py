"""Properties that compare two ways of asking the same question. Each yields a sentence for every disagreement."""

from contextlib import ExitStack
from unittest import mock

from index.query import SuggestQuery
from service.ng911.pidf.civic_addresses import TOKEN_BY_ELEMENT, write_civic_address
from service.ng911.validation.civic_forms import address_form
from tests import lost_test_client
from tests.county_builder import warning_codes
from tests.properties.generated_lines import edit_one_word, sample_lines
from tests.support import client_of

MIN_CONFIDENT_ESRI_SCORE = 80

_MANY_TOWNS_THRESHOLD = "index.find.town_filter.SHORTCUT_THRESHOLD"
# Each shortcut, with the return value that turns it off.
_SHORTCUTS = {
    "index.find.address_search._segments_with_a_plain_site": set(),
    "index.validate.precedence.is_unopposed": False,
    "index.locate.responder_finder.ResponderFinder.cover_beside": None,
    "index.parse.trailing_words.could_have_clause": True,
    "index.parse.trailing_words._TrailingWordReader.could_be_known": True,
    "index.fuzzy.shorthand_search._ReadingSearch._could_be_shorthand": True,
    "index.parse.line_parser._could_be_other_kind": True,
    "index.parse.known_names.KnownNames.could_start_name": True,
    "index.parse.known_names.KnownNames.could_start_landmark": True,
}


def the_callers_position_changes_no_status_and_no_match(county):
    """A phone's position may reorder candidates and add a warning, but nothing more."""
    for original_line in sample_lines(county, 30):
        edited = edit_one_word(original_line, county.rng)
        position = (county.rng.randrange(15_000), county.rng.randrange(12_000))
        for line in (original_line, edited.text):
            plain, positioned = county.validate(line), county.from_a_caller(line, position, 100)
            if (plain.status, plain.match) != (positioned.status, positioned.match):
                yield f"{line!r} is {plain.status}, but {positioned.status} from {position}"


def a_line_and_its_elements_agree_in_every_protocol(county):
    """An address gets the same answer as a line, as elements, through Esri and through LoST."""
    client = client_of(county.engine)
    records = [record for record in county.all_matches() if record.address.number]
    for record in county.rng.sample(records, min(40, len(records))):
        elements = _typed_elements(record)
        street_address = f"{elements['number']} {elements['street']}"
        line = ", ".join(filter(None, (street_address, elements["unit"], elements["city"])))
        verdict = county.validate(line)
        yield from _compare_with_elements(county, line, verdict, elements)
        yield from _compare_with_esri(client, line, verdict)
        yield from _compare_lost_with_json(county, client, record.address)


def _typed_elements(record):
    address = record.address
    return {
        "number": address.number_text or address.number,
        "street": address.street,
        "unit": address.unit and record.label.partition(",")[0].rpartition(address.street)[2].strip(),
        "city": address.community or address.municipality,
    }


def _compare_with_elements(county, line, verdict, elements):
    by_elements = county.validate(**elements)
    if verdict.match and (not by_elements.match or verdict.match.source_id != by_elements.match.source_id):
        yield f"{line!r} is {verdict.match.label!r}, but as elements it is {by_elements.status}"


def _compare_with_esri(client, line, verdict):
    response = client.get(
        "/arcgis/rest/services/x/GeocodeServer/findAddressCandidates",
        query_string={"SingleLine": line, "outFields": "*"},
    )
    confident_esns = [
        candidate["attributes"]["ESN"]
        for candidate in response.json["candidates"]
        if candidate["score"] >= MIN_CONFIDENT_ESRI_SCORE
    ]
    if confident_esns != ([verdict.match.esn] if verdict.match else []):
        yield f"{line!r} is {verdict.status}, but Esri is sure of {confident_esns}"


def _compare_lost_with_json(county, client, address):
    form = {
        name: text
        for name, text in address_form(address, county.engine.snapshot.normalizer).items()
        if name in TOKEN_BY_ELEMENT and name not in ("landmark", "number_text")  # LoST has no MSAG community
    }
    reply = lost_test_client.send(client, lost_test_client.validation(write_civic_address(form)))
    match = county.validate(**form).match
    if reply.is_valid and not (match and reply.text("uri") == match.agencies.psap.uri):
        yield f"{form} is valid in LoST at {reply.text('uri')}, but not so in JSON"


def shortcuts_change_no_answer(county):
    """Turning off the engine's speed shortcuts changes no status, match or warning."""
    lines = sample_lines(county, 60)
    lines += [edit_one_word(line, county.rng).text for line in lines]
    with mock.patch(_MANY_TOWNS_THRESHOLD, 1):
        fast_verdicts = [county.validate(line) for line in lines]
    with ExitStack() as patches:
        patches.enter_context(mock.patch(_MANY_TOWNS_THRESHOLD, 10**6))
        for shortcut, turned_off in _SHORTCUTS.items():
            patches.enter_context(mock.patch(shortcut, return_value=turned_off))
        slow_verdicts = [county.validate(line) for line in lines]
    for line, fast, slow in zip(lines, fast_verdicts, slow_verdicts, strict=True):
        if (slow.status, slow.match, slow.warnings) != (fast.status, fast.match, fast.warnings):
            yield f"{line!r} is {fast.status} {warning_codes(fast)} with the shortcuts, and {slow.status} {warning_codes(slow)} without"


def every_suggestion_validates(county):
    """Every type-ahead suggestion is valid, unless it is a bare street."""
    for line in sample_lines(county, 40):
        prefix = line[: county.rng.randrange(2, 9)]
        for suggestion in county.engine.suggest(SuggestQuery(prefix)).suggestions:
            # A street still needs its number, and landmarks may share its name.
            allowed_reasons = ("incomplete", "several_places") if suggestion.type == "street" else ()
            verdict = county.validate(suggestion.label)
            if verdict.status != "valid" and verdict.reason.code not in allowed_reasons:
                yield f"{suggestion.label!r} is suggested, but is {verdict.reason.code}"
