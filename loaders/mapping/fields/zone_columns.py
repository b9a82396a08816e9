"""Detect a zone's ESN and agencies: by column name, by the words in the values, and by the records inside it."""

import re
from collections.abc import Callable

from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.mapping.evidence.county_evidence import LayerEvidence, layer_evidence
from loaders.mapping.evidence.value_patterns import MOSTLY, NEARLY_ALL, VAST_MAJORITY
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

ESN_LAYER_NAME = "es[nz]|emergency"

_SERVICE_WORDS_IN_LAYER_NAME = {
    "psap": "psaps?",
    "law": "police|law|sheriff|patrol|beats?",
    "fire": "fire|engine",
    "ems": "ems|ambulance|medic|medical|rescue",
}
_SERVICE_WORDS_IN_AGENCY_NAME = {
    "psap": frozenset("PSAP 911 E911 DISPATCH COMMUNICATIONS ECC".split()),
    "law": frozenset("POLICE SHERIFF SHERIFFS PD SO MARSHAL CONSTABLE RCMP TROOP PATROL".split()),
    "fire": frozenset("FIRE FD VFD FPD ENGINE HOSE".split()),
    "ems": frozenset("EMS AMBULANCE MEDIC MEDICAL PARAMEDIC PARAMEDICS".split()),
}
_AGENCY_COLUMN_NAME = "agency(name)?|d(i)?splayname|(dist(rict)?|dept|station|zone)?name|district|station|department|sector|beat|engine|zone|label"
_BOOKKEEPING_COLUMN_NAME = re.compile("shape|area|length|id$|date|edit")
_DATE_OR_MEASURE = re.compile(r"-?\d{4}|-?\d+[.,]\d")
_ID_VALUE = re.compile(r"[:@{]|\.\w|^[\da-f-]{20,}$", re.IGNORECASE)
_URI = re.compile(r"(sips?|tel|xmpp):\S+", re.IGNORECASE)
_SERVICE_URN = re.compile("urn:(service|[a-z]+:service):")
_FCC_PSAP_ID = re.compile(r"(?!19|20)[1-9]\d{3}")  # four digits that are not a year


def find_service_in_layer_name(name: str) -> str:
    """Return the service that a layer's name mentions, or blank unless it mentions exactly one."""
    words = column_names.split_name(name)
    services = [
        service
        for service, pattern in _SERVICE_WORDS_IN_LAYER_NAME.items()
        if any(re.fullmatch(pattern, word) for word in words)
    ]
    return services[0] if len(services) == 1 else ""


def share_naming_service(cells: ColumnSample, service: str) -> float:
    """Return the share of a column's values that have one of a service's words, such as VFD for fire."""
    has_service_word = value_patterns.make_word_test(_SERVICE_WORDS_IN_AGENCY_NAME[service])
    return cells.share(lambda text: has_service_word(text) and not _is_id(text))


def _is_id(text: str) -> bool:
    """Return whether the text is a URI, a GUID or the like, rather than a name."""
    return " " not in text and bool(_ID_VALUE.search(text))


def detect_zone_columns(mapping: ColumnMapping, layer: Layer) -> None:
    """Detect the ESN and the agencies of a layer or table of zones. Ask if it has neither."""
    is_given = bool(mapping.fields)
    if not mapping.has("service", "agency"):
        mapping.assign_by_name(("esn", *SERVICES), needed=not is_given)
        mapping.assign_by_name(column_names.PATTERN_GROUPS["zones"])
    counties = [
        column
        for column in mapping.find_by_name("county")
        if not value_patterns.holds_place_codes("county", mapping.sample[column])
    ]
    mapping.try_assign("county", counties)
    if not is_given and not mapping.has(*SERVICES):
        _detect_service_boundary_columns(mapping)
    if not mapping.has("service", "agency"):
        _detect_by_values(mapping, layer.name, is_given=is_given)
    if mapping.fields.keys() <= {"county"} and not mapping.questions:
        mapping.ask("esn", "no column was found for an ESN or an agency.")


