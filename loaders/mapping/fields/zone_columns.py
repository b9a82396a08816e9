"""Finding a zone's ESN and agencies: by heading, by the words in them, and by the records that lie within it."""

import re
from collections.abc import Callable

import numpy as np

from index.normalize.tokenizer import tokenize
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.mapping.evidence.county_evidence import LayerEvidence
from loaders.mapping.fields.street_columns import parse_integers
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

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
ESN_LAYER_NAME = "es[nz]|emergency"


def find_service_in_layer_name(name: str) -> str:
    """The one service that a layer's name speaks of, if it speaks of exactly one."""
    words = column_names.split_name(name)
    found = [s for s, pattern in _IN_A_LAYERS_NAME.items() if any(re.fullmatch(pattern, w) for w in words)]
    return found[0] if len(found) == 1 else ""


def detect_zone_columns(reading: ColumnMapping, layer: Layer) -> None:
    is_given, service = bool(reading.fields), find_service_in_layer_name(layer.name)
    if not reading.has("service", "agency"):
        reading.assign_by_name(("esn", *SERVICES), needed=not is_given)
        reading.assign_by_name(column_names.PATTERN_GROUPS["zones"])
    counties = [
        column
        for column in reading.find_by_name("county")
        if not value_patterns.holds_place_codes("county", reading.sample[column])
    ]
    reading.try_assign("county", counties)
    if not is_given and not reading.has(*SERVICES):
        _one_service_to_a_row(reading)
    if not reading.has("service", "agency"):
        if service and not is_given and not reading.has(*SERVICES):
            _the_layers_own_agency(reading, service)
        is_for_esns = bool(re.search(ESN_LAYER_NAME, column_name_key(layer.name)))
        if not service:
            _agencies_by_their_words(reading, is_expected=is_for_esns or reading.has("esn"))
        if not reading.has("esn") and (is_for_esns or sum(map(reading.has, SERVICES)) > 1):
            _esn_by_values(reading, is_expected=is_for_esns and not is_given)
        _psap_by_its_number(reading)
    if not reading.fields.keys() - {"county"} and not reading.questions:
        reading.ask("esn", "no column was found for an ESN or an agency.")


def _all(test: Callable[[str], object]) -> Callable[[ColumnSample], bool]:
    return lambda cells: cells.share(test) >= value_patterns.NEARLY_ALL


def _one_service_to_a_row(reading: ColumnMapping) -> None:
    """NENA's service boundaries, under other headings."""
    urns = reading.find_by_values(_all(lambda text: re.match("urn:(service|[a-z]+:service):", text.lower())))
    names = reading.find_by_values(
        _all(lambda text: " " in text and value_patterns.has_letters(text) and ":" not in text)
    )
    named = [
        c for c in names if any(share_naming_service(reading.sample[c], service) for service in SERVICES)
    ]
    if urns and names and reading.try_assign("agency", named or names, "its values are names", needed=True):
        reading.try_assign("service", urns, "its values are service URNs", needed=True)
        reading.try_assign("agency_uri", reading.find_by_values(_all(_URI.fullmatch)), "its values are URIs")
        reading.try_assign("service_number", reading.find_by_values(_all("911".__eq__)), "its values are 911")


def share_naming_service(cells: ColumnSample, service: str) -> float:
    return cells.share(
        lambda text: not _IN_AN_AGENCYS_NAME[service].isdisjoint(tokenize(text)) and not _is_an_id(text)
    )


def _is_an_id(text: str) -> bool:
    return " " not in text and bool(re.search(r"[:@{]|\.\w|^[\da-f-]{20,}$", text, re.IGNORECASE))


def _counts_rows(cells: ColumnSample) -> bool:
    return cells.size > 2 and bool((np.diff(parse_integers(cells)) == 1).all())


