"""A small state whose counties' deliveries a test describes, changes and reloads."""

import os
import shutil
import time
from dataclasses import dataclass, replace

import lvf
from loaders.pipeline.county_deliveries import read_county_deliveries
from publishing.store.store_reader import open_snapshot
from tests.county_builder import CountyBuilder
from tests.support import run

DAY = 86400
COUNTY_NAMES = ("alder", "birch", "cedar", "dogwood")
SITES_BY_STREET = {"ASH ST": 12, "ELM ST": 30, "FIR ST": 20, "OAK ST": 38}


@dataclass(frozen=True)
class Export:
    """One county's files. The first two streets are in the south zone, and the others in the north one."""

    added: int = 0  # sites that ordinary editing has added
    esns: tuple = ("101", "102")
    fires: tuple = ("South", "North")
    north_m: float = 0  # how far everything is shifted
    without: tuple = ()  # the streets that have lost their sites
    oak: str = "OAK ST"
    zip_code: str = "48800"
    extra: int | None = None  # the number of one more site

    def write(self, folder, x):
        county, shift = CountyBuilder(folder), self.north_m
        for index, (street, count) in enumerate(SITES_BY_STREET.items()):
            y, name = 200 * index + shift, self.oak if street == "OAK ST" else street
            place = {
                "community": f"{folder.name}{'ton' if index < 3 else 'ville'}",
                "postal_code": self.zip_code,
            }
            county.road(name, (x, y), (x + 400, y), left=(1, 199), right=(2, 198), **place)
            numbers = [*range(1, count + 1 + (self.added if index == 3 else 0))]
            numbers += [self.extra] if self.extra and index == 0 else []
            for number in () if street in self.without else numbers:
                county.site(number, name, (x + 2 * number, y + (20 if number % 2 else -20)), **place)
        for index, (esn, fire) in enumerate(zip(self.esns, self.fires, strict=True)):
            south = 400 * index - 100 + shift
            county.zone(esn=esn, fire=fire, box=(x - 50, south, x + 450, south + 400))
        county.source()


class SmallState:
    """Some counties, their lvf.toml and a store. With one county, the source has no [[counties]]."""

    def __init__(self, folder, count=3):
        self.folder, self.store, self.names = folder, folder / "store", COUNTY_NAMES[:count]
        self.source = folder / ("lvf.toml" if count > 1 else "alder/lvf.toml")

    def start(self):
        for name in self.names:
            self.deliver(name)
        self.list(*self.names)
        assert self.reload().status == 0
        return self

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        return SmallState(folder, len(self.names))

    def list(self, *paths, more="", **names):
        """Write lvf.toml. A keyword gives the county at that path a `name`."""
        entries = (
            f'[[counties]]\npath = "{path}"\n' + (f'name = "{names[path]}"\n' if path in names else "")
            for path in paths
        )
        (self.folder / "lvf.toml").write_text(f'state = "MI"\n{more}\n' + "".join(entries))

    def deliver(self, name, export=None, *, days_ago=0, **changes):
        replace(export or Export(), **changes).write(self.folder / name, 3000 * COUNTY_NAMES.index(name))
        for file in (self.folder / name).iterdir() if days_ago else ():
            os.utime(file, (time.time() - days_ago * DAY,) * 2)

    def reload(self, *options):
        return run("reload", self.source, self.store, *options)

    def refusal(self, *options):
        """Reload, and return the failed checks as `--json` lists them."""
        return self.reload("--json", *options).json["objections"]

    def site_counts(self):
        deliveries = read_county_deliveries(open_snapshot(self.store))
        return {name: delivery.county.counts["sites"] for name, delivery in deliveries.items()}

    def validate(self, line):
        return lvf.open(self.store).validate(line)


def accepting(checks):
    """Return the options that accept some failed checks."""
    return [word for check in checks for word in ("--accept", check["code"])]
