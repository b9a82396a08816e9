"""One question to the engine: its words, the elements given beside them, and what it can consult."""

from dataclasses import dataclass, field
from functools import lru_cache, partial

import msgspec

from index.errors import QueryError
from index.geo.interpolate import Interpolator
from index.geo.responders import Dispatch
from index.geo.spatial import Spatial
from index.geo.zones import ZoneMap
from index.query import Query, moment
from index.search.places import PlaceJudge
from index.search.tails import Tail, TailReader, merged
from index.snapshot.views import Snapshot
from index.words.markers import marker_label
from index.words.numbers import posted
from index.words.places import PLACE_PARTS, Asked, place_key
from index.words.streets import STREET_PARTS
from index.words.text import Line
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS, Within, within_key

MOST_WORDS = 40
DEFAULT_CANDIDATES = 5
_NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_IN_A_LINE = ("address", "number_text", "street", "cross_street", *_NUMBER_PARTS, *STREET_PARTS)


class Index:
    """A snapshot, with the structures that are built beside it in each process."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.spatial = Spatial(snapshot)
        self.zone_map = ZoneMap(snapshot, self.spatial)
        self.dispatch = Dispatch(snapshot, self.zone_map)
        self.interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)
        self.places = PlaceJudge(snapshot)
        self.tails = TailReader(snapshot)
        self.place_key = lru_cache(maxsize=8192)(partial(place_key, speller=snapshot.speller))


@dataclass(slots=True)
class Ask:
    index: Index
    text: str
    line: Line
    now: float
    limit: int = DEFAULT_CANDIDATES
    given: dict[str, str] = field(default_factory=dict)  # the elements, as they were sent
    asked: Asked = ()
    within: Within = NOTHING_WITHIN
    # For a query in elements, where the street's words start and end. A line leaves that open.
    street_span: tuple[int, int] | None = None
    trace: list[str] | None = None

    def tails(self, at: int, *, strays: bool = True) -> list[Tail]:
        """What the line says from word `at` on, together with the elements given beside it."""
        tails = self.index.tails.read(self.line, at, strays=strays)
        if not self.given:
            return tails
        return [
            tail._replace(within=merged(tail.within, self.within), asked=tail.asked + self.asked)
            for tail in tails
        ]

    def note(self, step: str) -> None:
        if self.trace is not None:
            self.trace.append(step)


def ask_line(index: Index, text: str, now: float, limit: int = DEFAULT_CANDIDATES) -> Ask:
    line = Line(text)
    if len(line.words) > MOST_WORDS:
        raise QueryError(f"An address may have {MOST_WORDS} words at most.")
    return Ask(index, text, line, now, limit)


def ask_query(index: Index, query: Query, limit: int = DEFAULT_CANDIDATES) -> Ask:
    now = moment(query.as_of)
    if query == Query(query.q, query.as_of):
        if query.q is None:
            raise QueryError("Give an address, as `q` or as elements such as `number` and `street`.")
        return ask_line(index, query.q, now, limit)
    sent = msgspec.to_builtins(query)  # without the elements that were left out
    given = {
        name: text
        for name, value in sent.items()
        if name not in ("q", "as_of") and (text := str(value).strip())
    }
    if "street" in given and "name" in given:  # an answer's own `address`, sent back
        _check_street_agrees(index, given)
    text, span = _line_of(query.q or "", given)
    ask = ask_line(index, text, now, limit)
    ask.given, ask.street_span = given, span
    ask.asked = tuple(
        (name, index.place_key(name, given[name]) or "?") for name in ("city", *PLACE_PARTS) if name in given
    )
    if not given.keys().isdisjoint(WITHIN_PARTS):
        ask.within = within_key(Within(*(given.get(part, "") for part in WITHIN_PARTS)))
    return ask


def _check_street_agrees(index: Index, given: dict[str, str]) -> None:
    key = index.snapshot.speller.name_key
    if key(given["street"]) != key(" ".join(given.get(part, "") for part in STREET_PARTS)):
        raise QueryError("`street` and the street's parts differ. Give one or the other.")


def _line_of(line: str, given: dict[str, str]) -> tuple[str, tuple[int, int] | None]:
    """The words that say which place is meant, and where among them the street lies."""
    in_a_line = [name for name in _IN_A_LINE if name in given]
    if line.strip() and in_a_line:
        raise QueryError(f"Give the address in `q` or in `{in_a_line[0]}`, not in both.")
    if "address" in given and len(in_a_line) > 1:
        raise QueryError(f"`address` holds the number and street, so leave out `{in_a_line[1]}`.")
    parts = " ".join([given[part] for part in STREET_PARTS if part in given])
    street = given.get("street") or parts
    if parts and "street" in given and "name" not in given:
        street = " ".join(given.get("street" if p == "name" else p, "") for p in STREET_PARTS)
    street = street.replace(",", " ")
    number = given.get("number_text") or posted(*[given.get(part, "") for part in _NUMBER_PARTS])
    if number.lstrip().startswith("-"):
        raise QueryError("`number` cannot be negative.")
    text = line.strip() or given.get("address") or f"{number} {street}".strip()
    if "milepost" in given and not number:
        return f"{text} {marker_label(given['milepost'])}", None
    if "cross_street" in given and not number:
        return f"{street} & {given['cross_street']}", None
    if not text:
        return given.get("landmark") or given.get("former_address") or given.get("building", ""), None
    if not (in_a_line and street):
        return text, None
    return text, (1 if number.isdecimal() else len(Line(number).words), len(Line(text).words))
