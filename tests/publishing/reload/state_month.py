"""A month of nightly reloads on four counties, in which one county after another delivers bad data."""

import shutil
from itertools import cycle

from tests.publishing.reload.small_state import SITES_BY_STREET, Export, SmallState, accepting
from tests.support import run

WRONG_NUMBER = 177  # a site that should not exist, which is too small a change for the gate to refuse


def _deliver_empty_layer(state, name, night):
    state.deliver(name, added=night)
    (state.folder / name / "site.geojson").write_text('{"type": "FeatureCollection", "features": []}')


FAULTS = {
    "stale": lambda state, name, night: state.deliver(name, added=max(night - 2, 0), days_ago=30),
    "empty": _deliver_empty_layer,
    "truncated": lambda state, name, night: state.deliver(name, added=night, without=("FIR ST", "OAK ST")),
    "shifted": lambda state, name, night: state.deliver(name, added=night, north_m=24),
    "stale, with new dates": lambda state, name, night: state.deliver(name),
    "missing": lambda state, name, night: shutil.rmtree(state.folder / name),
}
# What happens on each night, in turn. The wrong site goes live, and is then rolled back.
QUICK_PLAN = (
    "",
    "stale",
    "empty",
    "rollback",
    "truncated",
    "shifted",
    "county rollback",
    "stale, with new dates",
)
FULL_PLAN = (*QUICK_PLAN, "missing", "", "")


def run_month(folder, nights=30, plan=FULL_PLAN):
    """Yield a line for each night on which bad data went live, or a sound county's data did not."""
    state = SmallState(folder, 4).start()
    expected = state.site_counts()
    for night, fault, faulty in zip(range(1, nights + 1), cycle(plan), cycle(state.names), strict=False):
        for name in state.names:
            state.deliver(name, Export(added=night))
        if fault in FAULTS:
            FAULTS[fault](state, faulty, night)
        options = _publish_and_roll_back(state, faulty, night, fault) if fault.endswith("rollback") else []
        held_back = state.reload("--json", *options).json["held_back"]
        sound = [name for name in state.names if not fault or name != faulty]
        expected |= dict.fromkeys(sound, sum(SITES_BY_STREET.values()) + night)
        if (held_back, state.site_counts()) != ([faulty] if fault else [], expected):
            yield f"Night {night} ({fault or 'no fault'}, {faulty}): held back {held_back}, with {state.site_counts()}"


def _publish_and_roll_back(state, faulty, night, fault):
    """Return the options that the operator then reloads with."""
    state.deliver(faulty, added=night, extra=WRONG_NUMBER)
    assert state.reload().status == 0
    if fault == "county rollback":
        assert run("rollback", state.store, "--county", faulty).status == 0
        return []
    assert run("rollback", state.store).status == 0
    return [*accepting(state.refusal()[:1]), "--faulty", faulty]
