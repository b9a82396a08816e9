"""Validation by NENA-INF-027: letter for letter, in a set order, stopping at the first failure.

It starts from the ordinary verdict and can only take validity away.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

from index.answers import Elements, Match, Verdict
from index.engine import Engine
from index.query import LONGEST_ELEMENT, MOST_WORDS, Query, checked, moment
from index.records import SEPARATOR
from index.words.places import CITY_PARTS, PlaceNames, place_key
from index.words.text import squeeze
from index.words.units import WITHIN_PARTS
from service.ng911.forms import (
    NUMBER_ORDER,
    ORDER,
    PLACE_ORDER,
    STREET_ORDER,
    Form,
    address_form,
    place_form,
    same,
    street_form,
)

MOST_RECORDS = 12  # that are written out to be compared, once street, place and number agree
# These are unchecked, not invalid, where the record has none.
_ONLY_IF_HELD = (*WITHIN_PARTS, "unit_value", "location_info", "site_type", "landmark")
_IN_A_QUERY = frozenset(Query.__struct_fields__)
_OF_A_NUMBER = ("number", "number_suffix", "number_text")

Given = Mapping[str, str]


def _in_order(given: Given) -> list[str]:
    return list(filter(given.__contains__, ORDER))


def query_of(given: Given, as_of: str | None) -> Query:
    """An empty element asserts a blank, which only the strict rules test."""
    elements = {name: text for name, text in given.items() if text and name in _IN_A_QUERY}
    for name in elements.keys() & _ONLY_IF_HELD:  # a detail never keeps a call from being routed
        elements[name] = " ".join(elements[name].split()[: MOST_WORDS // 2])[:LONGEST_ELEMENT]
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
    return checked({**elements, "as_of": as_of} if elements else {"q": "", "as_of": as_of}, Query)


def as_the_verdict_has_it(given: Given, verdict: Verdict) -> Elements:
    """The relaxed rules: the ordinary verdict, in NENA's order."""
    said, order = verdict.elements, _in_order(given)
    wrong = ["municipality" if name == "city" else name for name in said.invalid]
    invalid = (
        []
        if verdict.match
        else [next((e for e in ORDER if e in wrong), "number" if "name" in given else "name")]
    )
    valid = [e for e in order if given[e] and e not in invalid and e.removesuffix("_value") in said.valid]
    return Elements(valid, invalid, [e for e in order if e not in (*valid, *invalid)])


class _Narrowing:
    """Takes the elements in order, keeping the records that agree with each."""

    def __init__(self, validator: "StrictValidator", given: Given) -> None:
        self._agrees, self._given = validator.agrees, given
        self.valid: list[str] = []
        self.wrong: str | None = None

    def keep(self, forms: Iterable[Form], elements: Iterable[str]) -> list[Form]:
        kept = list(forms)
        for element in elements:
            if element not in self._given or self.wrong:
                continue
            if len(kept) == 1 and self._given[element] == kept[0].get(element):
                self.valid.append(element)
            else:
                outcomes = [self._agrees(element, self._given[element], form) for form in kept]
                kept = [form for form, agrees in zip(kept, outcomes, strict=True) if agrees is not False]
                if not kept:
                    self.wrong = element
                elif any(outcomes):
                    self.valid.append(element)
        return kept

    def fail(self, element: str | None) -> None:
        self.wrong = self.wrong or element

    def lists(self, unchecked: Iterable[str] = ()) -> Elements:
        before = ORDER[: ORDER.index(self.wrong)] if self.wrong else ORDER
        valid = [e for e in before if e in self.valid and e not in unchecked]
        rest = [e for e in _in_order(self._given) if e not in valid and e != self.wrong]
        return Elements(valid, [self.wrong] if self.wrong else [], rest)


def _first_omitted(given: Given, forms: Sequence[Form]) -> str | None:
    """The first element that was left out and on which the records differ."""
    omitted = (element for element in ORDER if element not in given and element != "number_text")
    return next((e for e in omitted if len({form.get(e, "").casefold() for form in forms}) > 1), None)


