"""What must hold in any county. Each property yields a sentence for every line on which it does not."""

import re
from contextlib import ExitStack
from unittest import mock

import msgspec

from index.engine import as_query
from index.geo.measure import metres
from index.parse.parser import Parser
from index.parse.request import request_for_line
from index.query import SuggestQuery
from service.lost.civic import TOKENS, write_civic
from service.ng911.forms import address_form
from tests import lost
from tests.county import codes
from tests.hunt.counties import LANDMARKS, TOWNS
from tests.support import client_of

OTHER_WORDS = """N S E W NORTH NE ST AVE RD CT DR EXT OLD REAR UPPER A B O 1 2 7 9 12 1/2 XX THREE TWENTY FIRST LOT APT UNIT # MM KM MILE
EB WB NB NEAR BEHIND AT AND & BLOCK OF CITY TOWNSHIP COUNTY ALDER MI OH CANADA 48000 48001 99999 BUSINESS DINER SPRINGFIELD ,
X BETWEEN OVER BRIDGE EXIT 51 C/O FT CORNER M US NO 200S HUNDRED MLK""".split()
OTHER_WORDS += [word for name in (*TOWNS, *LANDMARKS) for word in name.upper().split()]
# The test's own few synonyms, so that the engine is not its own witness.
_ALIKE = """N NORTH NO NB; S SOUTH; E EAST EB; W WEST WB; ST STREET SAINT; AVE AVENUE; RD ROAD ROUTE; CT COURT; PL PLACE; 1 1ST FIRST ONE;
3 THREE; 9 NINE; 7 7TH; 21 21ST; 20 TWENTY; MI MICHIGAN; MM MILE; HWY HIGHWAY"""
_SAME = {word: forms.split()[0] for forms in _ALIKE.split(";") for word in forms.split()}
_ONLY_JOIN = set("& AND AT OF # UNIT APT LOT STE PIER MM BLOCK CITY COUNTY".split())
_BEFORE_A_CROSS_STREET = {"X", "NEAR", "BY", "BETWEEN", "CROSS", "CORNER"}
_NAMES_WORDS = set(
    "words_unused place_unchecked unit_unknown suffix_unchecked postal_code_differs cross_street_far".split()
)


def _words(text):
    return [_SAME.get(word, word) for word in re.findall(r"\d+/\d+|[A-Z0-9]+|[&#]", text.upper())]


def _is_same_place(one, other):
    a, b = one.location, other.location
    return one.esn == other.esn and metres(a.lon, a.lat, b.lon, b.lat) < 450


def _unexplained(county, line, verdict):
    """The words of a line that are nowhere in the match. A unit lies within its address's landmark."""
    match = verdict.match
    if match.address.unit:  # OAK RD ST 1 is STE 1, and NO 7 is number 7
        line = re.sub(r"(?i)\bNO\b", "#", line)
        line = re.sub(r"(?i)(?<=\w )ST(?= \d)", "STE", line) if "ST" not in _words(match.label) else line
    if match.address.cross_street or "cross_street" in verdict.elements.valid:
        line = re.sub(r"(?i)\b(X|CROSS) ST(REET)?\b", "AT", line)
    if match.address.name and match.address.name[0] in "123":  # 3 RD OAKS DR is 3RD OAKS DR
        line = re.sub(r"(?i)\b(1 ST|2 ND|3 RD)(?= \w)", lambda found: found[0][0], line)
    if match.address.pre_type:
        line = re.sub(r"(?i)\bNO (?=\d+\b)", "# ", line)
    if match.address.unit and "landmark" in verdict.elements.valid:
        line = " ".join(word for word in _words(line) if word not in _words(" ".join(LANDMARKS)))
    said = _words(" ".join([match.label, *map(str, msgspec.to_builtins(match.address).values())]))
    if "cross_street" in verdict.elements.valid:
        said += [*_words(" ".join(county.names_near(match, 450))), *_BEFORE_A_CROSS_STREET]
        said += _words(" ".join(match.cross_streets.low + match.cross_streets.high))
    said += ["US"] * bool(match.address.state)
    if "OVERPASS" in said:
        said += ["OVER", "BRIDGE"]
    if {"M", "STATE"} & set(said) and "MI" in said:
        said += ["M", "STATE", "HWY", "RD"]
    if "BLOCK" in said:
        said += ["HUNDRED", "1", f"{said[said.index('BLOCK') - 1]}S"]
    joined = (
        "".join(said)
        + "".join(re.findall(r"\w+", match.label.upper()))
        + " ".join(
            f"{word[0]}0 {word[1]}" for word in said if re.fullmatch(r"[2-9][1-9]", word)
        )  # TWENTY NINE
        + "21" * ("20" in said)
    )
    return [
        word for word in _words(line) if word not in said and word not in _ONLY_JOIN and word not in joined
    ]


