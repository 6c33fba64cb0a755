"""Row and column scaling. The T-count grows as κ², so this matters as much as any circuit."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

from simplex.model.far_data import FAR, dear_columns, size_of_x
from simplex.model.problem import Vector

_PASSES = 12
"""Passes of geometric scaling, which are enough to tell sizes apart."""


_MOST_STEPS, _CONVERGED = 1000, 1e-7
"""The limits of the conjugate gradients that finish it. They leave errors far below a bit."""


_STAND_IN_BITS = 12
"""Limits below a gap of so many bits stand for zero. Netlib's real limits have gaps of up to 8."""

_ROUNDING_BITS = 12**-0.5
"""The root mean square by which rounding to powers of two moves the logarithm of a factor."""


def equilibrate(matrix: sp.sparray, rhs: Vector | None = None) -> tuple[Vector, Vector, Any]:
    """The log₂ of factors for the rows and the columns, and the connected block of each of both.

    Passes of geometric scaling start from the user's units, and keep some of them. Given `rhs`,
    the factors go on to the least sum of the squared logarithms of the entries of [A | b], which is
    the same in any units. Without b, that would let the size of x drift along a chain of rows.
    """
    m, n = matrix.shape
    entries = matrix.tocoo()
    rows, columns, sizes = entries.row, entries.col, np.log2(np.abs(entries.data))
    up, across = np.zeros(m), np.zeros(n)
    for _ in range(_PASSES):
        up = -_mean(rows, sizes + across[columns], m)
        across = -_mean(columns, sizes + up[rows], n)
    graph = sp.coo_array((np.ones(len(rows)), (rows, m + columns)), shape=(m + n, m + n))
    count, block = connected_components(graph, directed=False)
    if rhs is not None and len(sizes):
        given = _telling_limits(rhs, up, block[:m])
        best = _least_squares(
            np.concatenate([rows, given]),
            m + np.concatenate([columns, np.full(len(given), n)]),
            np.concatenate([sizes, np.log2(np.abs(rhs[given]))]),
            np.concatenate([up, across, [0]]),
        )[m:-1]
        # A factor common to a block changes no entry.
        change = best - across - _mean(block[m:], best - across, count)[block[m:]]
        across = across + change if change.std() > _ROUNDING_BITS else across
    up = -largest(rows, sizes + across[columns], m)
    across = -largest(columns, sizes + up[rows], n)
    return up, across, block


