"""Guessing which limits are too far away to bind, and which columns are too dear to use.

An amplitude is relative to a norm, so one huge slack or cost hides all the rest. Such data stays
out of the circuits until a check needs it. A wrong guess costs one check, and never the verdict.
"""

import numpy as np
from numpy.typing import NDArray

from simplex.model.problem import Vector

FAR = 2.0**8
"""A limit is far if its slack is this many times the size of x. Tuned on the Netlib problems."""

_DEAR = 2.0**8
"""A column is dear if its cost lies above a gap of this factor among the costs. Tuned likewise."""


def size_of_x(rhs: Vector, must_be_met: NDArray[np.bool_], bounds: Vector) -> float:
    """A guess of the largest variable of a scaled problem, from its limits alone.

    Args:
        rhs: The limits of the rows.
        must_be_met: Marks the rows that x = 0 does not meet.
        bounds: The upper bounds, which tell only if no row has a limit.
    """
    sizes = np.abs(rhs[rhs != 0])
    if not len(sizes):
        # The least bound alone would make the others look far. The largest may truly be far.
        return _lower_median(bounds[bounds <= FAR * bounds.min(initial=np.inf)])
    typical = _lower_median(sizes)
    if len(sizes) == 1 and not must_be_met.any():
        typical = bounds.min(initial=typical)
    return float(np.abs(rhs[must_be_met]).max(initial=typical))


def _lower_median(values: Vector) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) else np.inf


def dear_columns(cost: Vector) -> NDArray[np.bool_]:
    """Marks the penalties among the scaled costs. The cheapest quarter may be round-off."""
    sizes = np.sort(np.abs(cost[cost != 0]))
    sizes = sizes[(len(sizes) - 1) // 4 :]
    gaps = np.flatnonzero(sizes[1:] > _DEAR * sizes[:-1])
    return cost > (sizes[gaps[0]] if len(gaps) else np.inf)
