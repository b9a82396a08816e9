"""Bad nights and ordinary ones, drawn at random for any county, and a full replay to hold the gate against."""

import random
import re
from collections import Counter

import numpy as np
import shapely

from index.engine import build_query
from index.geo.measurement import distance_m
from index.locate.record_labels import range_label, site_label

MAX_RANGE_NUMBERS = 1000  # on ranges, unless there are more than half as many ranges
# For each way in which an answer may change: the documented percentage in all, that in one town or zone,
# and the fewest there that count.
LIMITS = {
    "lost": (2, 20, 10), "ambiguous": (2, 20, 10), "responders": (2, 10, 5), "moved": (2, 20, 10),
    "side": (2, 20, 10), "field": (2, 20, 10), "renamed": (5, 50, 10),
}  # fmt: skip


def _read_columns(files, layer):
    """Those that the mapping names, or all of them where a schema does the mapping."""
    named = [name for name in layer.columns if f'"{name.lower()}"' in files.toml.lower()]
    return named or list(layer.columns)


def _part_of(files, layer, chance):
    """All the rows, or those of one town, or those in one zone."""
    towns = [name for name in layer.columns if re.match("city_|community|msagcomm|zip_", name, re.IGNORECASE)]
    part = chance.choice(["all", "zone", *["town"] * bool(towns)])
    if part == "town":
        cells = layer.columns[chance.choice(towns)]
        return cells == (town := chance.choice(sorted(set(cells)))), f"in {town or 'no town'}"
    if part == "zone":
        zone = chance.choice(
            list(chance.choice([each for each in files.layers if each.kind == "zones"]).shapes)
        )
        rows = shapely.intersects(shapely.make_valid(zone), shapely.point_on_surface(layer.shapes))
        if rows.any():
            return rows, "in one zone"
    return np.ones(len(layer), bool), "everywhere"


def damage_at_random(files, seed):
    """What was done."""
    chance = random.Random(seed)
    kind = chance.choice(
        [
            k
            for k in ("centerlines", "centerlines", "sites", "sites", "zones")
            if any(each.kind == k for each in files.layers)
        ]
    )
    layer = chance.choice([each for each in files.layers if each.kind == kind])
    (rows, where), columns = _part_of(files, layer, chance), _read_columns(files, layer)
    column, other = (
        chance.choice(columns),
        chance.choice(list(layer.columns) if len(columns) < 2 else columns),
    )
    if chance.random() < 0.3:  # a few rows, which may well be within the limits
        share = chance.choice([0.01, 0.03, 0.1])
        rows, where = rows & (np.random.default_rng(seed).random(len(rows)) < share), f"{share:.0%} {where}"
    how = chance.choice(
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
        layer.columns[column][rows] = np.roll(layer.columns[column][rows], chance.choice([1, 50]))
    elif how == "move":
        layer.move(rows, chance.choice([5, 40, 300]), 0)
    else:
        layer.shapes[rows] = shapely.reverse(layer.shapes[rows])
    named = {"blank": column, "shift": column, "swap": f"{column} and {other}"}.get(how, "rows")
    return f"{how} {named} of {layer.name or layer.path}, {where}"


def make_ordinary_edits(files, seed):
    """A working day in an addressing office."""
    chance = np.random.default_rng(seed)
    for layer in files.layers:
        if layer.kind == "sites":
            few = max(len(layer) // 1500, 1)
            number = next(
                name for name in layer.columns if name.lower() in ("add_number", "street_number", "number")
            )
            added = layer.repeat(chance.choice(len(layer), 3 * few))
            layer.columns[number][added] = [
                str(int(n) + 2) if n.isdecimal() else n for n in layer.columns[number][added]
            ]
            layer.move(added, 9, 0)
            layer.move(chance.choice(len(layer), 2 * few), *chance.uniform(-30, 30, 2))
            layer.keep(np.delete(np.arange(len(layer)), chance.choice(len(layer), few)))
        elif layer.kind == "centerlines":
            name = next(name for name in layer.columns if name.lower() in ("st_name", "street", "name"))
            layer.move(added := layer.repeat(chance.choice(len(layer), 1)), 45, 45)
            layer.columns[name][added] = f"New{chr(65 + seed % 26)}{chr(65 + seed // 26 % 26)}".upper()
            layer.move(chance.choice(len(layer), 1), 0.5, 0.5)
            if seed % 5 == 0 and len(layer) > 100:
                layer.keep(np.delete(np.arange(len(layer)), chance.choice(len(layer), 1)))
        elif seed % 7 == 0:
            layer.move(chance.choice(len(layer), 1), 1, 0)
        layer.keep(chance.permutation(len(layer)))


def _labels(snapshot):
    """Every site, and numbers from all along every range."""
    chance = random.Random(1)
    for site in range(len(snapshot.sites.number)):
        if snapshot.sites.number[site] >= 0:
            yield "sites", 1, site_label(snapshot, site, snapshot.sites.get_subaddress(site))
    for side in snapshot.streets.ranges.flat:
        low, high = snapshot.sides.number_bounds(side)
        step, each = (
            1 + (not snapshot.sides.matches_parity(side, low + 1)),
            max(MAX_RANGE_NUMBERS // len(snapshot.streets.ranges.flat), 2),
        )
        numbers = range(low, max(low, high) + 1, step)
        numbers = sorted(chance.sample(numbers, min(each, len(numbers))))
        for number in numbers:
            yield "ranges", 1 / len(numbers), range_label(snapshot, side, number)


def _ways(old, verdict, has_all_its_rows):
    new, at = verdict.match, old.location
    if verdict.status == "ambiguous":
        return ["ambiguous"]
    if new is None or (at.method == "site" != new.location.method):
        return ["renamed" if has_all_its_rows else "lost"]
    apart = distance_m(at.lon, at.lat, new.location.lon, new.location.lat)
    fields = [
        name
        for name in old.address.__struct_fields__
        if getattr(old.address, name) and not getattr(new.address, name)
    ]
    tests = {
        "responders": str((old.esn, old.agencies)).casefold() != str((new.esn, new.agencies)).casefold(),
        "moved": apart > max(100, 2 * (at.accuracy_m or 0) * (at.method != new.location.method)),
        "side": old.type == new.type and old.side and new.side and old.side != new.side and apart <= 100,
        "field": old.type == new.type and fields,
    }
    return [way for way, holds in tests.items() if holds]


class FullReplay:
    """Every answer, with none of the gate's own code."""

    def __init__(self, engine):
        self._counts = engine.snapshot.header.counts
        asked = (
            (kind, weight, label, engine.validate_without_candidates(build_query(label)).match)
            for kind, weight, label in _labels(engine.snapshot)
        )
        self._answers = list(asked)

    def breaches(self, engine):
        has_all_its_rows = all(
            engine.snapshot.header.counts[k] >= self._counts[k] for k in ("sites", "centerlines")
        )
        totals, changed = Counter(), Counter()
        for kind, weight, label, old in self._answers:
            scopes = [
                "all",
                *([f"town {label.split(',')[1]}", f"zone {old.esn} {old.agencies}"] if old else []),
            ]
            is_its_own = old and (old.type == "range") == (kind == "ranges")
            ways = (
                _ways(old, engine.validate_without_candidates(build_query(label)), has_all_its_rows)
                if is_its_own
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