def _detect_by_values(mapping: ColumnMapping, layer_name: str, *, is_given: bool) -> None:
    """Detect the agencies and the ESN that column names left open. The layer's name says what to expect."""
    service = find_service_in_layer_name(layer_name)
    is_esn_layer = bool(re.search(ESN_LAYER_NAME, column_name_key(layer_name)))
    if not service:
        _detect_agencies_by_their_words(mapping, is_expected=is_esn_layer or mapping.has("esn"))
    elif not is_given and not mapping.has(*SERVICES):
        _detect_agency_of_one_service(mapping, service)
    if not mapping.has("esn") and (is_esn_layer or sum(map(mapping.has, SERVICES)) > 1):
        _detect_zone_esn(mapping, is_expected=is_esn_layer and not is_given)
    _detect_psap_id(mapping)


def _find_matching_columns(mapping: ColumnMapping, test: Callable[[str], object]) -> list[str]:
    """Return the unassigned columns in which nearly every value passes a test."""
    return mapping.find_by_values(lambda cells: cells.share(test) >= NEARLY_ALL)


def _detect_service_boundary_columns(mapping: ColumnMapping) -> None:
    """Detect NENA's service boundaries under other column names: each row has one service URN and its agency."""
    urns = _find_matching_columns(mapping, lambda text: _SERVICE_URN.match(text.lower()))
    names = _find_matching_columns(
        mapping, lambda text: " " in text and value_patterns.has_letters(text) and ":" not in text
    )
    agencies = [
        column
        for column in names
        if any(share_naming_service(mapping.sample[column], service) for service in SERVICES)
    ]
    if urns and mapping.try_assign("agency", agencies or names, "its values are names", needed=True):
        mapping.try_assign("service", urns, "its values are service URNs", needed=True)
        _detect_uri(mapping, "agency_uri")
        mapping.try_assign(
            "service_number", _find_matching_columns(mapping, "911".__eq__), "its values are 911"
        )


def _detect_uri(mapping: ColumnMapping, field: str) -> None:
    mapping.try_assign(field, _find_matching_columns(mapping, _URI.fullmatch), "its values are URIs")


def _detect_agency_of_one_service(mapping: ColumnMapping, service: str) -> None:
    """Detect the agency in a layer that is named for one service, such as Fire_Districts."""
    candidates = mapping.find_by_name(service, [_AGENCY_COLUMN_NAME])
    reason = "its name fits, and the layer is named for this service"
    if not candidates:
        candidates = _find_agency_columns_by_values(mapping, service)
        reason = "no other column could name the agencies"
        if _assign_zone_numbers_as_agency(mapping, service, candidates):
            return
    if candidates:
        names = [column for column in candidates if mapping.sample[column].share(str.isdecimal) < 1]
        mapping.try_assign(service, names or candidates, reason, needed=True)
    else:
        mapping.ask(service, f"no column was found for the {service} agency.")
    _detect_uri(mapping, f"{service}_uri")


def _find_agency_columns_by_values(mapping: ColumnMapping, service: str) -> list[str]:
    """Return the columns with the service's words, or else those that vary, or else any that is not
    bookkeeping.
    """
    sample = mapping.sample
    possible = [
        column
        for column in mapping.unassigned
        if not _BOOKKEEPING_COLUMN_NAME.search(column_name_key(column))
        and sample[column].share(lambda text: _is_id(text) or _DATE_OR_MEASURE.match(text)) < 0.5
    ]
    with_service_words = [
        column for column in possible if share_naming_service(sample[column], service) >= 0.5
    ]
    return (
        with_service_words or [column for column in possible if _varies_by_zone(sample[column])] or possible
    )


def _varies_by_zone(cells: ColumnSample) -> bool:
    return 2 * cells.distinct_count > cells.size


def _holds_one_to_n(cells: ColumnSample) -> bool:
    """Return whether the values are 1, 2, 3 and so on, in any order."""
    return sorted(cells.to_integers().tolist()) == list(range(1, cells.size + 1))


def _assign_zone_numbers_as_agency(mapping: ColumnMapping, service: str, candidates: list[str]) -> bool:
    """Break a tie in favor of the one column that numbers the zones, with a warning.

    Return whether that was done.
    """
    sample = mapping.sample
    numbering = [
        column
        for column in candidates
        if _holds_one_to_n(sample[column])
        and not (sample[column].size > 2 and sample[column].counts_up_by_one())
    ]
    if len(candidates) < 2 or len(numbering) != 1:
        return False
    others = [column for column in candidates if column not in numbering]
    mapping.assign(service, numbering, "its values number the zones")
    mapping.warn(
        numbering[0], f"is assumed to be the {service} agency, rather than {' or '.join(others)}", service
    )
    return True


