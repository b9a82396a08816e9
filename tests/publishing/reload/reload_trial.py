"""Run `lvf reload` against a store as an operator would, with deliveries that are edited or damaged."""

import shutil
from functools import cached_property

from index.engine import Engine
from publishing.store.store_reader import open_snapshot
from tests.publishing.reload.editable_source import EditableSource
from tests.publishing.reload.random_edits import FullReplay, damage_at_random, make_ordinary_edits
from tests.support import run


class ReloadTrial:
    """A county's source files, and a store to which they have been published once."""

    def __init__(self, source, folder):
        self.files, self.folder = EditableSource(source), folder
        assert self.reload(self.files, folder / "first").status == 0

    def reload(self, files, store, *options):
        return run("reload", files.deliver(self.folder / "delivery"), store, *options)

    def store(self):
        """Return a fresh store that holds only the first delivery."""
        shutil.rmtree(self.folder / "store", ignore_errors=True)
        return shutil.copytree(self.folder / "first", self.folder / "store")

    @cached_property
    def _full_replay(self):
        return FullReplay(Engine(open_snapshot(self.folder / "first")))

    def damage(self, seed):
        """Return a description of some random damage, and the damaged files."""
        files = self.files.copy()
        return damage_at_random(files, seed), files

    def reload_damaged(self, seed):
        """Reload randomly damaged data.

        Return the damage, the exit status, and the limits exceeded if it was published.
        """
        (description, files), store = self.damage(seed), self.store()
        status = self.reload(files, store).status
        return (
            description,
            status,
            [] if status else self._full_replay.find_exceeded_limits(Engine(open_snapshot(store))),
        )

    def reload_ordinary_days(self, count):
        """Reload after each of `count` days of ordinary edits, and yield the output of any refusal."""
        files, store = self.files.copy(), self.store()
        for day in range(1, count + 1):
            make_ordinary_edits(files, day)
            if (ran := self.reload(files, store)).status:
                yield f"Day {day}: {ran.out}{ran.err}"
