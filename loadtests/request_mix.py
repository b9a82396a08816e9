"""Generate requests from a snapshot's own records, each with what its answer must contain."""

import json
import random
import string
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlencode

from index.answer_types import Match
from index.engine import Engine, build_query
from index.normalize.tokenizer import to_alphanumeric
from service.ng911.pidf.civic_addresses import write_civic_address
from service.ng911.pidf.xml_markup import LOST_NAMESPACE, NAMESPACE_DECLARATIONS
from service.ng911.validation.strict_validation import StrictValidator

# What a CAD system sends, as a percentage for each kind of request.
MIX = {"exact": 55, "range": 10, "typo": 8, "intersection": 4, "reverse": 10, "suggest": 8, "lost": 5}
MAX_RECORDS_SAMPLED = 200_000
MIN_LETTERS_FOR_TYPO = 5
REVERSE_JITTER_DEGREES = 2e-5  # about 2 m
SUGGEST_PREFIX_LENGTH = 5  # characters of the street

_VALID = b'"status":"valid"'
_INVALID = b'"status":"invalid"'


class PlannedRequest(NamedTuple):
    """A request to send: a POST if it has a body, and otherwise a GET."""

    kind: str
    path: str
    expected_parts: tuple[bytes, ...] = ()
    body: bytes | None = None
    line: str = ""  # the one-line address, if the request validates one

    @property
    def method(self) -> str:
        """The HTTP method."""
        return "POST" if self.body else "GET"

    def is_answered_by(self, answer: bytes) -> bool:
        """Return whether a response body has every expected part."""
        return all(part in answer for part in self.expected_parts)


def add_typo(name: str, rng: random.Random) -> str:
    """Return the name with one letter replaced, added, dropped or swapped with the next."""
    letter_positions = [position for position, character in enumerate(name) if character.isalpha()]
    while True:
        position = rng.choice(letter_positions)
        head, letter, tail = name[:position], name[position], name[position + 1 :]
        new_letter = rng.choice(string.ascii_uppercase)
        replaced, added = head + new_letter + tail, head + new_letter + letter + tail
        dropped, swapped = head + tail, head + tail[:1] + letter + tail[1:]
        typo = rng.choice((replaced, added, dropped, swapped))
        if to_alphanumeric(typo) != to_alphanumeric(name):
            return typo


def plan_validation(kind: str, line: str, *expected_parts: bytes) -> PlannedRequest:
    """Return a request that validates a one-line address."""
    return PlannedRequest(kind, f"/v1/validate?{urlencode({'q': line})}", expected_parts, line=line)


def _json_member(name: str, value: object) -> bytes:
    """Return a name and value just as the service writes them in JSON."""
    return f'"{name}":{json.dumps(value, ensure_ascii=False)}'.encode()


