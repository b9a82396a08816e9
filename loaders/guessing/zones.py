"""Finding a zone's ESN and agencies: by heading, by the words in them, and by the records that lie within it."""

import re
from collections.abc import Callable

import numpy as np

from index.records import SERVICES
from index.snapshot.rows import esn_key
from index.words.text import words_of
from loaders.guessing.county import LayerGround
from loaders.reading.layers import Layer
from recognising import headings, looks
from recognising.reading import Reading
from recognising.sample import Cells, groups_of
from recognising.streets import whole_numbers
from sheets.reading import heading_key

_IN_A_LAYERS_NAME = {
    "psap": "psaps?",
    "law": "police|law|sheriff|patrol|beats?",
    "fire": "fire|engine",
    "ems": "ems|ambulance|medic|medical|rescue",
}
_IN_AN_AGENCYS_NAME = {
    "psap": frozenset("PSAP 911 E911 DISPATCH COMMUNICATIONS ECC".split()),
    "law": frozenset("POLICE SHERIFF SHERIFFS PD SO MARSHAL CONSTABLE RCMP TROOP PATROL".split()),
    "fire": frozenset("FIRE FD VFD FPD ENGINE HOSE".split()),
    "ems": frozenset("EMS AMBULANCE MEDIC MEDICAL PARAMEDIC PARAMEDICS".split()),
}
_AGENCY_HEADINGS = "agency(name)?|d(i)?splayname|(dist(rict)?|dept|station|zone)?name|district|station|department|sector|beat|engine|zone|label"
_URI = re.compile(r"(sips?|tel|xmpp):\S+", re.IGNORECASE)
NAMED_FOR_ESNS = "es[nz]|emergency"


def service_in_name(name: str) -> str:
    """The one service that a layer's name speaks of, if it speaks of exactly one."""
    words = headings.split_heading(name)
    found = [s for s, pattern in _IN_A_LAYERS_NAME.items() if any(re.fullmatch(pattern, w) for w in words)]
    return found[0] if len(found) == 1 else ""


def read_zones(reading: Reading, layer: Layer) -> None:
    is_given, service = bool(reading.fields), service_in_name(layer.name)
    if not reading.has("service", "agency"):
        reading.take_by_heading(("esn", *SERVICES), needed=not is_given)
        reading.take_by_heading(headings.GROUPS["zones"])
    counties = [
        column for column in reading.headed("county") if not looks.are_codes("county", reading.sample[column])
    ]
    reading.take("county", counties)
    if not is_given and not reading.has(*SERVICES):
        _one_service_to_a_row(reading)
    if not reading.has("service", "agency"):
        if service and not is_given and not reading.has(*SERVICES):
            _the_layers_own_agency(reading, service)
        is_for_esns = bool(re.search(NAMED_FOR_ESNS, heading_key(layer.name)))
        if not service:
            _agencies_by_their_words(reading, is_expected=is_for_esns or reading.has("esn"))
        if not reading.has("esn") and (is_for_esns or sum(map(reading.has, SERVICES)) > 1):
            _esn_by_values(reading, is_expected=is_for_esns and not is_given)
        _psap_by_its_number(reading)
    if not reading.fields.keys() - {"county"} and not reading.questions:
        reading.ask("esn", "no column was found for an ESN or an agency.")


def _all(test: Callable[[str], object]) -> Callable[[Cells], bool]:
    return lambda cells: cells.share(test) >= looks.NEARLY_ALL


def _one_service_to_a_row(reading: Reading) -> None:
    """NENA's service boundaries, under other headings."""
    urns = reading.unheaded(_all(lambda text: re.match("urn:(service|[a-z]+:service):", text.lower())))
    names = reading.unheaded(_all(lambda text: " " in text and looks.has_letters(text) and ":" not in text))
    named = [c for c in names if any(speaks_of(reading.sample[c], service) for service in SERVICES)]
    if urns and names and reading.take("agency", named or names, "its values are names", needed=True):
        reading.take("service", urns, "its values are service URNs", needed=True)
        reading.take("agency_uri", reading.unheaded(_all(_URI.fullmatch)), "its values are URIs")
        reading.take("service_number", reading.unheaded(_all("911".__eq__)), "its values are 911")


def speaks_of(cells: Cells, service: str) -> float:
    return cells.share(
        lambda text: not _IN_AN_AGENCYS_NAME[service].isdisjoint(words_of(text)) and not _is_an_id(text)
    )


def _is_an_id(text: str) -> bool:
    return " " not in text and bool(re.search(r"[:@{]|\.\w|^[\da-f-]{20,}$", text, re.IGNORECASE))


def _counts_rows(cells: Cells) -> bool:
    return cells.size > 2 and bool((np.diff(whole_numbers(cells)) == 1).all())


