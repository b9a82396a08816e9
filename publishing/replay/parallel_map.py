"""Sharing a long list of questions among the machine's cores."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import TypeVar

MIN_ITEMS_PER_CORE = 500
MAX_CORES = 8

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_on_all_cores(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The same as `map`, for work that changes nothing. The share of a process that fails is done again here."""
    count = min(os.cpu_count() or 1, MAX_CORES, len(items) // MIN_ITEMS_PER_CORE)
    if count < 2 or threading.active_count() > 1:  # a fork would copy another thread's locks as they are held
        return list(map(work, items))
    forks = multiprocessing.get_context("fork")
    shares = [items[turn::count] for turn in range(count)]
    helpers = []
    for share in shares[1:]:
        ours, theirs = forks.Pipe(duplex=False)
        process = forks.Process(target=_run_in_child, args=(work, share, ours, theirs), daemon=True)
        process.start()
        theirs.close()
        helpers.append((process, ours, share))
    done = [list(map(work, shares[0]))]
    for process, pipe, share in helpers:
        try:
            done.append(pipe.recv())
        except (EOFError, OSError):
            done.append(list(map(work, share)))
        pipe.close()
        process.join()
    return [done[at % count][at // count] for at in range(len(items))]


def _run_in_child(
    work: Callable[[Item], Result], share: Sequence[Item], parents: Connection, own: Connection
) -> None:
    parents.close()  # so that if the parent is killed, sending fails and this process ends
    own.send(list(map(work, share)))