class RequestGenerator:
    """Makes each request from one record, so that its answer can be compared with the data itself."""

    def __init__(self, engine: Engine, seed: int = 1) -> None:
        self._engine = engine
        self._rng = random.Random(seed)
        self._now = engine.snapshot.built
        self._strict_validator = StrictValidator(engine)
        # Each returns None for a record that does not suit its kind.
        self._planners: dict[str, Callable[[Match], PlannedRequest | None]] = {
            "exact": self._plan_exact,
            "range": self._plan_range,
            "typo": partial(self._plan_typo, with_town=True),
            "townless_typo": partial(self._plan_typo, with_town=False),
            "intersection": self._plan_intersection,
            "reverse": self._plan_reverse,
            "suggest": self._plan_suggest,
            "lost": self._plan_lost,
            "nominatim": self._plan_nominatim,
        }

    def generate(self, kind: str, count: int) -> list[PlannedRequest]:
        """Return `count` requests of one kind, each from another record. Fewer if too few records suit it."""
        has_sites = len(self._engine.snapshot.sites.number) > 0
        records = self._sample_sites() if has_sites and kind != "range" else self._sample_ranges()
        requests = map(self._planners[kind], filter(self._is_unique_address, records))
        return list(islice(filter(None, requests), count))

    def generate_mix(self, count: int, kinds: Iterable[str] = MIX) -> list[PlannedRequest]:
        """Return each kind's share of `count` requests, shuffled together."""
        requests = [request for kind in kinds for request in self.generate(kind, count * MIX[kind] // 100)]
        self._rng.shuffle(requests)
        return requests

    def _sample_rows(self, row_count: int) -> list[int]:
        return self._rng.sample(range(row_count), min(row_count, MAX_RECORDS_SAMPLED))

    def _sample_sites(self) -> Iterator[Match]:
        for site in self._sample_rows(len(self._engine.snapshot.sites.number)):
            yield self._engine.reader.build_site_match(site, self._now)

    def _sample_ranges(self) -> Iterator[Match]:
        """Yield a random number on each range, skipping a range whose number has the wrong parity."""
        sides = self._engine.snapshot.sides
        for side in self._sample_rows(len(sides.parity)):
            if sides.parity[side]:
                number = self._rng.randint(*sides.number_bounds(side))
                if sides.matches_parity(side, number):
                    yield self._engine.reader.build_range_match(side, number, self._now)

    def _is_unique_address(self, record: Match) -> bool:
        """Return whether a record is a plain address whose label leads to it. Real data has duplicates."""
        address = record.address
        if not (address.number and address.street) or address.unit:
            return False
        match = self._engine.validate(build_query(record.label)).match
        return match is not None and (match.source_id, match.type) == (record.source_id, record.type)

    def _plan_exact(self, record: Match) -> PlannedRequest:
        expected = (_json_member("label", record.label), _json_member("esn", record.esn))
        return plan_validation("exact", record.label, _VALID, *expected)

    def _plan_nominatim(self, record: Match) -> PlannedRequest:
        query = urlencode({"q": record.label, "format": "json", "limit": 1, "addressdetails": 1})
        expected = (_VALID, _json_member("lat", f"{record.location.lat:.7f}"))
        return PlannedRequest("nominatim", f"/nominatim/search?{query}", expected)

    def _plan_range(self, record: Match) -> PlannedRequest:
        expected = (_json_member("source_id", record.source_id), _json_member("side", record.side))
        return plan_validation("range", record.label, _VALID, *expected)

    def _plan_typo(self, record: Match, *, with_town: bool) -> PlannedRequest | None:
        name = record.address.name or ""
        if sum(map(str.isalpha, name)) < MIN_LETTERS_FOR_TYPO:
            return None
        line = record.label.replace(name, add_typo(name, self._rng), 1)
        expected = [_INVALID]
        if with_town:
            expected.append(_json_member("label", record.label))
        else:  # other towns may have the address too, so this record need not be offered
            line = line.partition(",")[0]
        if self._engine.validate(build_query(line)).status != "invalid":
            return None
        return plan_validation("typo", line, *expected)

    def _plan_intersection(self, record: Match) -> PlannedRequest | None:
        cross_street = next(iter(record.cross_streets.low), "")
        line = f"{record.address.street} & {cross_street},{record.label.partition(',')[2]}"
        if not self._engine.validate(build_query(line)).match:
            return None
        return plan_validation("intersection", line, _VALID, b'"intersection"')

    def _plan_reverse(self, record: Match) -> PlannedRequest:
        lat = record.location.lat + self._rng.uniform(-REVERSE_JITTER_DEGREES, REVERSE_JITTER_DEGREES)
        lon = record.location.lon + self._rng.uniform(-REVERSE_JITTER_DEGREES, REVERSE_JITTER_DEGREES)
        return PlannedRequest(
            "reverse", f"/v1/reverse?lat={lat:.6f}&lon={lon:.6f}", (b'"agencies"', b'"distance_m"')
        )

    def _plan_suggest(self, record: Match) -> PlannedRequest:
        address = record.address
        prefix = f"{address.number_text or address.number} {(address.street or '')[:SUGGEST_PREFIX_LENGTH]}"
        return PlannedRequest("suggest", f"/v1/suggest?{urlencode({'q': prefix})}", (b'"label"',))

    def _plan_lost(self, record: Match) -> PlannedRequest | None:
        location = self._strict_validator.build_valid_location(record, None)
        if not location:
            return None
        body = (
            f'<findService xmlns="{LOST_NAMESPACE}"{NAMESPACE_DECLARATIONS} validateLocation="true">'
            f'<location id="1" profile="civic">{write_civic_address(location)}</location>'
            "<service>urn:service:sos</service></findService>"
        )
        return PlannedRequest("lost", "/lost", (b"<mapping ", b"<valid>", b"ca:RD"), body.encode())
