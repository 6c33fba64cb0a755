"""Checking what the subroutines claim, and answering a check that fails."""

import enum

import numpy as np

from simplex.algebra.precise import Precise
from simplex.driver.phases import Phases
from simplex.driver.progress import Progress
from simplex.driver.shifts import COST_CAP
from simplex.driver.steering import Steering, starting_settings
from simplex.model.far_data import FAR
from simplex.model.problem import Problem, Vector
from simplex.model.result import Status
from simplex.model.settings import Settings
from simplex.model.standard_form import Mask, StandardForm
from simplex.verdicts.certificates import CANCELLATION, Relaxation
from simplex.verdicts.checks import Check
from simplex.verdicts.verdict import Verdict

RETRIES_AT_FINEST = 3
"""A failed check is tried again so often once no tolerance can fall, since searches may miss."""

_SLIGHT = 0.1
"""Capping the values shows more only if the violation is below this share of the largest."""

_HARMLESS_DRIFT = 0.2
"""Phase I lacks a column, and no finer δ, while drift is below this share of a falling violation.

Tuned on the Netlib problems.
"""

FAILS = "the final check fails even at the finest tolerances"
UNDECIDED = (
    "it cannot be decided: the answer hangs on amounts too small to see beside the largest values "
    "or costs; tighter bounds may help"
)


class _Shift(enum.Flag):
    """What is shifted once the next phase has begun."""

    NOTHING = 0
    COSTS = enum.auto()
    VALUES = enum.auto()