def _detect_agencies_by_their_words(mapping: ColumnMapping, *, is_expected: bool) -> None:
    """Detect each service's agency by words such as SHERIFF. Unless agencies are expected, two services must
    show.
    """
    sample = mapping.sample
    columns_by_service = {
        service: [column for column in mapping.find_by_values() if _names_mainly(sample[column], service)]
        for service in SERVICES
    }
    if not is_expected and sum(map(bool, columns_by_service.values())) < 2:
        return
    for service, columns in columns_by_service.items():
        # Of an agency's name and its dispatch code, prefer the name, which is longer.
        columns.sort(key=lambda column: -len(sample[column].examples) / min(sample[column].distinct_count, 3))
        competing = [
            column for column in columns if _divides_zones_differently(sample[column], sample[columns[0]])
        ]
        mapping.try_assign(
            service, columns[:1] + competing, f"its values name {service} agencies", needed=True
        )


def _names_mainly(cells: ColumnSample, service: str) -> bool:
    """Return whether at least half of the values have a service's words, and more than have any other's."""
    share = share_naming_service(cells, service)
    return share >= 0.5 and all(
        share > share_naming_service(cells, other) for other in SERVICES if other != service
    )


def _divides_zones_differently(cells: ColumnSample, best: ColumnSample) -> bool:
    """Return whether a column is more than another label for the best column's agencies."""
    return cells.distinct_count > 1 and len(set(group_equal_rows([cells, best]))) > best.distinct_count + 1


def _detect_zone_esn(mapping: ColumnMapping, *, is_expected: bool) -> None:
    """Map the ESN that the roads or sites confirm.

    If an ESN is expected, guess with a warning as a last resort.
    """
    sample, zones = mapping.sample, layer_evidence(mapping)

    def could_hold_esns(cells: ColumnSample) -> bool:
        return cells.share(value_patterns.could_be_esn) >= VAST_MAJORITY and _varies_by_zone(cells)

    candidates = mapping.find_by_values(could_hold_esns)
    # The records may confirm even a column that is named as an id, such as ZONE_ID.
    numbers = [column for column in mapping.unassigned if could_hold_esns(sample[column])]
    if confirmed := [column for column in numbers if _is_confirmed_by_records(zones, sample[column])]:
        mapping.try_assign(
            "esn", confirmed, "the roads or address points in each zone have its value", needed=True
        )
    elif is_expected and candidates:
        likely = [column for column in candidates if not _holds_one_to_n(sample[column])] or candidates
        if mapping.try_assign("esn", likely, "no other column could be the ESN", needed=True):
            mapping.warn(
                likely[0], "is assumed to be the ESN, but no road or address point confirms it", "esn"
            )


def _is_confirmed_by_records(zones: LayerEvidence, zone_esns: ColumnSample) -> bool:
    """Return whether any column of the county's roads or sites has the value of the zone that each row lies
    in.
    """
    keys = set(map(esn_key, zone_esns.most_common(zone_esns.distinct_count)))
    for layer in zones.county.layers:
        if layer.shape not in ("line", "point"):
            continue
        records = zones.county.evidence_for_layer(layer, "centerlines" if layer.shape == "line" else "sites")
        for cells in layer.sample.values():
            if (
                cells.distinct_count >= min(len(keys), 2)
                and cells.share(lambda text: esn_key(text) in keys) >= MOSTLY
                and records.share_in_matching_zone(cells, zones, zone_esns) >= MOSTLY
            ):
                return True
    return False


def _detect_psap_id(mapping: ColumnMapping) -> None:
    """Guess that one four-digit number beside the other agencies is the PSAP's id in the FCC's registry."""
    if mapping.has("psap") or not all(map(mapping.has, ("esn", "law", "fire"))):
        return
    found = mapping.find_by_values(
        lambda cells: (
            cells.distinct_count == 1 and cells.size > 2 and cells.share(_FCC_PSAP_ID.fullmatch) == 1
        )
    )
    if mapping.try_assign("psap", found, "every zone has the same number, like a PSAP's ID"):
        mapping.warn(found[0], "is assumed to be the PSAP's ID", "psap")
