"""Requests drawn from a snapshot, none of them twice, each with what its answer must hold."""

import json
import random
import string
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlencode

from index.answers import Match
from index.engine import Engine, as_query
from index.words.text import squeeze
from service.lost.civic import write_civic
from service.lost.markup import DECLARED, LOST
from service.ng911.strict import StrictValidator

# What a CAD system sends, in hundredths.
MIX = {"exact": 55, "range": 10, "typo": 8, "intersection": 4, "reverse": 10, "suggest": 8, "lost": 5}
VALID, INVALID = b'"status":"valid"', b'"status":"invalid"'


class Call(NamedTuple):
    kind: str
    path: str
    holds: tuple[bytes, ...] = ()
    body: bytes | None = None
    line: str = ""

    def is_answered_by(self, answer: bytes) -> bool:
        return all(part in answer for part in self.holds)


def with_a_typo(name: str, chance: random.Random) -> str:
    """One letter replaced, added, dropped or swapped with the next."""
    while True:
        at = chance.choice([at for at, c in enumerate(name) if c.isalpha()])
        head, own, tail, letter = name[:at], name[at], name[at + 1 :], chance.choice(string.ascii_uppercase)
        typo = chance.choice(
            (head + letter + tail, head + letter + own + tail, head + tail, head + tail[:1] + own + tail[1:])
        )
        if squeeze(typo) != squeeze(name):
            return typo


def validating(kind: str, line: str, *holds: bytes) -> Call:
    return Call(kind, f"/v1/validate?{urlencode({'q': line})}", holds, line=line)


def _json(name: str, value: object) -> bytes:
    return f'"{name}":{json.dumps(value, ensure_ascii=False)}'.encode()


class Caller:
    """Each kind of call is made from a record, so the answer is held against the data itself."""

    def __init__(self, engine: Engine, seed: int = 1) -> None:
        self._engine, self._chance = engine, random.Random(seed)
        self._now, self._strict = engine.snapshot.built, StrictValidator(engine)

    def calls(self, kind: str, count: int) -> list[Call]:
        """Fewer if the snapshot has too few such addresses."""
        make: Callable[[Match], Call | None] = getattr(self, f"_{kind}")
        has_sites = len(self._engine.snapshot.sites.number) > 0
        matches = self._matches(self._sites() if has_sites and kind != "range" else self._ranges())
        return list(islice(filter(None, map(make, matches)), count))

    def mix(self, count: int, kinds: Iterable[str] = MIX) -> list[Call]:
        calls = [call for kind in kinds for call in self.calls(kind, count * MIX[kind] // 100)]
        self._chance.shuffle(calls)
        return calls

    def _shuffled(self, size: int) -> list[int]:
        return self._chance.sample(range(size), min(size, 200_000))

    def _sites(self) -> Iterator[Match]:
        snapshot = self._engine.snapshot
        return (
            self._engine.view.site(site, self._now) for site in self._shuffled(len(snapshot.sites.number))
        )

    def _ranges(self) -> Iterator[Match]:
        snapshot = self._engine.snapshot
        for side in self._shuffled(len(snapshot.sides.parity)):
            low, high = snapshot.sides.extent(side)
            if snapshot.sides.parity[side] and snapshot.sides.admits(
                side, number := self._chance.randint(low, high)
            ):
                yield self._engine.view.on_range(side, number, self._now)

    def _matches(self, matches: Iterator[Match]) -> Iterator[Match]:
        """Only addresses that are one place: real data has doubles."""
        for match in matches:
            if match.address.number and match.address.street and not match.address.unit:
                found = self._engine.validate(as_query(match.label)).match
                if found and (found.source_id, found.type) == (match.source_id, match.type):
                    yield match

    def _exact(self, match: Match) -> Call:
        return validating("exact", match.label, VALID, _json("label", match.label), _json("esn", match.esn))

    def _range(self, match: Match) -> Call:
        return validating(
            "range", match.label, VALID, _json("source_id", match.source_id), _json("side", match.side)
        )

    def _typo(self, match: Match, *, with_town: bool = True) -> Call | None:
        name = match.address.name or ""
        if sum(map(str.isalpha, name)) < 5:
            return None
        line = match.label.replace(name, with_a_typo(name, self._chance), 1)
        line = line if with_town else line.partition(",")[0]
        is_a_miss = self._engine.validate(as_query(line)).status == "invalid"
        holds = [_json("label", match.label)] * with_town
        return validating("typo", line, INVALID, *holds) if is_a_miss else None

    def _townless_typo(self, match: Match) -> Call | None:
        return self._typo(match, with_town=False)

    def _intersection(self, match: Match) -> Call | None:
        line = (
            f"{match.address.street} & {''.join(match.cross_streets.low[:1])},{match.label.partition(',')[2]}"
        )
        return (
            validating("intersection", line, VALID, b'"intersection"')
            if self._engine.validate(as_query(line)).match
            else None
        )

    def _reverse(self, match: Match) -> Call:
        lat, lon = (
            degrees + self._chance.uniform(-2e-5, 2e-5)
            for degrees in (match.location.lat, match.location.lon)
        )
        return Call("reverse", f"/v1/reverse?lat={lat:.6f}&lon={lon:.6f}", (b'"agencies"', b'"distance_m"'))

    def _suggest(self, match: Match) -> Call:
        start = f"{match.address.number_text or match.address.number} {(match.address.street or '')[:5]}"
        return Call("suggest", f"/v1/suggest?{urlencode({'q': start})}", (b'"label"',))

    def _lost(self, match: Match) -> Call | None:
        form = self._strict.location_of(match, None)
        if not form:
            return None
        body = (
            f'<findService xmlns="{LOST}"{DECLARED} validateLocation="true"><location id="1" profile="civic">'
            f"{write_civic(form)}</location><service>urn:service:sos</service></findService>"
        )
        return Call("lost", "/lost", (b"<mapping ", b"<valid>", b"ca:RD"), body.encode())
