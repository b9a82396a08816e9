"""Validation by NENA-INF-027: letter for letter, in a set order, stopping at the first failure.

It starts from the ordinary verdict and can only take validity away.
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
    NUMBER_ORDER,
    PLACE_ORDER,
    STREET_ORDER,
    CivicForm,
    address_form,
    is_same_value,
    place_form,
    street_form,
)

MAX_RECORDS_COMPARED = 12  # that are written out to be compared, once street, place and number agree
# These are unchecked, not invalid, where the record has none.
_OPTIONAL_ELEMENTS = (*SUBADDRESS_PARTS, "unit_value", "location_info", "site_type", "landmark")
_QUERY_FIELDS = frozenset(Query.__struct_fields__)
_NUMBER_ELEMENTS = ("number", "number_suffix", "number_text")

CivicElements = Mapping[str, str]


def _in_checking_order(given: CivicElements) -> list[str]:
    return list(filter(given.__contains__, ELEMENT_ORDER))


def build_civic_query(given: CivicElements, as_of: str | None) -> Query:
    """An empty element asserts a blank, which only the strict rules test."""
    elements = {name: text for name, text in given.items() if text and name in _QUERY_FIELDS}
    for name in elements.keys() & _OPTIONAL_ELEMENTS:  # a detail never keeps a call from being routed
        elements[name] = " ".join(elements[name].split()[: MAX_LINE_WORDS // 2])[:MAX_ELEMENT_LENGTH]
    if given.get("unit_value"):
        elements.setdefault("unit", f"{given.get('unit_type', '')} {given['unit_value']}".strip())
    if "milepost" in elements and "heading" in given:
        elements["milepost"] += f" {given['heading']}"
    if "number" in elements:
        elements.pop("number_text", None)
    if "name" in elements:
        elements.pop("street", None)
    if elements.get("municipality", "").casefold() == "unincorporated":
        del elements["municipality"]
    return convert_query({**elements, "as_of": as_of} if elements else {"q": "", "as_of": as_of}, Query)


def classify_relaxed(given: CivicElements, verdict: Verdict) -> Elements:
    """The relaxed rules: the ordinary verdict, in NENA's order."""
    said, order = verdict.elements, _in_checking_order(given)
    wrong = ["municipality" if name == "city" else name for name in said.invalid]
    invalid = (
        []
        if verdict.match
        else [next((e for e in ELEMENT_ORDER if e in wrong), "number" if "name" in given else "name")]
    )
    valid = [e for e in order if given[e] and e not in invalid and e.removesuffix("_value") in said.valid]
    return Elements(valid, invalid, [e for e in order if e not in (*valid, *invalid)])


class _ElementChecker:
    """Takes the elements in order, keeping the records that agree with each."""

    def __init__(self, validator: "StrictValidator", given: CivicElements) -> None:
        self._agrees, self._elements = validator.compare_element, given
        self.valid: list[str] = []
        self.first_invalid: str | None = None

    def narrow(self, forms: Iterable[CivicForm], elements: Iterable[str]) -> list[CivicForm]:
        kept = list(forms)
        for element in elements:
            if element not in self._elements or self.first_invalid:
                continue
            if len(kept) == 1 and self._elements[element] == kept[0].get(element):
                self.valid.append(element)
            else:
                outcomes = [self._agrees(element, self._elements[element], form) for form in kept]
                kept = [form for form, agrees in zip(kept, outcomes, strict=True) if agrees is not False]
                if not kept:
                    self.first_invalid = element
                elif any(outcomes):
                    self.valid.append(element)
        return kept

    def fail(self, element: str | None) -> None:
        self.first_invalid = self.first_invalid or element

    def result(self, unchecked: Iterable[str] = ()) -> Elements:
        before = (
            ELEMENT_ORDER[: ELEMENT_ORDER.index(self.first_invalid)] if self.first_invalid else ELEMENT_ORDER
        )
        valid = [e for e in before if e in self.valid and e not in unchecked]
        rest = [e for e in _in_checking_order(self._elements) if e not in valid and e != self.first_invalid]
        return Elements(valid, [self.first_invalid] if self.first_invalid else [], rest)


