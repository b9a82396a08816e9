"""Random damage and ordinary edits for a county's files, and a full replay to check the gate with."""

import random
import re
from collections import Counter

import numpy as np
import shapely

from index.engine import build_query
from index.geo.measurement import distance_m
from index.locate.record_labels import range_label, site_label

MAX_RANGE_NUMBERS = 1000  # in all, but at least two for each range
# For each way in which an answer may change: the documented percentage for the county, the one for a town
# or zone, and the fewest changes that count there.
LIMITS = {
    "lost": (2, 20, 10), "ambiguous": (2, 20, 10), "responders": (2, 10, 5), "moved": (2, 20, 10),
    "side": (2, 20, 10), "field": (2, 20, 10), "renamed": (5, 50, 10),
}  # fmt: skip


def _mapped_columns(files, layer):
    """Return the columns that lvf.toml names, or all of them if a schema does the mapping."""
    named = [name for name in layer.columns if f'"{name.lower()}"' in files.toml.lower()]
    return named or list(layer.columns)


def _choose_rows(files, layer, rng):
    """Return a mask of all the rows, or those in one town or one zone, and words that say which."""
    towns = [name for name in layer.columns if re.match("city_|community|msagcomm|zip_", name, re.IGNORECASE)]
    part = rng.choice(["all", "zone", "town"] if towns else ["all", "zone"])
    if part == "town":
        cells = layer.columns[rng.choice(towns)]
        return cells == (town := rng.choice(sorted(set(cells)))), f"in {town or 'no town'}"
    if part == "zone":
        zone = rng.choice(list(rng.choice([layer for layer in files.layers if layer.kind == "zones"]).shapes))
        rows = shapely.intersects(shapely.make_valid(zone), shapely.point_on_surface(layer.shapes))
        if rows.any():
            return rows, "in one zone"
    return np.ones(len(layer), bool), "everywhere"


def damage_at_random(files, seed):
    """Damage one layer in a way that depends on the seed, and return a description."""
    rng = random.Random(seed)
    kind = rng.choice(
        [
            name
            for name in ("centerlines", "centerlines", "sites", "sites", "zones")
            if any(layer.kind == name for layer in files.layers)
        ]
    )
    layer = rng.choice([layer for layer in files.layers if layer.kind == kind])
    (rows, where), columns = _choose_rows(files, layer, rng), _mapped_columns(files, layer)
    column, other = (
        rng.choice(columns),
        rng.choice(list(layer.columns) if len(columns) < 2 else columns),
    )
    if rng.random() < 0.3:  # a few rows, which may well be within the limits
        share = rng.choice([0.01, 0.03, 0.1])
        rows, where = rows & (np.random.default_rng(seed).random(len(rows)) < share), f"{share:.0%} {where}"
    how = rng.choice(
        ["drop", "repeat", "blank", "blank", "swap", "swap", "shift", "shift", "move", "reverse"]
    )
    if how == "drop":
        layer.keep(~rows)
    elif how == "repeat":
        layer.repeat(rows)
    elif how == "blank":
        layer.columns[column][rows] = ""
    elif how == "swap":
        layer.swap(column, other, rows)
    elif how == "shift":
        layer.columns[column][rows] = np.roll(layer.columns[column][rows], rng.choice([1, 50]))
    elif how == "move":
        layer.move(rows, rng.choice([5, 40, 300]), 0)
    else:
        layer.shapes[rows] = shapely.reverse(layer.shapes[rows])
    named = {"blank": column, "shift": column, "swap": f"{column} and {other}"}.get(how, "rows")
    return f"{how} {named} of {layer.name or layer.path}, {where}"


