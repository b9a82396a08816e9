"""Matches a route's name to the county's roads that are spelled another way, such as M-21 to STATE HIGHWAY
21.
"""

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
    """Finds a typed route by respelling it with each route type that the county may use."""

    def __init__(
        self, snapshot: Snapshot, match_by_key: Callable[[Sequence[str]], Iterable[StreetMatch]]
    ) -> None:
        """`match_by_key` returns the streets that some words name without any respelling."""
        self._snapshot, self._match_by_key = snapshot, match_by_key

    @cached_property
    def _route_types(self) -> list[RouteType]:
        """The standard route types, and those of the data's states that start some street's name."""
        states = sorted(self._snapshot.place_keys["state"] & STATE_NAMES.keys())
        state_types = (route_type for state in states for route_type in list_state_route_types(state))
        return [*STANDARD_ROUTE_TYPES, *filter(self._is_used, state_types)]

    def _is_used(self, route_type: RouteType) -> bool:
        normalizer, keys = self._snapshot.normalizer, self._snapshot.streets.keys
        return any(
            keys.starting_with(normalizer.key_for_words([*route_type.words, digit])) for digit in "123456789"
        )

    def match_routes(self, words: Sequence[str]) -> list[StreetMatch]:
        """Return the streets that the words may name as a route.

        A street may be listed twice, the closer match first.
        """
        if "".join(words).isalpha():
            return []
        route = read_route(words)
        if route is None:
            return self._match_bare_number(words)
        # The type that was typed comes first, then the states' own types.
        route_types = sorted(
            self._route_types, key=lambda other: (other != route.route_type, not other.state)
        )
        found = [
            (route_type, match)
            for route_type in route_types
            if _could_have_type(route, route_type)
            for match in self._match_with_type(route, route_type)
        ]
        # Where the data has NC 54, its SR 54 is a secondary road, and so only a loose match for a typed NC 54.
        typed_state = route.route_type and route.route_type.state
        has_state_route = typed_state and any(route_type.state for route_type, _ in found)
        matches = [
            match._replace(is_loose=True) if has_state_route and not route_type.state else match
            for route_type, match in found
        ]
        return [*matches, *self._match_carriageways(words)]

    def _match_bare_number(self, words: Sequence[str]) -> list[StreetMatch]:
        """Return the state's own routes that a bare number may name: 7 is M 7 as much as it is US 7.

        The snapshot's keys cover a left-out type only for the standard types, such as US and COUNTY ROAD.
        """
        route = read_route_number(words)
        if route is None:
            return []
        state_types = (route_type for route_type in self._route_types if route_type.state)
        return [match for route_type in state_types for match in self._match_with_type(route, route_type)]

    def _match_with_type(self, route: RouteName, route_type: RouteType) -> Iterator[StreetMatch]:
        for spelling in route.spellings_with_type(route_type):
            for match in self._match_by_key(spelling):
                if classified := self._classify_match(route.route_type, route_type, match):
                    yield classified

    def _match_carriageways(self, words: Sequence[str]) -> Iterator[StreetMatch]:
        """Yield the streets that also have a direction of travel in their name: I 75 is I 75 NB with a part
        left out.
        """
        for heading in HEADINGS:
            for spelling in ([*words, heading], [heading, *words]):
                for match in self._match_by_key(spelling):
                    yield match._replace(left_out=(*match.left_out, "post_directional"))

    def _classify_match(
        self, typed: RouteType | None, found: RouteType, match: StreetMatch
    ) -> StreetMatch | None:
        """Say how closely a street matches when it has the type `found` in place of `typed`.

        Return None if it does not.
        """
        if typed == found:
            return match._replace(respelled=True)
        if typed and typed.system is found.system is RouteSystem.ANY:
            return match._replace(is_loose=True)
        if not _DIRECTIONAL_PARTS.issuperset(match.left_out):
            return None
        if typed is None:
            return _with_type_left_out(match)
        if typed.system is RouteSystem.ANY and not found.state:  # ROUTE 9 may be COUNTY ROAD 9
            return match._replace(is_loose=True)
        route_state, street_states = typed.state or found.state, self._find_states(match.street)
        if route_state and street_states and route_state not in street_states:
            return None
        if street_states != {route_state}:  # the street is not known to lie only in that state
            return match._replace(respelled=False, is_loose=True)
        if typed.system is RouteSystem.ANY:  # HWY 21 is M 21 as much as it is US 21
            return _with_type_left_out(match)
        is_same_route = _are_same_state_route(typed, found, route_state)
        return match._replace(respelled=is_same_route, is_loose=not is_same_route)

    def _find_states(self, street: int) -> set[str]:
        places = map(self._snapshot.place, self._snapshot.streets.places[street])
        return {state for place in places for state in place.keys.get("state", ())}


def _with_type_left_out(match: StreetMatch) -> StreetMatch:
    return match._replace(left_out=("pre_type", *match.left_out))


def _are_same_state_route(typed: RouteType, found: RouteType, state: str) -> bool:
    """Return whether two route types both mean the state's own highways.

    In a province, a plain HIGHWAY does.
    """
    return (
        typed.system is RouteSystem.STATE
        and typed.words[0] != _COLORADO_OR_COUNTY
        and (found.system is RouteSystem.STATE or state in PROVINCES)
    )


def _could_have_type(route: RouteName, route_type: RouteType) -> bool:
    """Return whether the county might write a typed route with the given route type."""
    typed = route.route_type
    if typed is None:
        return bool(route.modifier)
    if typed == route_type:
        return True
    if typed.system is RouteSystem.ANY:
        return True
    if typed.state and route_type.state:
        return typed.state == route_type.state
    return typed.system is not RouteSystem.OTHER and route_type.system in (typed.system, RouteSystem.ANY)