def _telling_limits(rhs: Vector, up: Vector, block: Any) -> Any:
    """The rows whose limit says how large x is. One far below many others stands for zero."""
    given = np.flatnonzero(rhs)
    heights = np.log2(np.abs(rhs[given])) + up[given]
    heights -= largest(block[given], heights, block.max() + 1)[block[given]]
    # The largest fifth may be far limits, so a gap among those says nothing of the rest.
    ordered = np.sort(heights)[: len(given) * 4 // 5 + 1]
    gaps = np.flatnonzero(np.diff(ordered) > _STAND_IN_BITS)
    return given[heights > ordered[gaps[-1]]] if len(gaps) else given


def _least_squares(rows: Any, columns: Any, sizes: Vector, start: Vector) -> Vector:
    """The v that minimises Σ (size + v[row] + v[column])², from its normal equations."""
    ends, count = np.concatenate([rows, columns]), len(start)
    places = np.tile(np.arange(len(sizes)), 2)
    incidence = sp.csr_array((np.ones(len(ends)), (places, ends)), shape=(len(sizes), count))
    normal = sp.csr_array(incidence.T @ incidence)
    jacobi = sp.diags_array(1 / np.maximum(1, normal.diagonal()))
    limits = {"rtol": 0, "atol": _CONVERGED, "maxiter": _MOST_STEPS}
    return cg(normal, -(incidence.T @ sizes), start, M=jacobi, **limits)[0]


class Scaling(NamedTuple):
    """Powers of two for the rows and the columns, and what they show to be out of scale.

    Attributes:
        up, across: The factors. After them no entry is above about 1.
        far_rows, dear_columns: Marks what is likely never to matter; see `far_data`.
        size_of_x: A guess of the largest scaled variable.
    """

    up: Vector
    across: Vector
    far_rows: NDArray[np.bool_]
    dear_columns: NDArray[np.bool_]
    size_of_x: float


def scaling(
    matrix: sp.csc_array,
    rhs: Vector,
    cost: Vector,
    equal: NDArray[np.bool_],
    bound_rows: Any,
    of_bounds: NDArray[np.bool_],
) -> Scaling:
    """Scale a problem by the data that the circuits will see, so that the rest has no effect.

    Args:
        matrix, rhs, cost: Of min cᵀx, Ax ≤ b, x ≥ 0.
        equal: Marks the rows that are equations.
        bound_rows: For each column, the row that is its upper bound, or −1.
        of_bounds: Marks those rows, and the bounds of split variables, which have two entries.
    """
    bounded = bound_rows >= 0
    bounds = np.where(bounded, rhs[bound_rows], np.inf)
    bounds[bounds == 0] = np.inf
    general = ~np.isin(np.arange(len(rhs)), bound_rows)
    of_split = of_bounds & general
    must_be_met = (equal & (rhs != 0)) | (rhs < 0)

    def fitted_to(rows: Any, columns: Any) -> tuple[Vector, Vector, float]:
        up, across = np.ones(len(rhs)), np.ones(len(cost))
        part = sp.csc_array(matrix[np.flatnonzero(rows)][:, np.flatnonzero(columns)])
        if rows.any():
            up[rows], across[columns] = scale_factors(
                part, rhs[rows], cost[columns], bounds[columns]
            )
        entries = matrix.tocoo()
        i, j, sizes = entries.row, entries.col, np.log2(np.abs(entries.data))
        tops = largest(j[rows[i]], (sizes + np.log2(up[i]))[rows[i]], len(cost))
        across[~columns] = np.exp2(-np.round(tops[~columns]))
        tops = largest(i, sizes + np.log2(across[j]), len(rhs))
        up[~rows] = np.exp2(-np.round(tops[~rows]))
        heights, limits = rhs * up, rows & ~of_split
        all_bounds = np.append(bounds / across, heights[of_split & (rhs > 0)])
        return up, across, size_of_x(heights[limits], must_be_met[limits], all_bounds)

    up, across, size = fitted_to(general & ~of_split, np.ones(len(cost), dtype=bool))
    far = general & ~must_be_met & (rhs * up > FAR * size)
    dear = dear_columns(cost * across)
    if (far != of_split).any() or dear.any():
        up, across, size = fitted_to(general & ~far, ~dear)
    return Scaling(up, across, far, dear, size)


def scale_factors(
    matrix: sp.csc_array, rhs: Vector, cost: Vector, bounds: Vector
) -> tuple[Vector, Vector]:
    """Powers of two for the rows and the columns, after which no entry is above about 1."""
    m, n = matrix.shape
    entries = matrix.tocoo()
    rows, columns, sizes = entries.row, entries.col, np.log2(np.abs(entries.data))
    up, across, block = equilibrate(matrix, rhs)
    count = block.max() + 1

    # Amplitudes are relative to ‖x‖, so no part of x may dwarf the rest. Unconnected blocks are
    # brought to one size: that of their limits, or else that of their least bound.
    given = np.flatnonzero(rhs)
    heights = np.log2(np.abs(rhs[given])) + up[given]
    typical = _lower_median(block[given], heights, count)
    boxed = np.flatnonzero(np.isfinite(bounds) & ~np.isin(block[m:], block[given]))
    typical -= largest(block[m + boxed], across[boxed] - np.log2(bounds[boxed]), count)
    priced = np.flatnonzero(cost)
    prices = np.log2(np.abs(cost[priced])) + across[priced] + typical[block[m + priced]]
    anchored = np.isin(block[m + priced], block[np.concatenate([given, m + boxed])])
    if anchored.any():
        prices -= np.median(prices[anchored])
    # A block with b = 0 has no size of its own, so its costs are brought to the others'.
    typical -= _mean(block[m + priced][~anchored], prices[~anchored], count)
    up, across = up - typical[block[:m]], across + typical[block[m:]]
    across -= largest(columns, sizes + up[rows] + across[columns], n)
    return np.exp2(np.round(up)), np.exp2(np.round(across))


def _mean(groups: Any, values: Vector, count: int) -> Vector:
    return np.bincount(groups, values, count) / np.maximum(1, np.bincount(groups, minlength=count))


def largest(groups: Any, values: Vector, count: int) -> Vector:
    """The greatest value of each group, or zero for an empty one."""
    tops = np.full(count, -np.inf)
    np.maximum.at(tops, groups, values)
    return np.where(np.isfinite(tops), tops, 0)


def _lower_median(groups: Any, values: Vector, count: int) -> Vector:
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0)
    return ordered[np.where(sizes > 0, np.cumsum(sizes) - sizes + (sizes - 1) // 2, -1)]
