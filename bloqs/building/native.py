"""Loops over arrays, compiled by Numba when their module is imported.

The machine code is kept on disk, and is made anew only when the loop's own file changes. So a
loop calls no loop of another file.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

FLOATS = "Array(f8, 1, 'C', readonly=True)"
"""In a signature, an array that may be the user's own, and so read-only."""


def native(signature: str, reordered: bool = False) -> Callable[..., Callable[..., Any]]:
    """Compile for the types of `signature`. `reordered` sums may run in any order, as BLAS's do."""
    flags = {"reassoc", "contract"} if reordered else False
    compiler = partial(numba.njit, signature, error_model="numpy", fastmath=flags)

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            return compiler(cache=True)(function)
        except (RuntimeError, OSError):  # No folder can be written, or the disk is full.
            return compiler()(function)

    return decorate
