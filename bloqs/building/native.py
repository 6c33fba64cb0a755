"""Loops over arrays, compiled by Numba when their module is imported.

The machine code is kept on disk, and is made anew only when the loop's own file changes. So a
loop calls no loop of another file, and a change to `uniform` needs `__pycache__` cleared.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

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


def stream_of(rng: np.random.Generator) -> int:
    """What a loop takes to draw from `rng`. Numba needs longer for the generator than for a draw.

    It is an address, so `rng` must outlive the call.
    """
    return rng.bit_generator.ctypes.bit_generator.value


@intrinsic
def _uniform(_: Any, stream: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # NumPy's `bitgen_t` holds the state, then next_uint64, next_uint32 and next_double.
        word = context.get_value_type(numba.intp)
        fields = builder.inttoptr(arguments[0], word.as_pointer())
        state, draw = (builder.load(builder.gep(fields, [word(place)])) for place in (0, 3))
        kind = ir.FunctionType(ir.DoubleType(), [word])
        return builder.call(builder.inttoptr(draw, kind.as_pointer()), [state])

    return numba.float64(numba.intp), emit


uniform: Callable[[int], float] = _uniform
"""Inside a loop, what `rng.random()` would give next, for `stream_of(rng)`."""