def _is_spelled_by(line, match):
    """Whether a line has every word of the match's number and street, or of its landmark."""
    typed, address = "".join(_words(line)) + "".join(re.findall(r"\w+", line.upper())), match.address
    typed += "201" * ("21" in typed) + "21" * ("201" in typed)
    street = f"{address.number_text or address.number or ''} {address.street} {address.cross_street or ''}"
    return any(name and all(word in typed for word in _words(name)) for name in (street, address.landmark))


def _is_a_typed_unit_of(whole, line, match):
    """PIER REAR, where the pier's own address has a unit REAR."""
    ours, theirs = whole.address, match.address
    is_within = (ours.number, ours.number_text, ours.street) == (
        theirs.number,
        theirs.number_text,
        theirs.street,
    )
    return bool(ours.landmark and theirs.unit) and is_within and _words(theirs.unit)[-1] in _words(line)


def _lines(county, count):
    """Lines that name real places, in full and in part."""
    lines = []
    for match in county.matches():
        lines += [match.label, match.label.partition(",")[0], match.label.replace(",", "")]
        lines += [match.address.landmark, f"{match.address.landmark}, {match.label}"] * bool(
            match.address.landmark
        )
    lines += [f"I-70 MM {mile}{heading}" for mile in (12, 12.5, 13) for heading in ("", " EB", " WB")]
    lines += [f"100 block of {name}" for name in county.names[:4]]
    lines = sorted({*lines, *county.lines_of_callers()})
    return county.chance.sample(lines, min(count, len(lines)))


def _changed(line, chance):
    words = line.replace(",", " ,").split()
    at = chance.randrange(len(words) + 1)
    words[at : at + chance.choice([0, 1])] = chance.choice(
        [[], [chance.choice(OTHER_WORDS)], [chance.choice(OTHER_WORDS)]]
    )
    return " ".join(words).replace(" ,", ",")


def a_label_leads_to_its_own_record(county):
    for record in county.matches():
        verdict = county.engine.validate(as_query(record.label), 50)
        listed = any(_is_same_place(record, candidate) for candidate in verdict.candidates)
        if verdict.match and not _is_same_place(record, verdict.match):
            # A range's number may have a site, which is then the truth.
            is_its_site = (
                record.type == "range"
                and verdict.match.location.method == "site"
                and abs(verdict.match.location.lat - record.location.lat) < 0.003
                and abs(verdict.match.location.lon - record.location.lon) < 0.006
            )
            if not (is_its_site or (listed and "similar_address" in codes(verdict))):
                yield f"{record.label!r} is valid at {verdict.match.label!r} in ESN {verdict.match.esn}, not {record.esn}"
        elif not verdict.match and record.type != "range" and not listed:
            yield f"{record.label!r} is {verdict.reason.code}, and its own record is not offered"
        elif verdict.status == "invalid" and verdict.reason.code not in ("former_address", "incomplete"):
            yield f"{record.label!r} is {verdict.reason.code}"


def one_word_changed_is_never_a_quiet_other_place(county):
    for line in _lines(county, 150):
        before = county.validate(line).match
        for typed in [_changed(line, county.chance) for _ in range(6)] if before else ():
            verdict = county.validate(typed)
            if not (match := verdict.match):
                continue
            if (words := _unexplained(county, typed, verdict)) and _NAMES_WORDS.isdisjoint(codes(verdict)):
                yield f"{typed!r} is valid at {match.label!r} with no word of {words}"
            is_as_typed = _is_spelled_by(typed, match) or _is_a_typed_unit_of(before, typed, match)
            if not (_is_same_place(before, match) or verdict.warnings or is_as_typed):
                yield f"{typed!r}, from {line!r}, is quietly valid at {match.label!r}"


