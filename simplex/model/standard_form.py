"""The problem as min cᵀx, Ax = b, x ≥ 0, and the way back to the user's variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from simplex.model.far_data import FAR
from simplex.model.origins import FARTHEST_ORIGIN, change_of_variables, may_be_split, split_in
from simplex.model.problem import Problem, Vector
from simplex.model.rounding import LAST_PLACES, ROUNDING, RowSizes, rounding_of, stray_entries
from simplex.model.scaling import Scaling, scaling
from simplex.support.errors import InputError

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class StandardForm:
    """The last m columns of `matrix` are the identity: one logical variable for each row.

    Attributes:
        warnings: What was left out as round-off.
        artificial: Marks the logical variables of equations, which must end at zero.
        rows, limits: The same rows over the user's variables, before these are shifted.
        rhs_error: What `rhs` lacks of `limits` − `rows` @ `origin`, as a vector of doubles.
        rhs_rounding, cost_rounding: How far the user's own numbers may be off, as doubles.
        rhs_size: The sum of the magnitudes that went into each entry of `rhs`.
        limit_sizes, cost_sizes: How large the rows and the costs are, before scaling.
        yields: Marks the rows that a tolerance may move: all but bounds that do not cross.
        row_units, column_units: The scale factors that the checks measure in. They are all 1
            unless scaling is off.
        column_scales: The user's units in one unit of each variable.
        bound_rows: For each column before the logical ones, the row x_j + s = u_j of its upper
            bound; or −1 if it has none that the circuits can do without.
        far_rows, dear_columns, size_of_x: As in `Scaling`.
        names: What each column stands for.
        origin, to_variables: The user's x is `origin + to_variables @ x`.
        to_rows: Takes multipliers of these rows to multipliers of the user's rows.
    """

    problem: Problem
    warnings: tuple[str, ...]
    matrix: sp.csc_array
    rhs: Vector
    cost: Vector
    artificial: Mask
    rows: sp.csr_array
    limits: Vector
    rhs_error: Vector
    rhs_rounding: Vector
    cost_rounding: Vector
    rhs_size: Vector
    limit_sizes: RowSizes
    cost_sizes: RowSizes
    yields: Mask
    row_units: Vector
    column_units: Vector
    column_scales: Vector
    bound_rows: Indices
    far_rows: Mask
    dear_columns: Mask
    size_of_x: float
    names: tuple[str, ...]
    origin: Vector
    to_variables: sp.csr_array
    to_rows: sp.csr_array

    @property
    def logicals(self) -> Indices:
        m, n = self.matrix.shape
        return np.arange(n - m, n)


def standard_form(
    problem: Problem, scale: bool = True, basis: Iterable[str] | None = None
) -> StandardForm:
    """Shift, flip or split each variable, and give each remaining limit a row with a slack.

    A variable with zero inside its range is split if all its bounds are far. Given a stored
    `basis`, it is split if it was there, so that the names mean what they did.
    """
    split = may_be_split(problem)
    if split.any() and basis is not None:
        split &= split_in(basis, problem)
    elif split.any():
        trial = _with_split_variables(problem, scale, split)
        of_bounds = abs(trial.to_rows).sum(axis=0) == 0
        has_near_bound = split & (abs(trial.rows).T @ (of_bounds & ~trial.far_rows) > 0)
        if not has_near_bound.any():
            return trial
        split &= ~has_near_bound
    return _with_split_variables(problem, scale, split)


def _with_split_variables(problem: Problem, scale: bool, split: Mask) -> StandardForm:
    origin, variables, names = change_of_variables(problem, split)
    n = len(origin)

    # A bound that the change of variables does not enforce is a row like any other.
    rises, falls = (
        np.bincount(variables.row[side], minlength=n) > 0
        for side in (variables.data > 0, variables.data < 0)
    )
    lower = np.concatenate([problem.row_lower, np.where(falls, problem.lower, -np.inf)])
    upper = np.concatenate([problem.row_upper, np.where(rises, problem.upper, np.inf)])
    equal = lower == upper
    upper_rows, lower_rows = (
        np.flatnonzero(upper < np.inf),
        np.flatnonzero((lower > -np.inf) & ~equal),
    )
    source = np.concatenate([upper_rows, lower_rows])
    signs = np.repeat([1.0, -1.0], [len(upper_rows), len(lower_rows)])
    order = np.argsort(source, kind="stable")
    source, signs = source[order], signs[order]
    limits = np.where(signs > 0, upper[source], -lower[source])
    # With no constraint at all, the row 0 ≤ 0 stands in, so that there is a basis.
    m = max(1, len(source))
    select = sp.csr_array((signs, (np.arange(len(source)), source)), shape=(m, len(lower)))
    rows = select @ sp.vstack([problem.matrix, sp.eye_array(n)], format="csr")

    limits = np.pad(limits, (0, m - len(limits)))
    stray = stray_entries(rows, limits, problem.cost)
    rows = rows - stray if stray.nnz else rows
    rhs_size = np.abs(limits) + abs(rows) @ np.abs(origin)
    rhs_rounding = _limit_rounding(rows, limits, origin, problem.lower == problem.upper)
    matrix = sp.csc_array(rows @ variables)
    cost = variables.T.tocsr() @ problem.cost * (-1 if problem.maximize else 1)
    rhs, rhs_error = _shifted(rows, limits, origin, rhs_size, rhs_rounding)
    _check_range(matrix.data, rhs, cost)

    labels = (*problem.row_names, *problem.column_names)
    for i, sign in zip(source, signs, strict=True):
        kind = ("slack", "surplus") if i < len(problem.row_names) else ("upper", "lower")
        names.append(f"{'artificial' if equal[i] else kind[int(sign < 0)]}({labels[i]})")
    names += ["slack()"] * (m - len(source))

    limit_sizes, cost_sizes = RowSizes(matrix, rhs_size), RowSizes(matrix.T, np.abs(cost))
    equations = np.pad(equal[source], (0, m - len(source)))
    of_bounds = np.pad(source >= len(problem.row_names), (0, m - len(source))) & ~equations
    bound_rows = _bound_rows(matrix, of_bounds & (rhs > 0))
    clean = limit_sizes.without_noise(rhs), cost_sizes.without_noise(cost)
    natural = scaling(matrix, *clean, equations, bound_rows, of_bounds & (rhs > 0))
    bound_rows, far_rows = _with_a_row_for_each_column(matrix, bound_rows, natural, rhs)
    yields = (source < len(problem.row_names)) | (lower > upper)[source]
    up, across = natural[:2] if scale else (np.ones(m), np.ones(len(cost)))
    matrix = sp.diags_array(up) @ matrix @ sp.diags_array(across)
    matrix = sp.hstack([matrix, sp.eye_array(m)], format="csc")
    matrix.sort_indices()
    to_variables = sp.hstack([variables @ sp.diags_array(across), sp.csr_array((n, m))])
    return StandardForm(
        problem=problem,
        warnings=_dropped(stray, [labels[i] for i in source], problem.column_names),
        matrix=matrix,
        rhs=rhs * up,
        cost=np.pad(cost * across, (0, m)),
        artificial=np.pad(equations, (len(cost), 0)),
        rows=sp.csr_array(sp.diags_array(up) @ rows),
        limits=limits * up,
        rhs_error=rhs_error * up,
        rhs_rounding=rhs_rounding * up,
        cost_rounding=np.pad(rounding_of(cost, rows.data) * across, (0, m)),
        rhs_size=rhs_size * up,
        limit_sizes=limit_sizes,
        cost_sizes=cost_sizes,
        yields=np.pad(yields, (0, m - len(source))),
        row_units=up / natural.up,
        column_units=np.concatenate([natural.across / across, up / natural.up]),
        column_scales=np.concatenate([across, 1 / up]),
        bound_rows=bound_rows,
        far_rows=far_rows,
        dear_columns=np.pad(natural.dear_columns, (0, m)),
        size_of_x=natural.size_of_x,
        names=_distinct(names),
        origin=origin,
        to_variables=sp.csr_array(to_variables),
        to_rows=sp.csr_array((sp.diags_array(up) @ select).T)[: len(problem.row_names)],
    )


def _bound_rows(matrix: sp.csc_array, candidates: Mask) -> Indices:
    """For each column, the one of these rows that has its only entry there; or −1."""
    entries, rows = matrix.tocoo(), np.full(matrix.shape[1], -1)
    alone = np.bincount(entries.row, minlength=len(candidates)) == 1
    chosen = (candidates & alone)[entries.row] & (entries.data == 1)
    rows[entries.col[chosen]] = entries.row[chosen]
    return rows


def _with_a_row_for_each_column(
    matrix: sp.csc_array, bound_rows: Indices, scaled: Scaling, rhs: Vector
) -> tuple[Indices, Mask]:
    """The bounds and the far rows, once a bound that is all that its column has counts as a row.

    An empty column has no state that a circuit could prepare, and a basis needs at least one row.
    """
    is_bound = np.isin(np.arange(len(rhs)), bound_rows)
    empty = abs(matrix).T @ (~is_bound & ~scaled.far_rows) == 0
    own_rows = bound_rows[empty & (bound_rows >= 0)]
    far_rows, heights = scaled.far_rows.copy(), rhs * scaled.up
    far_rows[own_rows] = heights[own_rows] > FAR * scaled.size_of_x
    return np.where(empty, -1, bound_rows), far_rows


def _limit_rounding(rows: sp.csr_array, limits: Vector, origin: Vector, fixed: Mask) -> Vector:
    """How far each limit may be off, with the rounding of the bounds that shift it.

    These add no more than the limit itself could have, so bounds that cancel add nothing.
    Where the limit is zero, the fixed variables of the row stand in for it.
    """
    shifts = rounding_of(origin, rows.data)
    joined = rounding_of(limits, rows.data) + abs(rows) @ shifts
    return np.where(
        limits == 0, abs(rows) @ (shifts * fixed), np.minimum(joined, ROUNDING * np.abs(limits))
    )


def _shifted(
    rows: sp.csr_array, limits: Vector, origin: Vector, sizes: Vector, rounding: Vector
) -> tuple[Vector, Vector]:
    """`limits` − `rows` @ `origin` in doubles, and the error of that.

    A difference that is only round-off is zero, with no error.
    """
    rhs, errors = limits - rows @ origin, np.zeros(len(limits))
    harmless = LAST_PLACES * np.minimum(sizes, FARTHEST_ORIGIN)
    noise = np.minimum(LAST_PLACES * sizes, np.maximum(harmless, rounding))
    moved = np.flatnonzero(origin)
    shifts = rows[:, moved]
    # A row that overflows is left to the check of the range.
    for i in np.flatnonzero((np.diff(shifts.indptr) > 0) & np.isfinite(sizes)):
        span = slice(*shifts.indptr[i : i + 2])
        terms = zip(shifts.data[span], origin[moved[shifts.indices[span]]], strict=True)
        exact = Fraction(limits[i]) - sum(Fraction(a) * Fraction(x) for a, x in terms)
        if sizes[i] > FARTHEST_ORIGIN:
            rhs[i] = float(exact)
        if abs(rhs[i]) <= noise[i]:
            rhs[i] = 0
        else:
            errors[i] = float(exact - Fraction(rhs[i]))
    return rhs, errors


def _dropped(entries: sp.coo_array, rows: list[str], columns: tuple[str, ...]) -> tuple[str, ...]:
    if not entries.nnz:
        return ()
    i = np.abs(entries.data).argmax()
    return (
        f"tiny coefficients were taken for round-off and left out; the largest is "
        f"{abs(entries.data[i]):.2g}, of {columns[entries.col[i]]} in {rows[entries.row[i]]}",
    )


def _distinct(names: list[str]) -> tuple[str, ...]:
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += "'"
        seen[name] = None
    return tuple(seen)


def _check_range(*parts: Vector) -> None:
    for what, values in zip(("coefficient", "right-hand side", "cost"), parts, strict=True):
        sizes = np.abs(values[values != 0])
        for size in sizes[~((sizes < _LARGEST) & (sizes > 1 / _LARGEST))][:1]:
            raise InputError(
                f"a {what} of size {size:g} is outside the range {1 / _LARGEST:g} to {_LARGEST:g}"
            )
