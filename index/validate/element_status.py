"""What was made of each element, and which of them the match does not bear out."""

from index.answer_types import Elements
from index.find.hits import Hit, Site, record_spelling
from index.normalize.mile_markers import former_address_key, parse_marker
from index.normalize.subaddresses import NO_SUBADDRESS, SUBADDRESS_PARTS
from index.normalize.tokenizer import to_alphanumeric, tokenize
from index.parse.parse_types import ParseKind, StreetMatch, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.validate.cross_street_proximity import Proximity, cross_street_proximity, is_another_kind_of_route
from index.validate.lookup_state import Lookup, ResolvedPlace


def classify_elements(case: Lookup, choice: ResolvedPlace) -> Elements:
    finding, given = choice.hit, case.request.elements
    elements = _classify_name_and_number(case, finding)
    aside = finding.parse.qualifiers
    if aside.subaddress != NO_SUBADDRESS:
        for part, key in zip(SUBADDRESS_PARTS, aside.subaddress, strict=True):
            if key:
                (elements.unchecked if part in choice.unknown_parts else elements.valid).append(part)
    if aside.landmark and case.snapshot.sites.landmarks[aside.landmark]:
        elements.valid.append("landmark")
    elif WordRole.REMARK in finding.parse.roles:
        elements.unchecked.append("landmark")
    if aside.cross_streets:
        is_unknown = any(map(is_another_kind_of_route, aside.cross_streets))
        is_borne_out = not is_unknown and cross_street_proximity(case, finding) is not Proximity.FAR
        (elements.valid if is_borne_out else elements.unchecked).append("cross_street")
    elements.valid += finding.place_fit.valid
    elements.unchecked += finding.place_fit.unchecked
    if given:
        unchecked = dict.fromkeys((*elements.unchecked, *list_unused_elements(case, finding)))
        valid = dict.fromkeys((*elements.valid, *(name for name in given if name != "number_text")))
        return Elements([name for name in valid if name not in unchecked], [], list(unchecked))
    return elements


def list_typed_parts(snapshot: Snapshot, spelling: int, named: StreetMatch) -> list[str]:
    return [part for part in snapshot.spellings.get(spelling).filled_parts if part not in named.left_out]


def _classify_name_and_number(case: Lookup, finding: Hit) -> Elements:
    parse, record = finding.parse, finding.record
    if parse.kind is ParseKind.LANDMARK:
        return Elements(["landmark"], [], [])
    if parse.kind in (ParseKind.CROSSING, ParseKind.STRETCH):
        return Elements(["name", "cross_street"], [], [])
    if parse.kind is ParseKind.EXIT:
        return Elements([*["name"] * len(parse.streets), "landmark"], [], [])
    if parse.kind is ParseKind.POINT:
        return Elements()
    if parse.kind is ParseKind.MARKER:
        return (
            Elements(["name", "milepost"], [], [])
            if isinstance(record, Site)
            else Elements(["name"], [], ["milepost"])
        )
    elements = Elements(
        list_typed_parts(case.snapshot, record_spelling(case.snapshot, record), finding.names[0]), [], []
    )
    of_the_number = elements.valid if isinstance(record, Site) else elements.unchecked
    of_the_number.append("number")
    if typed := parse.house_number:
        if typed.prefix:
            elements.valid.append("number_prefix")
        if typed.suffix:
            of_the_number.append("number_suffix")
    return elements


def list_unused_elements(case: Lookup, finding: Hit) -> list[str]:
    """The elements that play no part in finding the match, and that it does not bear out either."""
    return [
        name for name, text in case.request.elements.items() if not _is_confirmed(case, finding, name, text)
    ]


def _is_confirmed(case: Lookup, finding: Hit, name: str, text: str) -> bool:
    snapshot, parse, record = case.snapshot, finding.parse, finding.record
    site = record.row if isinstance(record, Site) else None
    if name == "landmark":
        return bool(not parse.qualifiers.landmark or snapshot.sites.landmarks[parse.qualifiers.landmark])
    if name == "esn":
        return case.responders(finding).esn is not None
    if name in ("site_type", "location_info"):
        return site is not None and to_alphanumeric(
            getattr(snapshot.sites.get_details(site), name)
        ) == to_alphanumeric(text)
    if name == "former_address":
        return (
            site in snapshot.sites.former_addresses[former_address_key(tokenize(text), snapshot.normalizer)]
        )
    if name == "milepost" and parse.kind is not ParseKind.MARKER:
        typed, own = parse_marker(text), None if site is None else snapshot.site_marker(site)
        return bool(typed and own and typed.value == own.value and typed.unit in ("", own.unit))
    if name == "cross_street" and parse.kind is not ParseKind.CROSSING:
        return bool(parse.qualifiers.cross_streets)
    return True
