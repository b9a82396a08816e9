"""The county's numbered roads that a route's words may name: M-21 for STATE HIGHWAY 21, or BUSINESS 31."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from index.parse.parses import Named
from index.snapshot.views import Snapshot
from index.words.cues import HEADINGS
from index.words.regions import PROVINCES, STATE_NAMES
from index.words.routes import (
    STANDARD_KINDS,
    Keeper,
    Route,
    RouteKind,
    kinds_in,
    read_route,
    read_route_number,
)

_DIRECTIONALS = frozenset({"pre_directional", "post_directional"})
_ALSO_A_COUNTY = "CO"


class Routes:
    def __init__(self, snapshot: Snapshot, keyed: Callable[[Sequence[str]], Iterable[Named]]) -> None:
        """`keyed` gives the streets that some words name as they stand."""
        self._snapshot, self._keyed = snapshot, keyed

    @cached_property
    def _kinds(self) -> list[RouteKind]:
        """The standard ones, and those of a state's own that the data may use."""
        snapshot = self._snapshot
        own = (
            kind
            for state in sorted(snapshot.place_keys["state"] & STATE_NAMES.keys())
            for kind in kinds_in(state)
        )
        return STANDARD_KINDS + [
            kind
            for kind in own
            if any(
                snapshot.streets.keys.starting_with(snapshot.speller.key([*kind.words, n]))
                for n in "123456789"
            )
        ]

    def named_by(self, words: Sequence[str]) -> list[Named]:
        """Where the data has NC 54, its SR 54 is a secondary road, and only loosely that."""
        route = read_route(words)
        if route is None:
            return self._named_by_number_alone(words)
        found = [
            (kind, named)
            for kind in sorted(self._kinds, key=lambda kind: (kind != route.kind, not kind.state))
            if _could_be(route, kind)
            for written in route.written_with(kind)
            for keyed in self._keyed(written)
            if (named := self._as_named(route, kind, keyed))
        ]
        has_its_own = bool(route.kind and route.kind.state) and any(kind.state for kind, _ in found)
        return [
            *(
                named._replace(is_loose=True) if has_its_own and not kind.state else named
                for kind, named in found
            ),
            *self._carriageways(words),
        ]

    def _named_by_number_alone(self, words: Sequence[str]) -> list[Named]:
        """Return the state's own routes that a bare number may name: 7 is M 7 as much as it is US 7.

        The snapshot's keys cover only the standard kinds, such as US and COUNTY ROAD, with the kind left out.
        """
        route = read_route_number(words)
        if route is None:
            return []
        return [
            named
            for kind in self._kinds
            if kind.state
            for written in route.written_with(kind)
            for keyed in self._keyed(written)
            if (named := self._as_named(route, kind, keyed))
        ]

    def _carriageways(self, words: Sequence[str]) -> Iterator[Named]:
        """I 75 NB is I 75, with a part left out."""
        for heading in HEADINGS:
            for written in ([*words, heading], [heading, *words]):
                yield from (
                    each._replace(left_out=(*each.left_out, "post_directional"))
                    for each in self._keyed(written)
                )

    def _as_named(self, route: Route, kind: RouteKind, named: Named) -> Named | None:
        """`named` is a street that the route's number and banner name, with the words of `kind` before them."""
        typed = route.kind
        if typed == kind:
            return named._replace(respelled=True)
        if typed and typed.keeper is kind.keeper is Keeper.ANY:
            return named._replace(is_loose=True)
        if not _DIRECTIONALS.issuperset(named.left_out):
            return None
        if typed is None:
            return named._replace(left_out=("pre_type", *named.left_out))
        state, states = typed.state or kind.state, self._states_of(named.street)
        if state and states and state not in states:
            return None
        if typed.keeper is Keeper.ANY and states == {state}:  # HWY 21 is M 21 as much as it is US 21
            return named._replace(left_out=("pre_type", *named.left_out))
        is_the_same = (
            states == {state}
            and typed.words[0] != _ALSO_A_COUNTY
            and typed.keeper is Keeper.STATE
            and (kind.keeper is Keeper.STATE or state in PROVINCES)
        )
        return named._replace(respelled=is_the_same, is_loose=not is_the_same)

    def _states_of(self, street: int) -> set[str]:
        places = map(self._snapshot.place, self._snapshot.streets.places[street])
        return {state for place in places for state in place.keys.get("state", ())}


def _could_be(route: Route, kind: RouteKind) -> bool:
    typed = route.kind
    if typed is None or typed == kind:
        return typed is not None or bool(route.banner)
    if typed.keeper is Keeper.ANY:
        return kind.keeper is Keeper.ANY or bool(kind.state)
    if typed.state and kind.state:
        return typed.state == kind.state
    return typed.keeper is not Keeper.OTHER and kind.keeper in (typed.keeper, Keeper.ANY)
