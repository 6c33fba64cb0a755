"""The classical solve that ends a phase, and the checks that "optimal" must pass.

An error passes if it is within the user's tolerance, and also far smaller than the terms that made
it, so that small units hide nothing. A floor allows for rounding where those terms are all zero.
"""

import numpy as np

from simplex.algebra.factors import Factors
from simplex.algebra.sparse import axis
from simplex.model.problem import Vector
from simplex.model.settings import Settings
from simplex.model.standard_form import Indices, StandardForm

ROUNDING = 1e-12
"""No tolerance is finer than this share of the numbers that it applies to."""

_RELATIVE = 1e-2
"""The share of a tolerance that is allowed relative to the terms."""

_FLOOR = 1e-13
_REFINEMENTS = 2


class Check:
    """A basis, factorised afresh and solved with iterative refinement.

    Attributes:
        x: The basic solution, with values that break a bound set to zero.
        values: The basic variables as solved, in row order.
        broken: Marks the rows whose variable breaks its bound by enough for a row to notice.
    """

    def __init__(self, form: StandardForm, columns: Indices, settings: Settings) -> None:
        self.form, self._columns, self._settings = form, columns.copy(), settings
        self._sizes = abs(form.matrix)
        self._basis = form.matrix[:, columns]
        self._factors = Factors(self._basis)
        self.values = values = self._solve(form.rhs)
        self.x = np.zeros(len(form.cost))
        self.x[columns] = np.where(form.artificial[columns], 0, np.maximum(values, 0))
        allowed = _allowed(
            settings.feasibility_tolerance,
            form.rhs_size + self._sizes @ self.x,
            _least(form.rhs / form.row_units) * form.row_units,
            1 / form.column_scales[form.logicals],
        )
        allowed += _FLOOR * np.abs(values / form.column_units[columns]).max() * form.row_units
        entries, lost = self._basis.tocoo(), np.abs(values - self.x[columns])
        noticed = np.abs(entries.data) * lost[entries.col] > allowed[entries.row]
        self.broken = np.bincount(entries.col[noticed], minlength=len(columns)) > 0

    @property
    def feasible(self) -> bool:
        return not self.broken.any()

    def duals(self, basic_cost: Vector) -> Vector:
        return self._solve(basic_cost, transposed=True)

    def improving(self, duals: Vector) -> Indices:
        """The columns whose reduced cost is negative by more than is allowed."""
        form = self.form
        allowed = _allowed(
            self._settings.optimality_tolerance,
            np.abs(form.cost) + self._sizes.T @ np.abs(duals),
            _least(form.cost * form.column_units) / form.column_units,
            form.column_scales,
        )
        allowed += _FLOOR * np.abs(duals * form.row_units).max() / form.column_units
        return np.flatnonzero((form.cost - form.matrix.T @ duals < -allowed) & ~form.artificial)

    def edge(self, entering: int) -> Vector:
        """How every variable changes as `entering` rises by one."""
        direction = axis(len(self.x), entering)
        direction[self._columns] = -self._solve(self.form.matrix @ direction)
        return direction

    def _solve(self, rhs: Vector, transposed: bool = False) -> Vector:
        solve = self._factors.solve_transposed if transposed else self._factors.solve
        precise = (self._basis.T if transposed else self._basis).astype(np.longdouble)
        x = solve(rhs)
        for _ in range(_REFINEMENTS):
            x = x + solve((rhs - precise @ x).astype(float))
        return x


def _allowed(tolerance: float, terms: Vector, least: Vector, users_unit: Vector) -> Vector:
    relative = max(_RELATIVE * tolerance, _FLOOR) * (terms + least)
    return np.minimum(relative, np.maximum(tolerance * users_unit, ROUNDING * terms))


def _least(values: Vector) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if len(sizes) else 0.0
