"""The simplex method over an oracle: the loop of `Method`, around the restricted master problem."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from bloqs.pivoting.construction import Tolerances
from simplex.algebra.factors import SingularBasisError
from simplex.backends.backend import OutOfReachError
from simplex.columns.judge import ColumnJudge
from simplex.columns.master import Master
from simplex.columns.phases import ColumnPhases
from simplex.constructions.iteration import Iteration, Leaving
from simplex.driver.method import Method, Step, Trial
from simplex.execution.executor import Executor
from simplex.model.result import Pivot
from simplex.model.settings import construction_of

_MOST_SINGULAR = 8
"""So many pivots in a row may be refused as singular. No column can be kept out of a search over
the oracle, so only a finer δ or another draw helps. The exact value does not matter."""


class ColumnMethod(Method):
    """One solve. It learns of a column only when a search has measured its index."""

    judge: Any
    _phases: Any
    _problem: Any

    def __init__(
        self, master: Master, executor: Executor, on_pivot: Callable[[Step], object]
    ) -> None:
        self._problem, self._executor, self._on_pivot = master, executor, on_pivot
        construction = construction_of(executor.settings)
        self._phases = ColumnPhases(master, executor.backend.rng, construction)
        self.judge = ColumnJudge(master, self._phases, executor.settings)
        self._refused = 0
        self._get_ready()

    def _make_iterations(self) -> None:
        kind = resolve_name(f"simplex.columns.{construction_of(self._settings).oracle_subroutines}")
        self._make = kind.for_master(self._executor, self._problem)

    def _iteration(self, tolerances: Tolerances, passed_over: list[int]) -> Iteration[Any, Any]:
        return self._make(self._phases.vertex(), tolerances)

    def _moving_variable(self, column: int) -> int:
        return column

    def _pivot(self, trial: Trial, leaving: Leaving) -> bool:
        master, steering, row = self._problem, self._steering, leaving.row
        entering, iteration = trial.column, trial.iteration
        assert row is not None, "no variable has an upper bound"
        pivot = Pivot(
            self._phases.number,
            master.name(entering),
            master.name(int(master.basis.columns[row])),
            iteration.kappa,
            iteration.t_count,
            trial.epsilon,
            steering.delta,
        )
        try:
            master.basis.pivot(entering, row, self._executor.backend.prepare_pivot)
        except SingularBasisError:
            self._refused += 1
            if self._refused == _MOST_SINGULAR:
                raise OutOfReachError(f"{pivot.entering} would make the basis singular") from None
            steering.tighten_delta(lasting=False)
            return False
        self._refused = 0
        # A pinned variable never comes back, so it leaves with progress, though with no step.
        stalled = leaving.stalled and not iteration.vertex.pinned[row]
        self.pivots.append(pivot)
        self._phases.pivoted(row, stalled and self._perturbs_stalls(iteration))
        steering.pivoted(stalled)
        self._on_pivot(Step(pivot, iteration, leaving, master))
        return True