def make_ordinary_edits(files, seed):
    """Make a day's worth of an addressing office's edits."""
    rng = np.random.default_rng(seed)
    for layer in files.layers:
        if layer.kind == "sites":
            few = max(len(layer) // 1500, 1)
            number = next(
                name for name in layer.columns if name.lower() in ("add_number", "street_number", "number")
            )
            added = layer.repeat(rng.choice(len(layer), 3 * few))
            layer.columns[number][added] = [
                str(int(n) + 2) if n.isdecimal() else n for n in layer.columns[number][added]
            ]
            layer.move(added, 9, 0)
            layer.move(rng.choice(len(layer), 2 * few), *rng.uniform(-30, 30, 2))
            layer.keep(np.delete(np.arange(len(layer)), rng.choice(len(layer), few)))
        elif layer.kind == "centerlines":
            name = next(name for name in layer.columns if name.lower() in ("st_name", "street", "name"))
            layer.move(added := layer.repeat(rng.choice(len(layer), 1)), 45, 45)
            layer.columns[name][added] = f"New{chr(65 + seed % 26)}{chr(65 + seed // 26 % 26)}".upper()
            layer.move(rng.choice(len(layer), 1), 0.5, 0.5)
            if seed % 5 == 0 and len(layer) > 100:
                layer.keep(np.delete(np.arange(len(layer)), rng.choice(len(layer), 1)))
        elif seed % 7 == 0:
            layer.move(rng.choice(len(layer), 1), 1, 0)
        layer.keep(rng.permutation(len(layer)))


def _list_addresses(snapshot):
    """Yield the kind, weight and label of every site, and of numbers all along every range."""
    rng = random.Random(1)
    for site in range(len(snapshot.sites.number)):
        if snapshot.sites.number[site] >= 0:
            yield "sites", 1, site_label(snapshot, site, snapshot.sites.get_subaddress(site))
    for side in snapshot.streets.ranges.flat:
        low, high = snapshot.sides.number_bounds(side)
        step, per_range = (
            1 + (not snapshot.sides.matches_parity(side, low + 1)),
            max(MAX_RANGE_NUMBERS // len(snapshot.streets.ranges.flat), 2),
        )
        numbers = range(low, max(low, high) + 1, step)
        numbers = sorted(rng.sample(numbers, min(per_range, len(numbers))))
        for number in numbers:
            yield "ranges", 1 / len(numbers), range_label(snapshot, side, number)


def _list_changes(old, verdict, has_all_its_rows):
    new, location = verdict.match, old.location
    if verdict.status == "ambiguous":
        return ["ambiguous"]
    if new is None or (location.method == "site" != new.location.method):
        return ["renamed" if has_all_its_rows else "lost"]
    moved_m = distance_m(location.lon, location.lat, new.location.lon, new.location.lat)
    fields = [
        name
        for name in old.address.__struct_fields__
        if getattr(old.address, name) and not getattr(new.address, name)
    ]
    tests = {
        "responders": str((old.esn, old.agencies)).casefold() != str((new.esn, new.agencies)).casefold(),
        "moved": moved_m
        > max(100, 2 * (location.accuracy_m or 0) * (location.method != new.location.method)),
        "side": old.type == new.type and old.side and new.side and old.side != new.side and moved_m <= 100,
        "field": old.type == new.type and fields,
    }
    return [way for way, applies in tests.items() if applies]


class FullReplay:
    """Compares every answer of two snapshots, using none of the gate's own code."""

    def __init__(self, engine):
        self._counts = engine.snapshot.header.counts
        answers = (
            (kind, weight, label, engine.validate_without_candidates(build_query(label)).match)
            for kind, weight, label in _list_addresses(engine.snapshot)
        )
        self._answers = list(answers)

    def find_exceeded_limits(self, engine):
        has_all_its_rows = all(
            engine.snapshot.header.counts[k] >= self._counts[k] for k in ("sites", "centerlines")
        )
        totals, changed = Counter(), Counter()
        for kind, weight, label, old in self._answers:
            scopes = [
                "all",
                *([f"town {label.split(',')[1]}", f"zone {old.esn} {old.agencies}"] if old else []),
            ]
            is_own_record = old and (old.type == "range") == (kind == "ranges")
            ways = (
                _list_changes(old, engine.validate_without_candidates(build_query(label)), has_all_its_rows)
                if is_own_record
                else []
            )
            for scope in scopes:
                totals[kind, scope] += weight
                changed.update({(way, kind, scope): weight for way in ways})
        return [
            f"{count:.0f} of {totals[kind, scope]:.0f} {kind} {way} in {scope}"
            for (way, kind, scope), count in changed.items()
            if 100 * count > LIMITS[way][scope != "all"] * totals[kind, scope]
            and (scope == "all" or count >= LIMITS[way][2])
        ]