class StrictValidator:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._snapshot = engine, engine.snapshot

    def judge(self, given: Given, verdict: Verdict, as_of: str | None) -> Elements:
        """Each element as valid, invalid or unchecked. The address is valid if none is invalid."""
        if verdict.match is None:
            return self._first_failure(given, verdict, moment(as_of))
        narrowing, form, said = _Narrowing(self, given), self.form_of(verdict.match), verdict.elements
        unchecked = {name for name in said.unchecked if name in (*_ONLY_IF_HELD, "number_suffix", "milepost")}
        if "unit" in unchecked:
            unchecked.add("unit_value")
        if "milepost" in said.valid:  # 112 and MILEPOST 112 are one marker
            form["milepost"] = given["milepost"]
        if "postal_code" in said.valid and "postal_code" not in form:  # it is the road's
            form["postal_code"] = given["postal_code"][:7].partition("-")[0]
        narrowing.keep([form], [e for e in _in_order(given) if e not in unchecked])
        if given.get("street") and not given.get("name"):
            narrowing.fail("name")
        if verdict.candidates:
            rivals = [self.form_of(candidate) for candidate in verdict.candidates]
            rivals = _Narrowing(self, given).keep(rivals, STREET_ORDER)
            narrowing.fail(
                _first_omitted(given, [{e: f.get(e, "") for e in STREET_ORDER} for f in (form, *rivals)])
            )
        return narrowing.lists(_OF_A_NUMBER if "number" in said.unchecked else ())

    def form_of(self, match: Match) -> Form:
        return self._with_a_town(address_form(match.address, self._snapshot.speller))

    def location_of(self, match: Match, as_of: str | None) -> Form | None:
        """A match as a location that validates when it is sent back, if it can be made one."""
        form = {e: text for e, text in self.form_of(match).items() if e in ORDER and e != "site_type"}
        for _ in range(3):
            invalid = self.judge(form, self._engine.validate(query_of(form, as_of), 2), as_of).invalid
            if not invalid or invalid[0] in form:
                return None if invalid else form
            form[invalid[0]] = ""  # left out, it could be a neighbour's
        return None

    def agrees(self, element: str, text: str, form: Form) -> bool | None:
        """None where there is nothing to hold the element against."""
        if text == form.get(element) or same(element, text, form):
            return True
        if element.removesuffix("_value") in form:
            return False
        if element in (*_ONLY_IF_HELD, "country", "state", "county", "postal_code"):
            return None
        if element in CITY_PARTS and not self._county_has(form, element):
            towns = [form[part].casefold() for part in CITY_PARTS if part in form]
            return text.casefold() in towns if towns and element == "postal_community" else None
        return False

    def places_near(self, given: Given) -> list[int]:
        """The places in the town named, else in its county; none if that is not one of ours."""
        speller, view = self._snapshot.speller, self._engine.view
        rows = list(self._places)
        for element in (*PLACE_ORDER[:4], "postal_community", "postal_code"):
            if given.get(element):
                asked = ((element, place_key(element, given[element], speller)),)
                fitting = [row for row in rows if view.place_agrees(row, asked)]
                rows = fitting or ([] if element in PLACE_ORDER[:3] else rows)
        return rows

    def _first_failure(self, given: Given, verdict: Verdict, now: float) -> Elements:
        narrowing = _Narrowing(self, given)
        rows = [int(area["row"]) for area in narrowing.keep(self._areas, PLACE_ORDER)]
        if narrowing.wrong:
            return narrowing.lists()
        if not given.get("name"):
            narrowing.fail("landmark" if given.get("landmark") else "name")
            return narrowing.lists()
        places = set(rows)
        streets = narrowing.keep(self._streets_named(given["name"], places), STREET_ORDER)
        if not given.get("number") and not narrowing.wrong:
            narrowing.fail("milepost" if given.get("milepost") else "number")
        if narrowing.wrong:
            return narrowing.lists()
        matches = list(islice(self._numbered(streets, given["number"], places, now), MOST_RECORDS))
        forms = list(map(self.form_of, matches))
        on_a_range = all(match.type == "range" for match in matches)
        later = ORDER[ORDER.index(NUMBER_ORDER[0]) :]
        forms = narrowing.keep(
            forms,
            (
                e
                for e in later
                if e not in (*WITHIN_PARTS, "unit_value") and not (on_a_range and e == "number_suffix")
            ),
        )
        # Every element agrees with some record, and yet the ordinary rules find no one place.
        blamed = next((e for e in ORDER if e in verdict.elements.invalid and e in given), None)
        narrowing.fail(blamed or _first_omitted(given, forms) or "number")
        return narrowing.lists(_OF_A_NUMBER if on_a_range else ())

    def _streets_named(self, name: str, places: set[int]) -> Iterator[Form]:
        snapshot = self._snapshot
        for spelling in snapshot.streets.names.names[squeeze(name)]:
            street = snapshot.spellings.street[spelling]
            if not places.isdisjoint(snapshot.streets.places[street]):
                yield street_form(snapshot.spellings.name(spelling), snapshot.speller) | {
                    "street": str(street)
                }

    def _numbered(self, streets: list[Form], number: str, places: set[int], now: float) -> Iterator[Match]:
        snapshot, view = self._snapshot, self._engine.view
        value = int(number) if number.isascii() and number.isdecimal() else -2
        for street in dict.fromkeys(int(form["street"]) for form in streets):
            sites = [
                site
                for site in snapshot.sites_numbered(street, value)
                if snapshot.in_effect(snapshot.sites.period[site], now)
                and snapshot.sites.place[site] in places
            ]
            yield from (
                (view.site(site, now) for site in sites)
                if sites
                else (
                    view.on_range(side, value, now)
                    for side in snapshot.streets.sides_spanning(street, value)
                    if snapshot.sides.admits(side, value)
                    and snapshot.sides.validates[side]
                    and snapshot.sides.place[side] in places
                    and snapshot.in_effect(snapshot.segments.period[side >> 1], now)
                    and not snapshot.settings.require_site
                )
            )

    def _with_a_town(self, form: Form) -> Form:
        """In a county whose data names no municipality, the town that it does name stands as A3."""
        if "municipality" not in form and "community" in form and not self._county_has(form, "municipality"):
            form["municipality"] = form["community"]
        return form

    def _county_has(self, form: Form, element: str) -> bool:
        return element in self._snapshot.header.place_elements and element in self._elements_by_county.get(
            form.get("county", ""), ()
        )

    @cached_property
    def _places(self) -> dict[int, Form]:
        """The places that records are in."""
        rows = self._snapshot.place_rows
        used = {*self._snapshot.streets.places.items.tolist()} or range(len(rows))
        return {row: place_form(PlaceNames(*rows[row].split(SEPARATOR))) for row in sorted(used)}

    @cached_property
    def _elements_by_county(self) -> dict[str, set[str]]:
        held: dict[str, set[str]] = defaultdict(set)
        for form in self._places.values():
            held[form.get("county", "")].update(form)
        return held

    @cached_property
    def _areas(self) -> list[Form]:
        return [self._with_a_town({**form, "row": str(row)}) for row, form in self._places.items()]
