"""Checking a claim against every column of the oracle. This lists them, and chooses none."""

from dataclasses import replace

import numpy as np

from simplex.columns.master import Master
from simplex.columns.phases import ColumnPhases
from simplex.driver.judge import FAILS, RETRIES_AT_FINEST, UNDECIDED
from simplex.driver.steering import Steering, starting_settings
from simplex.model.problem import Vector
from simplex.model.result import Status
from simplex.model.settings import Settings
from simplex.model.standard_form import Mask, StandardForm
from simplex.verdicts.certificates import CANCELLATION, Relaxation
from simplex.verdicts.checks import Check
from simplex.verdicts.verdict import Verdict

_RELATIVE, _NOISE = 1e-2, 1e-13
"""As in `Check`, a reduced cost must also be within this share of the tolerance, relative to its
terms. The second share of them is allowed for the rounding of a scan in doubles."""

_MOST_MOVES = 200
"""Moves of the limits could undo each other. Any finite number ends a cycle of them."""

_ROUNDED_RAY = (
    "it cannot be decided: the objective improves along a ray by no more than the tolerance and "
    "the rounding of the costs"
)


class ColumnJudge:
    """Makes every classical check of a solve. Its answer to a failed one is a finer tolerance.

    `Check` solves the basis and judges its point and its slacks. A scan judges the other columns.

    Attributes:
        settings, steering, checks, failed_checks, check_solves: As `Judge` has them.
        relaxation: The columns of the last check, with any limits moved within the tolerance.
        last_check: That check.
        scans, scanned: How often the checks have gone through all columns, and how many they are.
        dual_residual: At a verdict of "optimal", the most by which a column of the oracle improves.
    """

    def __init__(self, master: Master, phases: ColumnPhases, settings: Settings) -> None:
        """Starts the first phase."""
        self._master, self._phases = master, phases
        self.settings = starting_settings(settings, len(master.rhs))
        self.steering = Steering(self.settings, len(master.rhs))
        self.checks = self.failed_checks = self.scans = self._earlier_solves = 0
        self.scanned = self._retries = self._moves = 0
        self.dual_residual = 0.0
        self._moved: StandardForm | None = None
        phases.start(self.check())

    def check(self, entering: int | None = None) -> Check:
        """One classical solve at the current basis, of the basic columns and this one."""
        self._earlier_solves = self.check_solves
        self.checks += 1
        form, self._places = self._master.as_form(entering)
        self.relaxation = Relaxation(form, self.settings)
        if self._moved is not None:
            form = replace(form, rhs=self._moved.rhs, rhs_error=self._moved.rhs_error)
            self.relaxation.form = form
        self.last_check = Check(form, self._places[self._master.basis.columns], self.settings)
        return self.last_check

    @property
    def check_solves(self) -> int:
        return self._earlier_solves + (self.last_check.solves if self.checks else 0)

    def mend_long_path(self) -> None:
        """Undo drift before phase I would lose much."""
        if self._has_drifted(check := self.check()):
            self.failed_checks += 1
            self.steering.tighten_delta(lasting=True)
        self._phases.start(check)

    def verdict(self, ray_column: int | None) -> Verdict | None:
        """Check a claim of "optimal", or of a ray. If it is no verdict, set up what comes next."""
        check, phases, verdict = self.check(ray_column), self._phases, None
        if not check.feasible:
            verdict = self._infeasible(check, claims_optimal=ray_column is None)
        elif not check.decided:
            verdict = Verdict(Status.NUMERICAL, UNDECIDED)
        elif phases.number == 2 and ray_column is not None:
            verdict = self._unbounded(check, int(self._places[ray_column]))
        elif phases.number == 2:
            verdict = self._optimal(check)
        if verdict is not None:
            return verdict
        if self._retries > RETRIES_AT_FINEST:
            return Verdict(Status.NUMERICAL, UNDECIDED if check.is_faint else FAILS)
        number = phases.number
        phases.start(check if check.form is self.relaxation.form else self.check())
        if phases.number != number:
            self.steering.changed_phase()
        return None

    def _has_drifted(self, check: Check) -> bool:
        return bool((check.infeasible & ~self._phases.known_infeasible(check)).any())

    def _infeasible(self, check: Check, claims_optimal: bool) -> Verdict | None:
        phases, steering, farkas = self._phases, self.steering, None
        if phases.number == 1:
            duals = check.duals(phases.infeasible * self._master.basis.signs)
            farkas = self.relaxation.farkas(duals.high)
        if farkas is not None and self._holds_for_all_columns(farkas.vector):
            stuck = check.infeasible & phases.known_infeasible(check)
            if farkas.relative_margin <= stuck.sum() and self._relax_limits(check, stuck):
                return None
            if farkas.relative_margin > 1:
                why = "no point meets all constraints"
                return Verdict(Status.INFEASIBLE, why, farkas.vector, farkas.margin)
        self.failed_checks += 1
        drifted = self._has_drifted(check)
        if claims_optimal and not drifted:
            answered = steering.tighten_epsilon()
        else:
            answered = steering.tighten_delta(lasting=drifted)
        if not answered and not self._relax_limits(check, check.infeasible):
            self._retries += 1
        return None

    def _relax_limits(self, check: Check, rows: Mask) -> bool:
        self._moves += 1
        if moved := self._moves <= _MOST_MOVES and self.relaxation.relax_limits(check, rows):
            self._moved = self.relaxation.form
        return moved

    def _unbounded(self, check: Check, column: int) -> Verdict | None:
        if (ray := self.relaxation.ray(check.edge(column))) is None:
            self.failed_checks += 1
            self._retries += not self.steering.tighten_delta(lasting=False)
            return None
        # The margin is the gain along the ray whose largest step is 1. Each of its columns may
        # truly cost more than the oracle says.
        steps = check.form.to_variables @ ray.vector
        error = self._master.problem.source.oracle.cost_error
        margin = ray.margin - error * float(steps.sum() / (steps.max(initial=0) or 1))
        if margin > 0 and ray.relative_margin * margin > ray.margin:
            why = "the objective improves without limit"
            return Verdict(Status.UNBOUNDED, why, ray.vector, margin)
        # No cost of the oracle can be moved to level this ray, so the searches would find it again.
        if self._is_optimal(check, self.settings.optimality_tolerance):
            return Verdict(Status.OPTIMAL, "optimal")
        return Verdict(Status.NUMERICAL, _ROUNDED_RAY)

    def _optimal(self, check: Check) -> Verdict | None:
        if self._is_optimal(check):
            return Verdict(Status.OPTIMAL, "optimal")
        self.failed_checks += 1
        self.steering.stayed_feasible(check.objective)
        self._retries += not self.steering.tighten_epsilon()
        return None

    def _is_optimal(self, check: Check, leeway: float = 0.0) -> bool:
        """Whether no slack and no column of the oracle improves by more than is allowed.

        `leeway` is allowed whatever the size of the terms.
        """
        if (check.reduced_costs[check.improving()] < -leeway).any():
            return False
        duals, tolerance = check.prices.high, self.settings.optimality_tolerance
        gains, terms = self._scan(duals, self._master.sense)
        allowed = np.minimum(tolerance, _RELATIVE * tolerance * terms)
        allowed = np.maximum(allowed, _NOISE * (terms + np.abs(duals).max()))
        self.dual_residual = float(gains.max(initial=0))
        return bool((gains <= np.maximum(allowed, leeway)).all())

    def _holds_for_all_columns(self, multipliers: Vector) -> bool:
        """Whether yᵀA_k ≤ 0 for every column, as a proof of "infeasible" needs."""
        gains, terms = self._scan(multipliers, 0.0)
        return bool((gains <= CANCELLATION * terms).all())

    def _scan(self, duals: Vector, cost_factor: float) -> tuple[Vector, Vector]:
        """yᵀA_k − c_k for each column where that is positive, and the magnitude of its terms."""
        _, matrix, cost = self._master.problem.source.listed
        self.scans, self.scanned = self.scans + 1, len(cost)
        duals, cost = duals * self._master.row_signs, cost * cost_factor
        gains = matrix.T @ duals - cost
        gaining = np.flatnonzero(gains > 0)
        return gains[gaining], abs(matrix[:, gaining]).T @ np.abs(duals) + np.abs(cost[gaining])