def a_relative_place_is_never_valid(county):
    for line in _lines(county, 40):
        typed = f"{county.chance.choice(['ACROSS FROM', 'BEHIND', '200 FT EAST OF', 'NE CORNER OF', 'JUST WEST OF'])} {line}"
        if (verdict := county.validate(typed)).status != "invalid":
            yield f"{typed!r} is {verdict.status}"


def a_cross_street_only_chooses_among_the_places_that_an_address_has(county):
    records = [record for record in county.matches() if record.address.number]
    for record in county.chance.sample(records, min(40, len(records))):
        line = record.label.partition(",")[0]
        alone, typed = (
            county.engine.validate(as_query(line), 50),
            f"{line} NEAR {county.chance.choice(county.names)}",
        )
        verdict = county.validate(typed)
        if (match := verdict.match) and "cross_street" in verdict.elements.valid + verdict.elements.unchecked:
            places = [alone.match] if alone.match else alone.candidates * (alone.status == "ambiguous")
            if not any(_is_same_place(match, place) for place in places):
                yield f"{typed!r} is valid at {match.label!r}, which {line!r} is not"


def the_callers_position_changes_no_status_and_no_match(county):
    for line in _lines(county, 30):
        typed, at = (
            _changed(line, county.chance),
            (county.chance.randrange(15_000), county.chance.randrange(12_000)),
        )
        for each in (line, typed):
            plain, placed = county.validate(each), county.from_a_caller(each, at, 100)
            if (plain.status, plain.match) != (placed.status, placed.match):
                yield f"{each!r} is {plain.status}, but {placed.status} from {at}"


def what_is_valid_has_a_label_that_leads_back_to_it(county):
    for line in county.lines_of_callers():
        if match := county.validate(line).match:
            again = county.engine.validate(as_query(match.label), 50)
            if not any(_is_same_place(match, each) for each in (again.match, *again.candidates) if each):
                yield f"{line!r} is valid at {match.label!r}, which does not lead back to it"


def a_line_and_its_elements_agree_in_every_protocol(county):
    client, speller = client_of(county.engine), county.engine.snapshot.speller
    records = [record for record in county.matches() if record.address.number]
    for record in county.chance.sample(records, min(40, len(records))):
        address = record.address
        town = address.community or address.municipality
        unit = address.unit and record.label.partition(",")[0].rpartition(address.street)[2].strip()
        elements = {
            "number": address.number_text or address.number,
            "street": address.street,
            "unit": unit,
            "city": town,
        }
        line = f"{elements['number']} {address.street}{f', {unit}' * bool(unit)}{f', {town}' * bool(town)}"
        by_line, by_elements = county.validate(line), county.validate(**elements)
        if by_line.match and (
            not by_elements.match or by_line.match.source_id != by_elements.match.source_id
        ):
            yield f"{line!r} is {by_line.match.label!r}, but as elements it is {by_elements.status}"
        found = client.get(
            "/arcgis/rest/services/x/GeocodeServer/findAddressCandidates",
            query_string={"SingleLine": line, "outFields": "*"},
        )
        sure = [each["attributes"]["ESN"] for each in found.json["candidates"] if each["score"] >= 80]
        if sure != ([by_line.match.esn] if by_line.match else []):
            yield f"{line!r} is {by_line.status}, but Esri is sure of {sure}"
        form = {
            name: text
            for name, text in address_form(address, speller).items()
            if name in TOKENS and name not in ("landmark", "number_text")  # LoST has no MSAG community
        }
        reply, match = lost.send(client, lost.validation(write_civic(form))), county.validate(**form).match
        if reply.is_valid and not (match and reply.text("uri") == match.agencies.psap.uri):
            yield f"{form} is valid in LoST at {reply.text('uri')}, but not so in JSON"