def _the_layers_own_agency(reading: ColumnMapping, service: str) -> None:
    sample = reading.sample
    telling = [
        column
        for column in reading.unassigned
        if not re.search("shape|area|length|id$|date|edit", column_name_key(column))
        and sample[column].share(lambda text: _is_an_id(text) or re.match(r"-?\d{4}|-?\d+[.,]\d", text)) < 0.5
    ]
    named = reading.find_by_name(service, [_AGENCY_HEADINGS])
    why = (
        "its heading, in a layer named for that service"
        if named
        else "it alone could name the layer's agencies"
    )
    if not named:
        varied = [column for column in telling if 2 * sample[column].distinct_count > sample[column].size]
        named = [c for c in telling if share_naming_service(sample[c], service) >= 0.5] or varied or telling
        numbered = [c for c in named if _numbers_the_zones(sample[c]) and not _counts_rows(sample[c])]
        if len(named) > 1 and len(numbered) == 1:
            others = [column for column in named if column not in numbered]
            reading.assign(service, numbered, "its values number the zones")
            reading.warn(
                numbered[0], f"is taken as the {service} agency, rather than {' or '.join(others)}", service
            )
            return
    wordy = [column for column in named if sample[column].share(str.isdecimal) < 1]
    if not reading.try_assign(service, wordy or named, why, needed=True) and not named:
        reading.ask(service, f"no column was found for the {service} agency.")
    reading.try_assign(f"{service}_uri", reading.find_by_values(_all(_URI.fullmatch)), "its values are URIs")


def _numbers_the_zones(cells: ColumnSample) -> bool:
    return sorted(parse_integers(cells).tolist()) == list(range(1, cells.size + 1))


def _agencies_by_their_words(reading: ColumnMapping, *, is_expected: bool) -> None:
    """Of a name and its dispatch code, the name is the longer."""
    sample = reading.sample
    found = {
        service: [
            column
            for column in reading.find_by_values(bool)
            if share_naming_service(sample[column], service) >= 0.5
            and all(
                share_naming_service(sample[column], service) > share_naming_service(sample[column], other)
                for other in SERVICES
                if other != service
            )
        ]
        for service in SERVICES
    }
    for service, columns in found.items() if is_expected or sum(map(bool, found.values())) > 1 else ():
        columns.sort(key=lambda column: -len(sample[column].examples) / min(sample[column].distinct_count, 3))
        rivals = [
            c
            for c in columns
            if sample[c].distinct_count > 1
            and len(set(group_equal_rows([sample[c], sample[columns[0]]])))
            > sample[columns[0]].distinct_count + 1
        ]
        reading.try_assign(service, columns[:1] + rivals, f"its values name {service} agencies", needed=True)


def _esn_by_values(reading: ColumnMapping, *, is_expected: bool) -> None:
    sample, ground = reading.sample, reading.outside
    assert isinstance(ground, LayerEvidence)
    options = reading.find_by_values(
        lambda cells: (
            cells.share(lambda text: text.isdecimal() and len(text) <= 5) >= 0.9
            and 2 * cells.distinct_count > cells.size
        )
    )
    if borne_out := [column for column in options if _is_in_the_records(ground, sample[column])]:
        reading.try_assign("esn", borne_out, "the records that lie in each zone have its value", needed=True)
    elif is_expected and options:
        likely = [c for c in options if not _numbers_the_zones(sample[c])] or options
        if reading.try_assign("esn", likely, "it alone could be the ESN", needed=True):
            reading.warn(likely[0], "is taken as the ESN, which no road or site bears out", "esn")


def _is_in_the_records(zones: LayerEvidence, codes: ColumnSample) -> bool:
    keys = set(map(esn_key, codes.most_common(codes.distinct_count)))
    for layer in zones.county.layers:
        if layer.shape in ("line", "point"):
            ground = zones.county.evidence_for_layer(
                layer, "centerlines" if layer.shape == "line" else "sites"
            )
            for cells in layer.sample.values():
                is_alike = (
                    cells.distinct_count >= min(len(keys), 2)
                    and cells.share(lambda text: esn_key(text) in keys) >= value_patterns.MOSTLY
                )
                if is_alike and ground.share_in_matching_zone(cells, zones, codes) >= value_patterns.MOSTLY:
                    return True
    return False


def _psap_by_its_number(reading: ColumnMapping) -> None:
    """The FCC's registry gives each PSAP a number of four digits, which counties put beside the agencies."""
    if reading.has("psap") or not all(map(reading.has, ("esn", "law", "fire"))):
        return
    found = reading.find_by_values(
        lambda cells: (
            cells.distinct_count == 1
            and cells.size > 2
            and cells.share(lambda text: re.fullmatch(r"(?!19|20)[1-9]\d{3}", text)) == 1
        )
    )
    if reading.try_assign("psap", found, "it is one number for every zone, like a PSAP's id"):
        reading.warn(found[0], "is taken as the PSAP's id, which nothing proves", "psap")
