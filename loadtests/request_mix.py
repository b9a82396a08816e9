"""Requests drawn from a snapshot, none of them twice, each with what its answer must hold."""

import json
import random
import string
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlencode

from index.answer_types import Match
from index.engine import Engine, build_query
from index.normalize.tokenizer import to_alphanumeric
from service.ng911.pidf.civic_addresses import write_civic_address
from service.ng911.pidf.xml_markup import LOST_NAMESPACE, NAMESPACE_DECLARATIONS
from service.ng911.validation.strict_validation import StrictValidator

# What a CAD system sends, in hundredths.
MIX = {"exact": 55, "range": 10, "typo": 8, "intersection": 4, "reverse": 10, "suggest": 8, "lost": 5}
VALID, INVALID = b'"status":"valid"', b'"status":"invalid"'


class PlannedRequest(NamedTuple):
    kind: str
    path: str
    expected_parts: tuple[bytes, ...] = ()
    body: bytes | None = None
    line: str = ""

    def is_answered_by(self, answer: bytes) -> bool:
        return all(part in answer for part in self.expected_parts)


def with_a_typo(name: str, chance: random.Random) -> str:
    """One letter replaced, added, dropped or swapped with the next."""
    while True:
        at = chance.choice([at for at, c in enumerate(name) if c.isalpha()])
        head, own, tail, letter = name[:at], name[at], name[at + 1 :], chance.choice(string.ascii_uppercase)
        typo = chance.choice(
            (head + letter + tail, head + letter + own + tail, head + tail, head + tail[:1] + own + tail[1:])
        )
        if to_alphanumeric(typo) != to_alphanumeric(name):
            return typo


def validating(kind: str, line: str, *holds: bytes) -> PlannedRequest:
    return PlannedRequest(kind, f"/v1/validate?{urlencode({'q': line})}", holds, line=line)


def _json(name: str, value: object) -> bytes:
    return f'"{name}":{json.dumps(value, ensure_ascii=False)}'.encode()


class RequestGenerator:
    """Each kind of call is made from a record, so the answer is held against the data itself."""

    def __init__(self, engine: Engine, seed: int = 1) -> None:
        self._engine, self._chance = engine, random.Random(seed)
        self._now, self._strict = engine.snapshot.built, StrictValidator(engine)

    def generate(self, kind: str, count: int) -> list[PlannedRequest]:
        """Fewer if the snapshot has too few such addresses."""
        make: Callable[[Match], PlannedRequest | None] = getattr(self, f"_{kind}")
        has_sites = len(self._engine.snapshot.sites.number) > 0
        matches = self._matches(self._sites() if has_sites and kind != "range" else self._ranges())
        return list(islice(filter(None, map(make, matches)), count))

    def generate_mix(self, count: int, kinds: Iterable[str] = MIX) -> list[PlannedRequest]:
        calls = [call for kind in kinds for call in self.generate(kind, count * MIX[kind] // 100)]
        self._chance.shuffle(calls)
        return calls

    def _shuffled(self, size: int) -> list[int]:
        return self._chance.sample(range(size), min(size, 200_000))

    def _sites(self) -> Iterator[Match]:
        snapshot = self._engine.snapshot
        return (
            self._engine.reader.build_site_match(site, self._now)
            for site in self._shuffled(len(snapshot.sites.number))
        )

    def _ranges(self) -> Iterator[Match]:
        snapshot = self._engine.snapshot
        for side in self._shuffled(len(snapshot.sides.parity)):
            low, high = snapshot.sides.number_bounds(side)
            if snapshot.sides.parity[side] and snapshot.sides.matches_parity(
                side, number := self._chance.randint(low, high)
            ):
                yield self._engine.reader.build_range_match(side, number, self._now)

    def _matches(self, matches: Iterator[Match]) -> Iterator[Match]:
        """Only addresses that are one place: real data has doubles."""
        for match in matches:
            if match.address.number and match.address.street and not match.address.unit:
                found = self._engine.validate(build_query(match.label)).match
                if found and (found.source_id, found.type) == (match.source_id, match.type):
                    yield match

    def _exact(self, match: Match) -> PlannedRequest:
        return validating("exact", match.label, VALID, _json("label", match.label), _json("esn", match.esn))

    def _range(self, match: Match) -> PlannedRequest:
        return validating(
            "range", match.label, VALID, _json("source_id", match.source_id), _json("side", match.side)
        )

    def _typo(self, match: Match, *, with_town: bool = True) -> PlannedRequest | None:
        name = match.address.name or ""
        if sum(map(str.isalpha, name)) < 5:
            return None
        line = match.label.replace(name, with_a_typo(name, self._chance), 1)
        line = line if with_town else line.partition(",")[0]
        is_a_miss = self._engine.validate(build_query(line)).status == "invalid"
        holds = [_json("label", match.label)] * with_town
        return validating("typo", line, INVALID, *holds) if is_a_miss else None

    def _townless_typo(self, match: Match) -> PlannedRequest | None:
        return self._typo(match, with_town=False)

    def _intersection(self, match: Match) -> PlannedRequest | None:
        line = (
            f"{match.address.street} & {''.join(match.cross_streets.low[:1])},{match.label.partition(',')[2]}"
        )
        return (
            validating("intersection", line, VALID, b'"intersection"')
            if self._engine.validate(build_query(line)).match
            else None
        )

    def _reverse(self, match: Match) -> PlannedRequest:
        lat, lon = (
            degrees + self._chance.uniform(-2e-5, 2e-5)
            for degrees in (match.location.lat, match.location.lon)
        )
        return PlannedRequest(
            "reverse", f"/v1/reverse?lat={lat:.6f}&lon={lon:.6f}", (b'"agencies"', b'"distance_m"')
        )

    def _suggest(self, match: Match) -> PlannedRequest:
        start = f"{match.address.number_text or match.address.number} {(match.address.street or '')[:5]}"
        return PlannedRequest("suggest", f"/v1/suggest?{urlencode({'q': start})}", (b'"label"',))

    def _lost(self, match: Match) -> PlannedRequest | None:
        form = self._strict.build_valid_location(match, None)
        if not form:
            return None
        body = (
            f'<findService xmlns="{LOST_NAMESPACE}"{NAMESPACE_DECLARATIONS} validateLocation="true"><location id="1" profile="civic">'
            f"{write_civic_address(form)}</location><service>urn:service:sos</service></findService>"
        )
        return PlannedRequest("lost", "/lost", (b"<mapping ", b"<valid>", b"ca:RD"), body.encode())