def short_cuts_change_no_answer(county):
    lines = _lines(county, 60)
    lines += [_changed(line, county.chance) for line in lines]
    with mock.patch("index.find.towns.MANY", 1):
        quick = [county.validate(line) for line in lines]
    with ExitStack() as plain:
        plain.enter_context(mock.patch("index.find.towns.MANY", 10**6))
        plain.enter_context(
            mock.patch("index.find.addresses._segments_with_a_plain_site", return_value=set())
        )
        plain.enter_context(mock.patch("index.judge.precedence.is_unopposed", return_value=False))
        plain.enter_context(mock.patch("index.locate.dispatch.Dispatch.cover_beside", return_value=None))
        plain.enter_context(mock.patch("index.parse.tails.could_have_a_clause", return_value=True))
        plain.enter_context(mock.patch("index.parse.tails._Tail.could_be_known", return_value=True))
        for name in ("could_start_a_name", "could_start_a_landmark"):
            plain.enter_context(mock.patch(f"index.parse.names.Names.{name}", return_value=True))
        for line, verdict in zip(lines, quick, strict=True):
            slow = county.validate(line)
            if (slow.status, slow.match, slow.warnings) != (verdict.status, verdict.match, verdict.warnings):
                yield f"{line!r} is {verdict.status} {codes(verdict)} by the short cuts, and {slow.status} {codes(slow)} without"


def every_suggestion_validates(county):
    for line in _lines(county, 40):
        for each in county.engine.suggest(SuggestQuery(line[: county.chance.randrange(2, 9)])).suggestions:
            # A street is yet to get its number, and landmarks may have its name.
            unfinished = ("incomplete", "several_places") if each.type == "street" else ()
            if (
                verdict := county.validate(each.label)
            ).status != "valid" and verdict.reason.code not in unfinished:
                yield f"{each.label!r} is suggested, but is {verdict.reason.code}"


def every_word_of_any_line_has_a_role(county):
    parser, words = (
        Parser(county.engine.snapshot),
        OTHER_WORDS + [word for name in county.names for word in name.split()],
    )
    for _ in range(200):
        line = " ".join(county.chance.choices(words, k=county.chance.randrange(1, 8)))
        request = request_for_line(line, 0)
        if any(
            len(parse.roles) != len(request.line.words)
            for parse in parser.parses(request) + parser.guesses(request)
        ):
            yield f"{line!r} has a parse that leaves a word without a role"
        verdict = county.engine.explain(as_query(line))[0]
        if verdict.match and _unexplained(county, line, verdict) and _NAMES_WORDS.isdisjoint(codes(verdict)):
            yield f"{line!r} is valid at {verdict.match.label!r} with no word of {_unexplained(county, line, verdict)}"


def a_road_added_far_away_changes_no_answer_silently(county):
    """It changes the county, so it comes last."""
    verdicts = {line: county.validate(line) for line in _lines(county, 400)}
    before = {
        line: each.match
        for line, each in verdicts.items()
        if each.match
        and "cross_street_far" not in codes(each)
        and not (" OVER " in line and "words_unused" in codes(each))
    }
    for _ in range(4):
        county.add_road()
    for line, match in before.items():
        now = county.validate(line)
        if now.match and not _is_same_place(match, now.match) and "similar_address" not in codes(now):
            yield f"{line!r} was {match.label!r}, and is now {now.match.label!r} with only {codes(now)}"


PROPERTIES = (
    a_label_leads_to_its_own_record,
    one_word_changed_is_never_a_quiet_other_place,
    a_relative_place_is_never_valid,
    a_cross_street_only_chooses_among_the_places_that_an_address_has,
    the_callers_position_changes_no_status_and_no_match,
    what_is_valid_has_a_label_that_leads_back_to_it,
    a_line_and_its_elements_agree_in_every_protocol,
    short_cuts_change_no_answer,
    every_suggestion_validates,
    every_word_of_any_line_has_a_role,
    a_road_added_far_away_changes_no_answer_silently,
)


def faults_in(county):
    return [f"{check.__name__}: {fault}" for check in PROPERTIES for fault in check(county)]