class Judge:
    """Makes every classical check of a solve. A check chooses no pivot.

    Attributes:
        settings: Those of the solve, with the δ that suits the rows that the circuits have.
        relaxation: The user's problem, with any data moved within the user's tolerances.
        steering: The tolerances of the subroutines.
        checks, failed_checks: How many checks have run, and how many of them failed.
    """

    def __init__(self, form: StandardForm, phases: Phases, settings: Settings) -> None:
        """Starts the first phase."""
        self._phases, self._problem, self.settings = phases, phases.problem, settings
        self.relaxation = Relaxation(form, settings)
        self.checks = self.failed_checks = self._earlier_solves = self._retries = 0
        self._last_check: Check | None = None
        self._progress, self._cost_cap = Progress(), COST_CAP
        phases.start(self.check())
        self.settings = starting_settings(settings, self._problem.most_rows)
        self.steering = Steering(self.settings, len(form.rhs))

    def check(self, form: StandardForm | None = None) -> Check:
        """One classical solve at the current basis, by default of the user's problem."""
        self.checks += 1
        self._earlier_solves = self.check_solves
        columns = self._problem.columns_in_form
        self._last_check = Check(form or self.relaxation.form, columns, self.settings)
        return self._last_check

    @property
    def check_solves(self) -> int:
        """The solves with their factors that all checks have made."""
        return self._earlier_solves + (self._last_check.solves if self._last_check else 0)

    def mend_long_path(self) -> None:
        """Undo drift before phase I would lose much, and perturb b so that no vertex stalls."""
        check = self.check(self._phases.perturbed_form)
        if self._drifted(check).any():
            self.failed_checks += 1
            self.steering.tighten_delta(lasting=True)
        self._phases.start(check)
        if self.steering.is_degenerate and self._phases.perturbed_form is None:
            self._phases.perturb_problem()

    def verdict(self, ray_column: int | None) -> Verdict | None:
        """Check a claim of "optimal", or of a ray. If it is no verdict, set up what comes next."""
        check, phases = self.check(), self._phases
        answer: Verdict | _Shift = _Shift.NOTHING
        if not check.feasible:
            answer = self._infeasible(check, claims_optimal=ray_column is None)
        elif not check.decided:
            answer = Verdict(Status.NUMERICAL, UNDECIDED)
        elif phases.number == 2 and ray_column is not None:
            answer = self._unbounded(check, ray_column)
        elif phases.number == 2:
            answer = self._optimal(check)
        if isinstance(answer, Verdict):
            return answer
        if self._retries > RETRIES_AT_FINEST:
            return Verdict(Status.NUMERICAL, UNDECIDED if check.is_faint else FAILS)
        number, data_moved = phases.number, check.form is not self.relaxation.form
        phases.start(self.check() if data_moved else check)
        if phases.number != number:
            self.steering.changed_phase()
        if not data_moved:
            self._shift(answer, check)
        return None

    def _shift(self, shift: _Shift, check: Check) -> None:
        """A shift stands in for a finer tolerance, so one that the user gave gets none."""
        phases, steering = self._phases, self.steering
        if _Shift.COSTS in shift and steering.chooses_epsilon:
            if phases.number == 1:
                phases.shift_phase_one_costs(check)
            else:
                phases.shift_costs(check, self._progress.dual, self._cost_cap)
        if _Shift.VALUES in shift and steering.chooses_delta and not steering.is_long:
            phases.shift_values()

    def _drifted(self, check: Check) -> Mask:
        """Marks the rows whose variable breaks a bound that the ratio tests took it to keep."""
        unwatched = self._problem.unwatched()[check.columns]
        return check.infeasible & ~self._phases.known_infeasible(check) & ~unwatched

    def _infeasible(self, check: Check, claims_optimal: bool) -> Verdict | _Shift:
        phases, relaxation = self._phases, self.relaxation
        farkas, duals = None, np.zeros(len(check.columns))
        if phases.number == 1:
            duals = check.duals(phases.infeasibility_cost(check)).high
            farkas = relaxation.farkas(duals)
        if farkas is not None:
            # The margin sums over separate conflicts, each of which may be within the tolerance.
            stuck = check.infeasible & phases.known_infeasible(check)
            if farkas.relative_margin <= stuck.sum() and relaxation.relax_limits(check, stuck):
                return _Shift.NOTHING
            if farkas.relative_margin > 1:
                why = _why_infeasible(check.form.problem)
                return Verdict(Status.INFEASIBLE, why, farkas.vector, farkas.margin)
        self.failed_checks += 1
        if phases.can_perturb_less:
            return _Shift.NOTHING  # The perturbation is to blame, and no tolerance.
        return self._answer_violation(check, duals, claims_optimal)

    def _answer_violation(self, check: Check, duals: Vector, claims_optimal: bool) -> _Shift:
        """Find what hid the violation: data that was left out, or too coarse a tolerance."""
        phases, steering, sizes = self._phases, self.steering, np.abs(check.values)
        unwatched, drift = self._problem.unwatched()[check.columns], self._drifted(check)
        violation, drifted = float(sizes[check.infeasible].sum()), bool(drift.any())
        if self._problem.need(check.columns[check.infeasible & unwatched]) and not drifted:
            return _Shift.NOTHING
        is_falling = phases.number == 1 and violation < self._progress.primal
        is_harmless = is_falling and sizes[drift].sum() < _HARMLESS_DRIFT * violation
        lacks_column = claims_optimal and (not drifted or is_harmless)
        if lacks_column and self._needs_dear_columns(check.form, duals):
            phases.left_out[:] = False
            return _Shift.NOTHING

        has_progressed = self._progress.record_primal(violation, phases.number)
        if lacks_column:
            answered = (has_progressed and steering.chooses_epsilon) or steering.tighten_epsilon()
        else:
            is_slight = violation < _SLIGHT * check.values[~unwatched].max(initial=0)
            can_shift = drifted and steering.chooses_delta and not steering.is_long
            is_enough = can_shift and has_progressed and is_slight
            answered = is_enough or steering.tighten_delta(lasting=drifted)
        if not answered and not self.relaxation.relax_limits(check, check.infeasible):
            self._retries += 1
        if lacks_column:
            return _Shift.COSTS | _Shift.VALUES
        return _Shift.VALUES if drifted else _Shift.NOTHING

    def _needs_dear_columns(self, form: StandardForm, duals: Vector) -> bool:
        """Whether phase I, with these duals, gains far more by a penalty than by another column."""
        left_out = self._phases.left_out
        gains = np.where(form.artificial, 0, form.matrix.T @ duals)
        return bool(gains[left_out].max(initial=0) > FAR * gains[~left_out].max(initial=0))

    def _unbounded(self, check: Check, column: int) -> Verdict | _Shift:
        edge = check.edge(column)
        if ray := self.relaxation.ray(edge):
            if ray.relative_margin > 1:
                why = "the objective improves without limit"
                return Verdict(Status.UNBOUNDED, why, ray.vector, ray.margin)
            if self.relaxation.relax_cost(edge):
                return _Shift.NOTHING
            if self._phases.has_shifted_costs:
                # It gains only because a cost along it was capped.
                self._cost_cap *= COST_CAP
                return self._optimal(check)
        self.failed_checks += 1
        if not self._meets_far_limit(check, edge) and not self.steering.tighten_delta(False):
            self._retries += 1
        return _Shift.NOTHING

    def _meets_far_limit(self, check: Check, edge: Precise) -> bool:
        """Whether the first limit along a claimed ray was left out. If so, it is brought in."""
        rates = edge.high / check.form.column_units
        unwatched = self._problem.unwatched()
        # A limit that was left out may block at any rate. A tiny rate of another is rounding.
        noise = np.where(unwatched, 0, CANCELLATION * np.abs(rates).max())
        falling = np.flatnonzero(rates < -noise)
        if not len(falling):
            return False
        first = falling[[np.argmin(check.x.high[falling] / -edge.high[falling])]]
        slack = float((check.x.high / check.form.column_units)[first[0]])
        return bool(unwatched[first[0]]) and self._problem.need(first, size_of_x=slack)

    def _optimal(self, check: Check) -> Verdict | _Shift:
        improving, steering = check.improving(), self.steering
        if not len(improving):
            return Verdict(Status.OPTIMAL, "optimal")
        self.failed_checks += 1
        steering.stayed_feasible(check.objective)
        was_left_out = self._phases.left_out[improving].any()
        self._phases.left_out[improving] = False
        has_progressed = self._progress.record_dual(float(-check.reduced_costs[improving].min()))
        answered = was_left_out or (has_progressed and steering.chooses_epsilon)
        if not answered and not steering.tighten_epsilon():
            relaxed = [self.relaxation.relax_cost(check.edge(column)) for column in improving]
            if not any(relaxed):
                self._retries += 1
        return _Shift.COSTS


def _why_infeasible(problem: Problem) -> str:
    for names, lower, upper in (
        (problem.column_names, problem.lower, problem.upper),
        (problem.row_names, problem.row_lower, problem.row_upper),
    ):
        for i in np.flatnonzero(lower > upper):
            return f"{names[i]!r} must be at least {lower[i]:g} and at most {upper[i]:g}"
    return "no point meets all constraints"
