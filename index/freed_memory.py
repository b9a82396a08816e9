"""Gives memory that has been freed back to the operating system."""

import ctypes
import sys
from collections.abc import Callable


def release_freed_memory() -> None:
    """Return the heap's free pages to the system. glibc keeps them unless it is asked."""
    if sys.platform != "linux":
        return
    trim: Callable[[int], int] | None = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)
