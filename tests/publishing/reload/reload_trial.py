"""Nights against a store, as an operator would run them."""

import shutil
from functools import cached_property

from index.engine import Engine
from publishing.store.store_reader import open_snapshot
from tests.publishing.reload.editable_source import EditableSource
from tests.publishing.reload.random_edits import FullReplay, damage_at_random, make_ordinary_edits
from tests.support import run


class ReloadTrial:
    def __init__(self, source, folder):
        self.files, self.folder = EditableSource(source), folder
        assert self.reload(self.files, folder / "first").status == 0

    def reload(self, files, store, *options):
        return run("reload", files.deliver(self.folder / "delivery"), store, *options)

    def store(self):
        """One that holds the first night alone."""
        shutil.rmtree(self.folder / "store", ignore_errors=True)
        return shutil.copytree(self.folder / "first", self.folder / "store")

    @cached_property
    def _full_replay(self):
        return FullReplay(Engine(open_snapshot(self.folder / "first")))

    def bad_night(self, seed):
        """What was done, the exit status, and the limits that a published night broke."""
        files, store = self.files.copy(), self.store()
        what = damage_at_random(files, seed)
        status = self.reload(files, store).status
        return what, status, [] if status else self._full_replay.breaches(Engine(open_snapshot(store)))

    def refusals_in(self, nights):
        files, store = self.files.copy(), self.store()
        for night in range(1, nights + 1):
            make_ordinary_edits(files, night)
            if (ran := self.reload(files, store)).status:
                yield f"Night {night}: {ran.out}{ran.err}"
