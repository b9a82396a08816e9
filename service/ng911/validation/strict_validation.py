"""Validation by NENA-INF-027: letter for letter, in a fixed order, stopping at the first invalid element.

It starts from the engine's verdict, and can only make a valid address invalid, never the reverse.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

from index.answer_types import Elements, Match, Verdict
from index.engine import Engine
from index.normalize.place_names import CITY_PARTS, PlaceNames, place_key
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.normalize.tokenizer import to_alphanumeric
from index.query import MAX_ELEMENT_LENGTH, MAX_LINE_WORDS, Query, convert_query, resolve_as_of
from index.record_tables import SEPARATOR
from service.ng911.validation.civic_forms import (
    ELEMENT_ORDER,
    MAX_POSTAL_CODE_LENGTH,
    NUMBER_ORDER,
    PLACE_ORDER,
    STREET_ORDER,
    CivicForm,
    address_form,
    is_same_value,
    place_form,
    street_form,
)

MAX_RECORDS_COMPARED = 12  # of those whose street, place and number agree
MAX_LOCATION_TRIES = 3  # each try may add one blank element that tells a location from another
_NO_SUCH_NUMBER = -2  # no record has it; -1 is a site with no number
# These are unchecked, not invalid, where the record has none.
_OPTIONAL_ELEMENTS = (*SUBADDRESS_PARTS, "unit_value", "location_info", "site_type", "landmark")
_QUERY_FIELDS = frozenset(Query.__struct_fields__)
# The number and what follows it, for an address that is not valid. A unit is never what makes it so.
_NUMBER_AND_LATER = tuple(
    element
    for element in ELEMENT_ORDER[ELEMENT_ORDER.index(NUMBER_ORDER[0]) :]
    if element not in (*SUBADDRESS_PARTS, "unit_value")
)
# These are unchecked where only a range has the number.
_NUMBER_ELEMENTS = ("number", "number_suffix", "number_text")

CivicElements = Mapping[str, str]


def _in_checking_order(civic: CivicElements) -> list[str]:
    return list(filter(civic.__contains__, ELEMENT_ORDER))


def build_civic_query(civic: CivicElements, as_of: str | None) -> Query:
    """Return the engine's query for a civic address.

    Empty elements are left out. Each asserts that the record's is blank, which only strict validation tests.
    """
    elements = {name: text for name, text in civic.items() if text and name in _QUERY_FIELDS}
    # An overlong detail is cut short, because it must not keep a call from being routed.
    for name in elements.keys() & _OPTIONAL_ELEMENTS:
        elements[name] = " ".join(elements[name].split()[: MAX_LINE_WORDS // 2])[:MAX_ELEMENT_LENGTH]
    if civic.get("unit_value"):
        elements.setdefault("unit", f"{civic.get('unit_type', '')} {civic['unit_value']}".strip())
    if "milepost" in elements and "heading" in civic:
        elements["milepost"] += f" {civic['heading']}"
    if "number" in elements:
        elements.pop("number_text", None)
    if "name" in elements:
        elements.pop("street", None)
    if elements.get("municipality", "").casefold() == "unincorporated":
        del elements["municipality"]
    return convert_query({**elements, "as_of": as_of} if elements else {"q": "", "as_of": as_of}, Query)


def classify_relaxed(civic: CivicElements, verdict: Verdict) -> Elements:
    """Return the engine's own lists of valid, invalid and unchecked elements, in NENA's order.

    This is what --lost-relaxed uses. As in strict validation, at most one element is invalid.
    """
    order = _in_checking_order(civic)
    invalid = []
    if not verdict.match:
        blamed = {"municipality" if name == "city" else name for name in verdict.elements.invalid}
        fallback = "number" if "name" in civic else "name"
        invalid.append(next((name for name in ELEMENT_ORDER if name in blamed), fallback))
    valid = [
        name
        for name in order
        if civic[name] and name not in invalid and name.removesuffix("_value") in verdict.elements.valid
    ]
    return Elements(valid, invalid, [name for name in order if name not in (*valid, *invalid)])


class _ElementChecker:
    """Checks the given elements in order, keeping the records that agree, until one element is invalid."""

    def __init__(self, validator: "StrictValidator", civic: CivicElements) -> None:
        self._compare, self._elements = validator.compare_element, civic
        self.valid: list[str] = []
        self.first_invalid: str | None = None

    def narrow(self, forms: Iterable[CivicForm], elements: Iterable[str]) -> list[CivicForm]:
        """Check some elements, and return the records that agree with all of them."""
        remaining = list(forms)
        for element in elements:
            if element not in self._elements or self.first_invalid:
                continue
            if len(remaining) == 1 and self._elements[element] == remaining[0].get(element):
                self.valid.append(element)
            else:
                outcomes = [self._compare(element, self._elements[element], form) for form in remaining]
                remaining = [
                    form for form, agrees in zip(remaining, outcomes, strict=True) if agrees is not False
                ]
                if not remaining:
                    self.first_invalid = element
                elif any(outcomes):
                    self.valid.append(element)
        return remaining

    def fail(self, element: str | None) -> None:
        """Mark an element as invalid, unless one already is."""
        self.first_invalid = self.first_invalid or element

    def result(self, unchecked: Iterable[str] = ()) -> Elements:
        """Return the three lists. Every element after the invalid one is unchecked."""
        before = (
            ELEMENT_ORDER[: ELEMENT_ORDER.index(self.first_invalid)] if self.first_invalid else ELEMENT_ORDER
        )
        valid = [element for element in before if element in self.valid and element not in unchecked]
        rest = [
            element
            for element in _in_checking_order(self._elements)
            if element not in valid and element != self.first_invalid
        ]
        return Elements(valid, [self.first_invalid] if self.first_invalid else [], rest)


def _find_first_omitted(civic: CivicElements, forms: Sequence[CivicForm]) -> str | None:
    """Return the first element that the request left out and on which the records differ."""
    omitted = (element for element in ELEMENT_ORDER if element not in civic and element != "number_text")
    return next(
        (element for element in omitted if len({form.get(element, "").casefold() for form in forms}) > 1),
        None,
    )


def _list_skipped_elements(verdict: Verdict) -> set[str]:
    """Return the details that the engine could not check, which strict validation then skips too."""
    skipped = set(verdict.elements.unchecked) & {*_OPTIONAL_ELEMENTS, "number_suffix", "milepost"}
    if "unit" in skipped:
        skipped.add("unit_value")
    return skipped


class StrictValidator:
    """Validates civic addresses strictly, against one snapshot."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._snapshot = engine, engine.snapshot

    def classify_elements(self, civic: CivicElements, verdict: Verdict, as_of: str | None) -> Elements:
        """Sort the given elements into valid, invalid and unchecked. The address is valid if none is invalid."""
        if verdict.match is None:
            return self._classify_unmatched(civic, verdict, resolve_as_of(as_of))
        form = self.match_form(verdict.match)
        if "milepost" in verdict.elements.valid:  # 112 and MILEPOST 112 are the same marker
            form["milepost"] = civic["milepost"]
        if "postal_code" in verdict.elements.valid and "postal_code" not in form:  # it matched the road's
            form["postal_code"] = civic["postal_code"][:MAX_POSTAL_CODE_LENGTH].partition("-")[0]
        skipped = _list_skipped_elements(verdict)
        checker = _ElementChecker(self, civic)
        checker.narrow([form], [element for element in _in_checking_order(civic) if element not in skipped])
        if civic.get("street") and not civic.get("name"):
            checker.fail("name")
        if verdict.candidates:
            checker.fail(self._find_omitted_street_part(civic, form, verdict))
        return checker.result(_NUMBER_ELEMENTS if "number" in verdict.elements.unchecked else ())

    def _find_omitted_street_part(
        self, civic: CivicElements, form: CivicForm, verdict: Verdict
    ) -> str | None:
        """Return a part of the street that was left out, but is needed to tell the match from a candidate."""
        competing = _ElementChecker(self, civic).narrow(
            map(self.match_form, verdict.candidates), STREET_ORDER
        )
        streets = [{part: other.get(part, "") for part in STREET_ORDER} for other in (form, *competing)]
        return _find_first_omitted(civic, streets)

    def match_form(self, match: Match) -> CivicForm:
        """Return the NG9-1-1 form of a match."""
        return self._fill_municipality(address_form(match.address, self._snapshot.normalizer))

    def build_valid_location(self, match: Match, as_of: str | None) -> CivicForm | None:
        """Return a match as a location that will validate when it is sent back, or None if none will."""
        form = {
            element: text
            for element, text in self.match_form(match).items()
            if element in ELEMENT_ORDER and element != "site_type"
        }
        for _ in range(MAX_LOCATION_TRIES):
            verdict = self._engine.validate(build_civic_query(form, as_of), 2)
            invalid = self.classify_elements(form, verdict, as_of).invalid
            if not invalid:
                return form
            if invalid[0] in form:
                return None
            form[invalid[0]] = ""  # assert the blank, or the location could mean another record too
        return None

    def compare_element(self, element: str, text: str, form: CivicForm) -> bool | None:
        """Return whether an element agrees with a record, or None if there is nothing to compare it with."""
        if element in CITY_PARTS:  # a listed town code means exactly what its town's name means
            text = self._snapshot.settings.place_codes.get(text.upper(), text)
        if text == form.get(element) or is_same_value(element, text, form):
            return True
        if element.removesuffix("_value") in form:
            return False
        if element in (*_OPTIONAL_ELEMENTS, "country", "state", "county", "postal_code"):
            return None
        if element in CITY_PARTS and not self._county_has_element(form, element):
            towns = [form[part].casefold() for part in CITY_PARTS if part in form]
            return text.casefold() in towns if towns and element == "postal_community" else None
        return False

    def find_named_places(self, civic: CivicElements) -> list[int]:
        """Return the places in the town that an address names, or else in its county.

        The list is empty if the county, state or country is not ours.
        """
        normalizer, reader = self._snapshot.normalizer, self._engine.reader
        rows = list(self._place_forms)
        for element in (*PLACE_ORDER[:4], "postal_community", "postal_code"):
            if civic.get(element):
                place_filter = ((element, place_key(element, civic[element], normalizer)),)
                fitting = [row for row in rows if reader.place_agrees(row, place_filter)]
                rows = fitting or ([] if element in PLACE_ORDER[:3] else rows)
        return rows

    def _classify_unmatched(self, civic: CivicElements, verdict: Verdict, now: float) -> Elements:
        """Find the first invalid element of an address that is not valid: its place, street or number."""
        checker = _ElementChecker(self, civic)
        places = {int(form["row"]) for form in checker.narrow(self._place_forms_with_rows, PLACE_ORDER)}
        if not civic.get("name"):
            checker.fail("landmark" if civic.get("landmark") else "name")
        streets = []
        if not checker.first_invalid:
            streets = checker.narrow(self._find_streets(civic["name"], places), STREET_ORDER)
        if not civic.get("number"):
            checker.fail("milepost" if civic.get("milepost") else "number")
        if checker.first_invalid:
            return checker.result()
        records = self._find_numbered_records(streets, civic["number"], places, now)
        return self._classify_number(checker, civic, verdict, list(islice(records, MAX_RECORDS_COMPARED)))

    def _classify_number(
        self, checker: _ElementChecker, civic: CivicElements, verdict: Verdict, matches: list[Match]
    ) -> Elements:
        """Finish checking an address whose place and street are valid, against the records with its number."""
        is_on_range = all(match.type == "range" for match in matches)
        elements = [name for name in _NUMBER_AND_LATER if not (is_on_range and name == "number_suffix")]
        forms = checker.narrow(map(self.match_form, matches), elements)
        # Even if every element agrees with some record, the engine found no one place, so something is invalid.
        blamed = next((name for name in _in_checking_order(civic) if name in verdict.elements.invalid), None)
        checker.fail(blamed or _find_first_omitted(civic, forms) or "number")
        return checker.result(_NUMBER_ELEMENTS if is_on_range else ())

    def _find_streets(self, name: str, places: set[int]) -> Iterator[CivicForm]:
        """Yield the form of each street with this name in the places, with the street's row as "street"."""
        snapshot = self._snapshot
        for spelling in snapshot.streets.names.names[to_alphanumeric(name)]:
            street = snapshot.spellings.street[spelling]
            if not places.isdisjoint(snapshot.streets.places[street]):
                yield street_form(snapshot.spellings.name(spelling), snapshot.normalizer) | {
                    "street": str(street)
                }

    def _find_numbered_records(
        self, streets: list[CivicForm], number_text: str, places: set[int], now: float
    ) -> Iterator[Match]:
        """Yield each street's sites with the number in the places, or else its ranges that have the number."""
        snapshot, reader = self._snapshot, self._engine.reader
        number = int(number_text) if number_text.isascii() and number_text.isdecimal() else _NO_SUCH_NUMBER
        for street in dict.fromkeys(int(form["street"]) for form in streets):
            sites = [
                site
                for site in snapshot.find_sites_by_number(street, number)
                if snapshot.is_in_effect(snapshot.sites.period[site], now)
                and snapshot.sites.place[site] in places
            ]
            if sites:
                yield from (reader.build_site_match(site, now) for site in sites)
            elif not snapshot.settings.require_site:
                sides = self._find_sides(street, number, places, now)
                yield from (reader.build_range_match(side, number, now) for side in sides)

    def _find_sides(self, street: int, number: int, places: set[int], now: float) -> Iterator[int]:
        """Yield the sides of a street, in the places, whose range makes the number valid."""
        snapshot, sides = self._snapshot, self._snapshot.sides
        for side in snapshot.streets.sides_spanning(street, number):
            if (
                sides.matches_parity(side, number)
                and sides.validates[side]
                and sides.place[side] in places
                and snapshot.is_in_effect(snapshot.segments.period[side >> 1], now)
            ):
                yield side

    def _fill_municipality(self, form: CivicForm) -> CivicForm:
        """Use a form's community as its municipality (A3), in a county whose data names no municipality."""
        if (
            "municipality" not in form
            and "community" in form
            and not self._county_has_element(form, "municipality")
        ):
            form["municipality"] = form["community"]
        return form

    def _county_has_element(self, form: CivicForm, element: str) -> bool:
        """Return whether any place in the form's county has a value for the element."""
        return element in self._snapshot.header.place_elements and element in self._elements_by_county.get(
            form.get("county", ""), ()
        )

    @cached_property
    def _place_forms(self) -> dict[int, CivicForm]:
        """The form of each place that has records, by its row."""
        rows = self._snapshot.place_rows
        used = {*self._snapshot.streets.places.items.tolist()} or range(len(rows))
        return {row: place_form(PlaceNames(*rows[row].split(SEPARATOR))) for row in sorted(used)}

    @cached_property
    def _elements_by_county(self) -> dict[str, set[str]]:
        elements: dict[str, set[str]] = defaultdict(set)
        for form in self._place_forms.values():
            elements[form.get("county", "")].update(form)
        return elements

    @cached_property
    def _place_forms_with_rows(self) -> list[CivicForm]:
        """The same forms, ready to compare, each with its row as "row"."""
        return [self._fill_municipality({**form, "row": str(row)}) for row, form in self._place_forms.items()]
