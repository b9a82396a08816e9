"""The county's numbered roads that a route's words may name: M-21 for STATE HIGHWAY 21, or BUSINESS 31."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from index.parse.parses import Named
from index.snapshot.views import Snapshot
from index.words.regions import PROVINCES, STATE_NAMES
from index.words.routes import STANDARD_KINDS, Keeper, Route, RouteKind, kinds_in, read_route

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

    def named_by(self, words: Sequence[str]) -> Iterator[Named]:
        if route := read_route(words):
            for kind in sorted(self._kinds, key=lambda kind: kind != route.kind):
                if _could_be(route, kind):
                    found = (named for written in route.written_with(kind) for named in self._keyed(written))
                    yield from filter(None, (self._as_named(route, kind, named) for named in found))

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
        return bool(route.banner)
    if typed.keeper is Keeper.ANY:
        return kind.keeper is Keeper.ANY or bool(kind.state)
    if typed.state and kind.state:
        return typed.state == kind.state
    return typed.keeper is not Keeper.OTHER and kind.keeper in (typed.keeper, Keeper.ANY)
