"""The county's numbered roads that a route's words may name: M-21 for STATE HIGHWAY 21, or BUSINESS 31."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from index.normalize.cue_phrases import HEADINGS
from index.normalize.regions import PROVINCES, STATE_NAMES
from index.normalize.route_names import (
    STANDARD_ROUTE_TYPES,
    RouteName,
    RouteSystem,
    RouteType,
    list_state_route_types,
    read_route,
    read_route_number,
)
from index.parse.parse_types import StreetMatch
from index.snapshot.open_snapshot import Snapshot

_DIRECTIONAL_PARTS = frozenset({"pre_directional", "post_directional"})
_COLORADO_OR_COUNTY = "CO"


class RouteMatcher:
    def __init__(self, snapshot: Snapshot, keyed: Callable[[Sequence[str]], Iterable[StreetMatch]]) -> None:
        """`keyed` gives the streets that some words name as they stand."""
        self._snapshot, self._match_by_key = snapshot, keyed

    @cached_property
    def _route_types(self) -> list[RouteType]:
        """The standard ones, and those of a state's own that the data may use."""
        snapshot = self._snapshot
        own = (
            kind
            for state in sorted(snapshot.place_keys["state"] & STATE_NAMES.keys())
            for kind in list_state_route_types(state)
        )
        return STANDARD_ROUTE_TYPES + [
            kind
            for kind in own
            if any(
                snapshot.streets.keys.starting_with(snapshot.normalizer.key_for_words([*kind.words, n]))
                for n in "123456789"
            )
        ]

    def match_routes(self, words: Sequence[str]) -> list[StreetMatch]:
        """Where the data has NC 54, its SR 54 is a secondary road, and only loosely that."""
        route = read_route(words)
        if route is None:
            return self._named_by_number_alone(words)
        found = [
            (kind, named)
            for kind in sorted(self._route_types, key=lambda kind: (kind != route.route_type, not kind.state))
            if _could_have_type(route, kind)
            for written in route.spellings_with_type(kind)
            for keyed in self._match_by_key(written)
            if (named := self._classify_match(route, kind, keyed))
        ]
        has_its_own = bool(route.route_type and route.route_type.state) and any(
            kind.state for kind, _ in found
        )
        return [
            *(
                named._replace(is_loose=True) if has_its_own and not kind.state else named
                for kind, named in found
            ),
            *self._match_carriageways(words),
        ]

    def _named_by_number_alone(self, words: Sequence[str]) -> list[StreetMatch]:
        """Return the state's own routes that a bare number may name: 7 is M 7 as much as it is US 7.

        The snapshot's keys cover only the standard kinds, such as US and COUNTY ROAD, with the kind left out.
        """
        route = read_route_number(words)
        if route is None:
            return []
        return [
            named
            for kind in self._route_types
            if kind.state
            for written in route.spellings_with_type(kind)
            for keyed in self._match_by_key(written)
            if (named := self._classify_match(route, kind, keyed))
        ]

    def _match_carriageways(self, words: Sequence[str]) -> Iterator[StreetMatch]:
        """I 75 NB is I 75, with a part left out."""
        for heading in HEADINGS:
            for written in ([*words, heading], [heading, *words]):
                yield from (
                    each._replace(left_out=(*each.left_out, "post_directional"))
                    for each in self._match_by_key(written)
                )

    def _classify_match(self, route: RouteName, kind: RouteType, named: StreetMatch) -> StreetMatch | None:
        """`named` is a street that the route's number and banner name, with the words of `kind` before them."""
        typed = route.route_type
        if typed == kind:
            return named._replace(respelled=True)
        if typed and typed.system is kind.system is RouteSystem.ANY:
            return named._replace(is_loose=True)
        if not _DIRECTIONAL_PARTS.issuperset(named.left_out):
            return None
        if typed is None:
            return named._replace(left_out=("pre_type", *named.left_out))
        state, states = typed.state or kind.state, self._find_states(named.street)
        if state and states and state not in states:
            return None
        if typed.system is RouteSystem.ANY and states == {state}:  # HWY 21 is M 21 as much as it is US 21
            return named._replace(left_out=("pre_type", *named.left_out))
        is_the_same = (
            states == {state}
            and typed.words[0] != _COLORADO_OR_COUNTY
            and typed.system is RouteSystem.STATE
            and (kind.system is RouteSystem.STATE or state in PROVINCES)
        )
        return named._replace(respelled=is_the_same, is_loose=not is_the_same)

    def _find_states(self, street: int) -> set[str]:
        places = map(self._snapshot.place, self._snapshot.streets.places[street])
        return {state for place in places for state in place.keys.get("state", ())}


def _could_have_type(route: RouteName, kind: RouteType) -> bool:
    typed = route.route_type
    if typed is None or typed == kind:
        return typed is not None or bool(route.modifier)
    if typed.system is RouteSystem.ANY:
        return kind.system is RouteSystem.ANY or bool(kind.state)
    if typed.state and kind.state:
        return typed.state == kind.state
    return typed.system is not RouteSystem.OTHER and kind.system in (typed.system, RouteSystem.ANY)
