"""Share a long list of work among the machine's cores, by forking."""

import gc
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


def map_on_all_cores(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return the result of a function for each item, in order. The function must have no side effects.

    If a child process dies, this process does that child's items again.
    """
    cores = min(os.cpu_count() or 1, MAX_CORES, len(items) // MIN_ITEMS_PER_CORE)
    # Windows cannot fork, and elsewhere a fork would copy the locks that another thread holds.
    if cores < 2 or not hasattr(os, "fork") or threading.active_count() > 1:
        return list(map(function, items))
    context = multiprocessing.get_context("fork")
    batches = [items[core::cores] for core in range(cores)]
    children = []
    for batch in batches[1:]:
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=_run_in_child, args=(function, batch, receiver, sender), daemon=True)
        process.start()
        sender.close()
        children.append((process, receiver, batch))
    results = [list(map(function, batches[0]))]
    for process, receiver, batch in children:
        try:
            results.append(receiver.recv())
        except (EOFError, OSError):
            results.append(list(map(function, batch)))
        receiver.close()
        process.join()
    return [results[index % cores][index // cores] for index in range(len(items))]


def _run_in_child(
    function: Callable[[Item], Result], batch: Sequence[Item], receiver: Connection, sender: Connection
) -> None:
    receiver.close()  # so that if the parent is killed, sending fails and this process ends
    gc.freeze()  # a collection would write to every inherited object, and so copy the parent's pages
    sender.send(list(map(function, batch)))
