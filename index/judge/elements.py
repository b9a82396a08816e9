"""What was made of each element, and which of them the match does not bear out."""

from index.answers import Elements
from index.find.records import Finding, Site, spelling_of
from index.judge.case import Case, Choice
from index.judge.cross_streets import Nearness, is_another_kind_of_route, nearness
from index.parse.parses import Kind, Named, Role
from index.snapshot.views import Snapshot
from index.words.markers import former_key, parse_marker
from index.words.text import squeeze, words_of
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS


def elements_of(case: Case, choice: Choice) -> Elements:
    finding, given = choice.finding, case.request.given
    elements = _of_the_name_and_number(case, finding)
    aside = finding.parse.aside
    if aside.within != NOTHING_WITHIN:
        for part, key in zip(WITHIN_PARTS, aside.within, strict=True):
            if key:
                (elements.unchecked if part in choice.unknown else elements.valid).append(part)
    if aside.landmark and case.snapshot.sites.landmarks[aside.landmark]:
        elements.valid.append("landmark")
    elif Role.REMARK in finding.parse.roles:
        elements.unchecked.append("landmark")
    if aside.cross_streets:
        is_unknown = any(map(is_another_kind_of_route, aside.cross_streets))
        is_borne_out = not is_unknown and nearness(case, finding) is not Nearness.FAR
        (elements.valid if is_borne_out else elements.unchecked).append("cross_street")
    elements.valid += finding.fit.valid
    elements.unchecked += finding.fit.unchecked
    if given:
        unchecked = dict.fromkeys((*elements.unchecked, *unused_elements(case, finding)))
        valid = dict.fromkeys((*elements.valid, *(name for name in given if name != "number_text")))
        return Elements([name for name in valid if name not in unchecked], [], list(unchecked))
    return elements


def parts_typed(snapshot: Snapshot, spelling: int, named: Named) -> list[str]:
    return [part for part in snapshot.spellings.written(spelling).parts_held if part not in named.left_out]


def _of_the_name_and_number(case: Case, finding: Finding) -> Elements:
    parse, record = finding.parse, finding.record
    if parse.kind is Kind.LANDMARK:
        return Elements(["landmark"], [], [])
    if parse.kind in (Kind.CROSSING, Kind.STRETCH):
        return Elements(["name", "cross_street"], [], [])
    if parse.kind is Kind.EXIT:
        return Elements([*["name"] * len(parse.streets), "landmark"], [], [])
    if parse.kind is Kind.POINT:
        return Elements()
    if parse.kind is Kind.MARKER:
        return (
            Elements(["name", "milepost"], [], [])
            if isinstance(record, Site)
            else Elements(["name"], [], ["milepost"])
        )
    elements = Elements(
        parts_typed(case.snapshot, spelling_of(case.snapshot, record), finding.names[0]), [], []
    )
    of_the_number = elements.valid if isinstance(record, Site) else elements.unchecked
    of_the_number.append("number")
    if typed := parse.house_number:
        if typed.prefix:
            elements.valid.append("number_prefix")
        if typed.suffix:
            of_the_number.append("number_suffix")
    return elements


def unused_elements(case: Case, finding: Finding) -> list[str]:
    """The elements that play no part in finding the match, and that it does not bear out either."""
    return [name for name, text in case.request.given.items() if not _is_borne_out(case, finding, name, text)]


def _is_borne_out(case: Case, finding: Finding, name: str, text: str) -> bool:
    snapshot, parse, record = case.snapshot, finding.parse, finding.record
    site = record.row if isinstance(record, Site) else None
    if name == "landmark":
        return bool(not parse.aside.landmark or snapshot.sites.landmarks[parse.aside.landmark])
    if name == "esn":
        return case.responders(finding).esn is not None
    if name in ("site_type", "location_info"):
        return site is not None and squeeze(getattr(snapshot.sites.details_of(site), name)) == squeeze(text)
    if name == "former_address":
        return site in snapshot.sites.former_addresses[former_key(words_of(text), snapshot.speller)]
    if name == "milepost" and parse.kind is not Kind.MARKER:
        typed, own = parse_marker(text), None if site is None else snapshot.marker_of(site)
        return bool(typed and own and typed.value == own.value and typed.unit in ("", own.unit))
    if name == "cross_street" and parse.kind is not Kind.CROSSING:
        return bool(parse.aside.cross_streets)
    return True
