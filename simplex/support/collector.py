"""Keeping Python's garbage collector off the hot path."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_MOST_YOUNG = 100_000


@contextmanager
def rare_collections(wanted: bool) -> Iterator[Callable[[], None]]:
    """Pause the collector. What this yields collects the young objects, once they are many.

    A pivot makes thousands of objects that die without its help, and one pass over all that
    Qualtran has imported takes as long as a hundred pivots.
    """
    paused = wanted and gc.isenabled()

    def tidy() -> None:
        if paused and gc.get_count()[0] > _MOST_YOUNG:
            gc.collect(1)

    if paused:
        gc.disable()
    try:
        yield tidy
    finally:
        if paused:
            gc.enable()
