"""The classical solve that ends a phase, and the checks that "optimal" must pass.

The basis is solved in twice the precision of a double, so its own solution is what is judged.
An error must pass two tests. It is far smaller than the terms that made it, so that small units
hide nothing. And it is within the user's tolerance, or the rounding of the data explains it, so
that large terms that cancel hide nothing either.
"""

from functools import cached_property

import numpy as np

from simplex.algebra.factors import Factors
from simplex.algebra.precise import Precise, refined, remainder
from simplex.algebra.sparse import axis
from simplex.model.problem import Vector
from simplex.model.rounding import ROUNDING
from simplex.model.settings import Settings
from simplex.model.standard_form import Indices, Mask, StandardForm
from simplex.verdicts.rounding import NOISE, RoundingAnalysis

_RELATIVE = 1e-2
"""The share of a tolerance that is allowed relative to the terms."""

_FLOOR = 1e-13
"""The first test allows this share of the largest value, for rows whose terms are all zero."""

_RESOLVED = 1e-28
"""A pair of doubles resolves this share of the terms, with a few digits to spare."""


class Check:
    """A basis, factorised afresh and solved with iterative refinement.

    Attributes:
        form, columns: The problem, and its basic columns.
        x: The basic solution, with values that break a bound set to zero.
        values: The basic variables as solved, in row order.
        infeasible: Marks the rows whose variable breaks its bound by enough for a row to notice.
        decided: Whether the refinement came close enough to tell that.
        solves: How many times it has solved with the factors so far.
        is_faint: Whether it has failed only by amounts that are tiny beside their terms.
    """

    def __init__(self, form: StandardForm, columns: Indices, settings: Settings) -> None:
        self.form, self.columns, self._settings = form, columns.copy(), settings
        self._sizes = abs(form.matrix)
        self._basis = form.matrix[:, columns]
        self._factors, self._entries = Factors(self._basis), self._basis.tocoo()
        self.solves, self.is_faint = 0, False
        solution, error = refined(self._entries, self._solve, Precise(form.rhs, form.rhs_error))
        self.values = values = solution.high
        kept = ~form.artificial[columns] & (values > 0)
        self.x = self._over_all_columns(Precise(values * kept, solution.low * kept))

        tolerance, unit = settings.feasibility_tolerance, 1 / form.column_scales[form.logicals]
        terms = form.rhs_size + self._sizes @ self.x.high
        least = _least(form.rhs / form.row_units) * form.row_units
        relative = _relative(tolerance, terms, least, unit)
        relative += _FLOOR * np.abs(values / form.column_units[columns]).max() * form.row_units
        absolute = _absolute(tolerance * unit, form.rhs_rounding, terms)
        self.decided = not self._noticed(error, absolute).any()
        self.infeasible = self._outside(values, relative)
        if self.feasible and (missed := self._outside(values, absolute)).any():
            structural = slice(len(form.cost) - len(columns))
            analysis = RoundingAnalysis(
                values=values,
                misses=lambda values: self._outside(values, absolute),
                rates=lambda row: self.duals(axis(len(columns), row)),
                effect=self._solve,
                data=form.rhs,
                rounding=form.rhs_rounding,
                terms=terms,
                weights=self._sizes[:, structural] @ form.column_units[structural],
                spurious=self._shift_noise,
            )
            if not analysis.is_rounding():
                self.infeasible, self.is_faint = missed, True

    @property
    def feasible(self) -> bool:
        return not self.infeasible.any()

    @property
    def objective(self) -> float:
        """cᵀx, in the standard form."""
        return float(self.form.cost @ self.x.high)

    def duals(self, basic_cost: Vector) -> Precise:
        return refined(self._entries.T, self._solve_transposed, Precise.of(basic_cost))[0]

    @cached_property
    def prices(self) -> Precise:
        """The duals of the objective."""
        return self.duals(self.form.cost[self.columns])

    @cached_property
    def reduced_costs(self) -> Vector:
        """c − Aᵀy, for those duals."""
        return remainder(self.form.matrix.T, self.prices, Precise.of(self.form.cost))

    def improving(self) -> Indices:
        """The columns whose reduced cost is negative by more than is allowed."""
        form, tolerance, duals = self.form, self._settings.optimality_tolerance, self.prices.high
        reduced = self.reduced_costs
        terms = np.abs(form.cost) + self._sizes.T @ np.abs(duals)
        least = _least(form.cost * form.column_units) / form.column_units
        relative = _relative(tolerance, terms, least, form.column_scales)
        relative += _FLOOR * np.abs(duals * form.row_units).max() / form.column_units
        absolute = _absolute(tolerance * form.column_scales, form.cost_rounding, terms)
        may_enter = ~form.artificial
        may_enter[self.columns] = False
        if (plain := (reduced < -relative) & may_enter).any():
            return np.flatnonzero(plain)
        analysis = RoundingAnalysis(
            values=reduced,
            misses=lambda reduced: (reduced < -absolute) & may_enter,
            rates=self.edge,
            effect=lambda cost: cost - form.matrix.T @ self._solve_transposed(cost[self.columns]),
            data=form.cost,
            rounding=form.cost_rounding,
            terms=terms,
            weights=1 / form.column_units,
        )
        self.is_faint = not analysis.is_rounding()
        return np.flatnonzero(analysis.misses(reduced) & self.is_faint)

    def edge(self, entering: int) -> Precise:
        """How every variable changes as `entering` rises by one."""
        column = self.form.matrix @ axis(len(self.form.cost), entering)
        direction = self._over_all_columns(
            refined(self._entries, self._solve, Precise.of(-column))[0]
        )
        direction.high[entering] = 1
        return direction

    def _shift_noise(self, multipliers: Precise) -> float:
        """What the origin adds to these multiples of b through columns that should cancel."""
        rows, origin = self.form.rows.T, self.form.origin
        sums = remainder(rows, multipliers, Precise.of(np.zeros(len(origin))))
        cancelled = np.abs(sums) <= NOISE * (abs(rows) @ np.abs(multipliers.high))
        return float(sums[cancelled] @ origin[cancelled])

    def _over_all_columns(self, basic: Precise) -> Precise:
        """With zeros for the variables that are not basic."""
        whole = np.zeros((2, len(self.form.cost)))
        whole[:, self.columns] = basic
        return Precise(*whole)

    def _outside(self, values: Vector, allowed: Vector) -> Mask:
        pinned = self.form.artificial[self.columns]
        return self._noticed(np.where(pinned, np.abs(values), np.maximum(-values, 0)), allowed)

    def _noticed(self, errors: Vector, allowed: Vector) -> Mask:
        """Marks the basic variables whose error changes some row by more than it allows."""
        entries = self._entries
        noticed = np.abs(entries.data) * errors[entries.col] > allowed[entries.row]
        return np.bincount(entries.col[noticed], minlength=len(errors)) > 0

    def _solve(self, rhs: Vector) -> Vector:
        self.solves += 1
        return self._factors.solve(rhs)

    def _solve_transposed(self, rhs: Vector) -> Vector:
        self.solves += 1
        return self._factors.solve_transposed(rhs)


def _relative(tolerance: float, terms: Vector, least: Vector, users_unit: Vector) -> Vector:
    relative = max(_RELATIVE * tolerance, _FLOOR) * (terms + least)
    return np.minimum(relative, np.maximum(tolerance * users_unit, ROUNDING * terms))


def _absolute(tolerance: Vector, rounding: Vector, terms: Vector) -> Vector:
    return np.maximum(np.maximum(tolerance, rounding), _RESOLVED * terms)


def _least(values: Vector) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if len(sizes) else 0.0