def _find_first_omitted(given: CivicElements, forms: Sequence[CivicForm]) -> str | None:
    """The first element that was left out and on which the records differ."""
    omitted = (element for element in ELEMENT_ORDER if element not in given and element != "number_text")
    return next((e for e in omitted if len({form.get(e, "").casefold() for form in forms}) > 1), None)


class StrictValidator:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._snapshot = engine, engine.snapshot

    def classify_elements(self, given: CivicElements, verdict: Verdict, as_of: str | None) -> Elements:
        """Each element as valid, invalid or unchecked. The address is valid if none is invalid."""
        if verdict.match is None:
            return self._classify_unmatched(given, verdict, resolve_as_of(as_of))
        narrowing, form, said = _ElementChecker(self, given), self.match_form(verdict.match), verdict.elements
        unchecked = {
            name for name in said.unchecked if name in (*_OPTIONAL_ELEMENTS, "number_suffix", "milepost")
        }
        if "unit" in unchecked:
            unchecked.add("unit_value")
        if "milepost" in said.valid:  # 112 and MILEPOST 112 are one marker
            form["milepost"] = given["milepost"]
        if "postal_code" in said.valid and "postal_code" not in form:  # it is the road's
            form["postal_code"] = given["postal_code"][:7].partition("-")[0]
        narrowing.narrow([form], [e for e in _in_checking_order(given) if e not in unchecked])
        if given.get("street") and not given.get("name"):
            narrowing.fail("name")
        if verdict.candidates:
            rivals = [self.match_form(candidate) for candidate in verdict.candidates]
            rivals = _ElementChecker(self, given).narrow(rivals, STREET_ORDER)
            narrowing.fail(
                _find_first_omitted(given, [{e: f.get(e, "") for e in STREET_ORDER} for f in (form, *rivals)])
            )
        return narrowing.result(_NUMBER_ELEMENTS if "number" in said.unchecked else ())

    def match_form(self, match: Match) -> CivicForm:
        return self._fill_municipality(address_form(match.address, self._snapshot.normalizer))

    def build_valid_location(self, match: Match, as_of: str | None) -> CivicForm | None:
        """A match as a location that validates when it is sent back, if it can be made one."""
        form = {
            e: text for e, text in self.match_form(match).items() if e in ELEMENT_ORDER and e != "site_type"
        }
        for _ in range(3):
            invalid = self.classify_elements(
                form, self._engine.validate(build_civic_query(form, as_of), 2), as_of
            ).invalid
            if not invalid or invalid[0] in form:
                return None if invalid else form
            form[invalid[0]] = ""  # left out, it could be a neighbour's
        return None

    def compare_element(self, element: str, text: str, form: CivicForm) -> bool | None:
        """None where there is nothing to hold the element against."""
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

    def find_named_places(self, given: CivicElements) -> list[int]:
        """The places in the town named, else in its county; none if that is not one of ours."""
        speller, view = self._snapshot.normalizer, self._engine.reader
        rows = list(self._place_forms)
        for element in (*PLACE_ORDER[:4], "postal_community", "postal_code"):
            if given.get(element):
                asked = ((element, place_key(element, given[element], speller)),)
                fitting = [row for row in rows if view.place_agrees(row, asked)]
                rows = fitting or ([] if element in PLACE_ORDER[:3] else rows)
        return rows

    def _classify_unmatched(self, given: CivicElements, verdict: Verdict, now: float) -> Elements:
        narrowing = _ElementChecker(self, given)
        rows = [int(area["row"]) for area in narrowing.narrow(self._place_forms_with_rows, PLACE_ORDER)]
        if narrowing.first_invalid:
            return narrowing.result()
        if not given.get("name"):
            narrowing.fail("landmark" if given.get("landmark") else "name")
            return narrowing.result()
        places = set(rows)
        streets = narrowing.narrow(self._find_streets(given["name"], places), STREET_ORDER)
        if not given.get("number") and not narrowing.first_invalid:
            narrowing.fail("milepost" if given.get("milepost") else "number")
        if narrowing.first_invalid:
            return narrowing.result()
        matches = list(
            islice(self._find_numbered_records(streets, given["number"], places, now), MAX_RECORDS_COMPARED)
        )
        forms = list(map(self.match_form, matches))
        on_a_range = all(match.type == "range" for match in matches)
        later = ELEMENT_ORDER[ELEMENT_ORDER.index(NUMBER_ORDER[0]) :]
        forms = narrowing.narrow(
            forms,
            (
                e
                for e in later
                if e not in (*SUBADDRESS_PARTS, "unit_value") and not (on_a_range and e == "number_suffix")
            ),
        )
        # Every element agrees with some record, and yet the ordinary rules find no one place.
        blamed = next((e for e in ELEMENT_ORDER if e in verdict.elements.invalid and e in given), None)
        narrowing.fail(blamed or _find_first_omitted(given, forms) or "number")
        return narrowing.result(_NUMBER_ELEMENTS if on_a_range else ())

    def _find_streets(self, name: str, places: set[int]) -> Iterator[CivicForm]:
        snapshot = self._snapshot
        for spelling in snapshot.streets.names.names[to_alphanumeric(name)]:
            street = snapshot.spellings.street[spelling]
            if not places.isdisjoint(snapshot.streets.places[street]):
                yield street_form(snapshot.spellings.name(spelling), snapshot.normalizer) | {
                    "street": str(street)
                }

    def _find_numbered_records(
        self, streets: list[CivicForm], number: str, places: set[int], now: float
    ) -> Iterator[Match]:
        snapshot, view = self._snapshot, self._engine.reader
        value = int(number) if number.isascii() and number.isdecimal() else -2
        for street in dict.fromkeys(int(form["street"]) for form in streets):
            sites = [
                site
                for site in snapshot.find_sites_by_number(street, value)
                if snapshot.is_in_effect(snapshot.sites.period[site], now)
                and snapshot.sites.place[site] in places
            ]
            yield from (
                (view.build_site_match(site, now) for site in sites)
                if sites
                else (
                    view.build_range_match(side, value, now)
                    for side in snapshot.streets.sides_spanning(street, value)
                    if snapshot.sides.matches_parity(side, value)
                    and snapshot.sides.validates[side]
                    and snapshot.sides.place[side] in places
                    and snapshot.is_in_effect(snapshot.segments.period[side >> 1], now)
                    and not snapshot.settings.require_site
                )
            )

    def _fill_municipality(self, form: CivicForm) -> CivicForm:
        """In a county whose data names no municipality, the town that it does name stands as A3."""
        if (
            "municipality" not in form
            and "community" in form
            and not self._county_has_element(form, "municipality")
        ):
            form["municipality"] = form["community"]
        return form

    def _county_has_element(self, form: CivicForm, element: str) -> bool:
        return element in self._snapshot.header.place_elements and element in self._elements_by_county.get(
            form.get("county", ""), ()
        )

    @cached_property
    def _place_forms(self) -> dict[int, CivicForm]:
        """The places that records are in."""
        rows = self._snapshot.place_rows
        used = {*self._snapshot.streets.places.items.tolist()} or range(len(rows))
        return {row: place_form(PlaceNames(*rows[row].split(SEPARATOR))) for row in sorted(used)}

    @cached_property
    def _elements_by_county(self) -> dict[str, set[str]]:
        held: dict[str, set[str]] = defaultdict(set)
        for form in self._place_forms.values():
            held[form.get("county", "")].update(form)
        return held

    @cached_property
    def _place_forms_with_rows(self) -> list[CivicForm]:
        return [self._fill_municipality({**form, "row": str(row)}) for row, form in self._place_forms.items()]
