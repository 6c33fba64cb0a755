"""The simplex method around the quantum subroutines."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bloqs.pivoting.construction import Tolerances
from bloqs.readout.samplers import NoProgressError
from simplex.algebra.factors import SingularBasisError
from simplex.backends.backend import OutOfReachError
from simplex.constructions.iteration import Entering, Iteration, Leaving, iteration_class
from simplex.driver.judge import Judge
from simplex.driver.phases import Phases
from simplex.driver.working_problem import WorkingProblem
from simplex.execution.executor import Executor
from simplex.model.result import INTERRUPTED, Pivot, Status
from simplex.model.settings import construction_of
from simplex.model.standard_form import StandardForm
from simplex.support.collector import rare_collections
from simplex.verdicts.verdict import Verdict

_SOUND_PIVOT, _MOST_TRIALS = 0.01, 4
"""Up to so many columns are tried for a pivot that is measured as this share of its column.

A small pivot raises κ, and so the cost of all that follows. Tuned on the Netlib problems.
"""

_CAUTIOUS_ROWS = 250
"""Beyond so many rows the caution about steps of zero falls as 1/m, as the first δ of `paper` does.

The entries of a longer column are smaller shares of it, so most trials would find nothing better.
"""


class Trial(NamedTuple):
    """A column that pricing has found at the tolerance `epsilon`, with its ratio test.

    `leaving` is `None` if no row blocks the column.
    """

    column: int
    leaving: Leaving | None
    iteration: Iteration[Any, Any]
    epsilon: float


class Step(NamedTuple):
    """A pivot that has been made, with the subroutines that chose it and the problem after it."""

    pivot: Pivot
    iteration: Iteration[Any, Any]
    leaving: Leaving
    problem: WorkingProblem


class _Stop(Exception):
    def __init__(self, status: Status, message: str) -> None:
        self.verdict = Verdict(status, message)


class Method:
    """One solve. Pivots come from measurements alone; classical solves only check them.

    Attributes:
        judge: What makes those checks, and holds the tolerances.
        pivots: Those made so far.
    """

    def __init__(
        self,
        form: StandardForm,
        problem: WorkingProblem,
        executor: Executor,
        on_pivot: Callable[[Step], object],
    ) -> None:
        self._problem, self._executor, self._on_pivot = problem, executor, on_pivot
        construction = construction_of(executor.settings)
        self._phases = Phases(form, problem, executor.backend.rng, construction)
        self.judge = Judge(form, self._phases, executor.settings)
        self._get_ready()

    def _get_ready(self) -> None:
        self._settings, self._steering = self.judge.settings, self.judge.steering
        self._make_iterations()
        self.pivots: list[Pivot] = []
        self._iterations = 0
        self._deadline = np.inf
        self._collect_garbage: Callable[[], None] = lambda: None

    def _make_iterations(self) -> None:
        construction = construction_of(self._settings)
        self._on_short_path = iteration_class(construction).for_solve(self._executor)
        self._on_long_path = self._on_short_path
        if construction.long_path_subroutines:
            self._on_long_path = iteration_class(construction, True).for_solve(self._executor)

    def check_reach(self) -> None:
        """Let the backend refuse the first iteration's circuits before anything runs."""
        self._iteration(self._tolerances(1), []).check_reach()

    def run(self, started: float) -> Verdict:
        """Pivot until a verdict passes its check. The time limit counts from `started`."""
        if self._settings.time_limit is not None:
            self._deadline = started + self._settings.time_limit
        # A simulation leaves large arrays in cycles, so it keeps its collector.
        pause_collector = not self._executor.backend.needs_data
        try:
            with rare_collections(pause_collector) as self._collect_garbage:
                verdict = None
                while verdict is None:
                    verdict = self.judge.verdict(self._iterate())
            return verdict
        except _Stop as stop:
            return stop.verdict
        except (OutOfReachError, NoProgressError) as error:
            return Verdict(Status.NUMERICAL, str(error))
        except KeyboardInterrupt:
            return Verdict(Status.TIME_LIMIT, INTERRUPTED)

    def _iterate(self) -> int | None:
        """The paper's Algorithm 1, until it says "optimal" (`None`) or "unbounded" (the column)."""
        phases, steering = self._phases, self._steering
        while not phases.finished:
            if (ray := phases.empty_improving_column) is not None:
                return self._moving_variable(ray)
            if (trial := self._soundest_trial()) is None:
                return None
            if trial.leaving is None:
                return self._moving_variable(trial.column)
            if self._pivot(trial, trial.leaving) and steering.wants_check:
                self.judge.mend_long_path()
            if phases.finished and steering.chooses_delta:
                phases.start_phase_two()
                steering.became_feasible()
        return None

    def _soundest_trial(self) -> Trial | None:
        """The first column whose pivot is sound, or else the best of those that were tried."""
        steering = self._steering
        may_choose = steering.chooses_delta and not steering.is_long
        trials: list[Trial] = []
        for _ in range(_MOST_TRIALS if may_choose else 1):
            iteration = self._iteration(self._next_tolerances(), [each.column for each in trials])
            if (entering := self._price(iteration)) is None:
                break
            blocking = iteration.find_blocking(entering)
            leaving = None if blocking is None else iteration.find_row(blocking)
            trials.append(Trial(entering.column, leaving, iteration, steering.epsilon))
            if self._soundness(trials[-1]) >= 1:
                break
        return max(trials, key=self._soundness, default=None)

    def _soundness(self, trial: Trial) -> float:
        """The measured pivot, over the least that is taken at once. A ray needs no pivot."""
        if trial.leaving is None:
            return np.inf
        caution = construction_of(self._settings).stall_caution if trial.leaving.stalled else 1
        caution = max(1, caution * min(1, _CAUTIOUS_ROWS / len(self._problem.rhs)))
        return trial.leaving.pivot_share / (caution * _SOUND_PIVOT)

    def _perturbs_stalls(self, iteration: Iteration[Any, Any]) -> bool:
        """With a given δ a long path has no checks that could perturb it, so a stall must."""
        steering = self._steering
        return iteration.perturbs_stalls or (steering.is_long and not steering.chooses_delta)

    def _moving_variable(self, column: int) -> int:
        """The column of a claimed ray, as the judge numbers it."""
        return self._problem.moving_variable(column)

    def _price(self, iteration: Iteration[Any, Any]) -> Entering | None:
        """Go down the ladder of ε until a column is found. `None` claims "optimal"."""
        while True:
            if (improving := iteration.find_improving()) is not None:
                self._check_limits(pivoting=True)
                if (entering := iteration.find_column(improving)) is not None:
                    return entering
            if not self._steering.descend():
                return None
            iteration.set_tolerances(self._next_tolerances())

    def _iteration(self, tolerances: Tolerances, passed_over: list[int]) -> Iteration[Any, Any]:
        if self._executor.basis is not self._problem.basis:
            # A check has brought in further rows, which make a new basis.
            self._executor.work_on(self._problem.basis)
            self._make_iterations()
        make = self._on_long_path if self._steering.is_long else self._on_short_path
        return make(self._phases.vertex(passed_over), tolerances)

    def _next_tolerances(self) -> Tolerances:
        self._check_limits(pivoting=False)
        self._collect_garbage()
        self._iterations += 1
        return self._tolerances(self._iterations)

    def _tolerances(self, iteration: int) -> Tolerances:
        failure = self._settings.failure_probability * failure_share(iteration)
        return Tolerances(self._steering.epsilon, self._steering.delta, self._settings.t, failure)

    def _check_limits(self, pivoting: bool) -> None:
        if pivoting and len(self.pivots) == self._settings.max_iterations:
            raise _Stop(Status.ITERATION_LIMIT, f"stopped after {len(self.pivots)} pivots")
        if time.monotonic() >= self._deadline:
            raise _Stop(Status.TIME_LIMIT, f"stopped after {self._settings.time_limit:g} seconds")

    def _pivot(self, trial: Trial, leaving: Leaving) -> bool:
        """Make the pivot, unless the bound that it meets or the basis that it makes is unusable."""
        problem, phases, names = self._problem, self._phases, self.judge.relaxation.form.names
        entering, iteration = trial.column, trial.iteration
        variable = entering if leaving.row is None else int(problem.basis.columns[leaving.row])
        if phases.reserves.hides(variable, leaving.row, leaving.at_far_bound):
            phases.reserves.release()
            return False
        pivot = Pivot(
            phases.number,
            names[problem.variables[entering]],
            names[problem.variables[variable]],
            iteration.kappa,
            iteration.t_count,
            trial.epsilon,
            self._steering.delta,
        )
        problem.take_data(leaving.vertex, entering)
        stalled = leaving.stalled
        if leaving.row is not None:
            try:
                problem.basis.pivot(entering, leaving.row, self._executor.backend.prepare_pivot)
            except SingularBasisError:
                phases.exclude(entering)
                return False
            # A pinned variable never comes back, so it leaves with progress, though with no step.
            stalled = stalled and not iteration.vertex.pinned[leaving.row]
        self.pivots.append(pivot)
        phases.pivoted(variable, leaving, stalled and self._perturbs_stalls(iteration))
        self._steering.pivoted(stalled)
        self._on_pivot(Step(pivot, iteration, leaving, problem))
        return True


def failure_share(iteration: int) -> float:
    """The part of the solve's failure budget that an iteration gets, counting from 1.

    The number of iterations is unknown. Those from 2^e to 2^(e+1) − 1 share 1/((e + 1)(e + 2)),
    and these shares sum to 1.
    """
    epoch = iteration.bit_length() - 1
    return 1 / ((epoch + 1) * (epoch + 2) * 2**epoch)