def _the_layers_own_agency(reading: Reading, service: str) -> None:
    sample = reading.sample
    telling = [
        column
        for column in reading.free
        if not re.search("shape|area|length|id$|date|edit", heading_key(column))
        and sample[column].share(lambda text: _is_an_id(text) or re.match(r"-?\d{4}|-?\d+[.,]\d", text)) < 0.5
    ]
    named = reading.headed(service, [_AGENCY_HEADINGS])
    why = (
        "its heading, in a layer named for that service"
        if named
        else "it alone could name the layer's agencies"
    )
    if not named:
        varied = [column for column in telling if 2 * sample[column].distinct > sample[column].size]
        named = [c for c in telling if speaks_of(sample[c], service) >= 0.5] or varied or telling
        numbered = [c for c in named if _numbers_the_zones(sample[c]) and not _counts_rows(sample[c])]
        if len(named) > 1 and len(numbered) == 1:
            others = [column for column in named if column not in numbered]
            reading.put(service, numbered, "its values number the zones")
            reading.doubt(
                numbered[0], f"is taken as the {service} agency, rather than {' or '.join(others)}", service
            )
            return
    wordy = [column for column in named if sample[column].share(str.isdecimal) < 1]
    if not reading.take(service, wordy or named, why, needed=True) and not named:
        reading.ask(service, f"no column was found for the {service} agency.")
    reading.take(f"{service}_uri", reading.unheaded(_all(_URI.fullmatch)), "its values are URIs")


def _numbers_the_zones(cells: Cells) -> bool:
    return sorted(whole_numbers(cells).tolist()) == list(range(1, cells.size + 1))


def _agencies_by_their_words(reading: Reading, *, is_expected: bool) -> None:
    """Of a name and its dispatch code, the name is the longer."""
    sample = reading.sample
    found = {
        service: [
            column
            for column in reading.unheaded(bool)
            if speaks_of(sample[column], service) >= 0.5
            and all(
                speaks_of(sample[column], service) > speaks_of(sample[column], other)
                for other in SERVICES
                if other != service
            )
        ]
        for service in SERVICES
    }
    for service, columns in found.items() if is_expected or sum(map(bool, found.values())) > 1 else ():
        columns.sort(key=lambda column: -len(sample[column].examples) / min(sample[column].distinct, 3))
        rivals = [
            c
            for c in columns
            if sample[c].distinct > 1
            and len(set(groups_of([sample[c], sample[columns[0]]]))) > sample[columns[0]].distinct + 1
        ]
        reading.take(service, columns[:1] + rivals, f"its values name {service} agencies", needed=True)


def _esn_by_values(reading: Reading, *, is_expected: bool) -> None:
    sample, ground = reading.sample, reading.ground
    assert isinstance(ground, LayerGround)
    options = reading.unheaded(
        lambda cells: (
            cells.share(lambda text: text.isdecimal() and len(text) <= 5) >= 0.9
            and 2 * cells.distinct > cells.size
        )
    )
    if borne_out := [column for column in options if _is_in_the_records(ground, sample[column])]:
        reading.take("esn", borne_out, "the records that lie in each zone have its value", needed=True)
    elif is_expected and options:
        likely = [c for c in options if not _numbers_the_zones(sample[c])] or options
        if reading.take("esn", likely, "it alone could be the ESN", needed=True):
            reading.doubt(likely[0], "is taken as the ESN, which no road or site bears out", "esn")


def _is_in_the_records(zones: LayerGround, codes: Cells) -> bool:
    keys = set(map(esn_key, codes.commonest(codes.distinct)))
    for layer in zones.county.layers:
        if layer.shape in ("line", "point"):
            ground = zones.county.ground_of(layer, "centerlines" if layer.shape == "line" else "sites")
            for cells in layer.sample.values():
                is_alike = (
                    cells.distinct >= min(len(keys), 2)
                    and cells.share(lambda text: esn_key(text) in keys) >= looks.MOSTLY
                )
                if is_alike and ground.share_within(cells, zones, codes) >= looks.MOSTLY:
                    return True
    return False


def _psap_by_its_number(reading: Reading) -> None:
    """The FCC's registry gives each PSAP a number of four digits, which counties put beside the agencies."""
    if reading.has("psap") or not all(map(reading.has, ("esn", "law", "fire"))):
        return
    found = reading.unheaded(
        lambda cells: (
            cells.distinct == 1
            and cells.size > 2
            and cells.share(lambda text: re.fullmatch(r"(?!19|20)[1-9]\d{3}", text)) == 1
        )
    )
    if reading.take("psap", found, "it is one number for every zone, like a PSAP's id"):
        reading.doubt(found[0], "is taken as the PSAP's id, which nothing proves", "psap")
