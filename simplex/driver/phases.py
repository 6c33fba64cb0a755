"""Which objective the subroutines are given: phase I or phase II, shifted or perturbed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simplex.algebra.vertex import Vertex
from simplex.constructions.iteration import Leaving
from simplex.driver.shifts import COST_CAP, FIRST_GAIN, Reserves, shifted_costs
from simplex.driver.working_problem import WorkingProblem
from simplex.model.constructions import Construction
from simplex.model.problem import Vector
from simplex.model.standard_form import Mask, StandardForm
from simplex.verdicts.checks import Check

_CYCLE_PERTURBATION, _CYCLE_GROWTH, _MOST_GROWTHS = 1e-6, 4.0, 8
"""A cycle is broken by a relative perturbation that grows each time, to at most 0.07. These and
the next are tuned on the Netlib problems. They carry no guarantee, since every verdict is checked.
"""

_LONG_PERTURBATIONS = 1e-3, 1e-5, 1e-7
"""The perturbations of a long path. Each next one follows a verdict that failed its check."""


def cycle_perturbation(earlier: int) -> float:
    """The relative size of the perturbation that breaks a cycle, after so many earlier ones."""
    return _CYCLE_PERTURBATION * _CYCLE_GROWTH ** min(earlier, _MOST_GROWTHS)


class Phases:
    """Phase I minimises the sum of the variables that break their bounds.

    Such a variable is measured outward from the bound that it breaks, which makes it an artificial
    variable with a positive value. So phase I starts from any basis: the logical one, the user's,
    or one that rounding has pushed outside. An equation's artificial that is zero stays in the
    basis, pinned, until the ratio test removes it; that of a redundant row stays for good.

    Attributes:
        problem: The rows, the bounds and the basis that the circuits see.
        number: 1 or 2.
        infeasible: Marks the rows whose variable phase I is driving to zero.
        reserves: What is held back of large values.
        left_out: Marks the columns of the standard form that are too dear to be candidates yet.
        perturbed_form: The perturbed problem that a long path is solving, if any.
    """

    def __init__(
        self,
        form: StandardForm,
        problem: WorkingProblem,
        rng: np.random.Generator,
        construction: Construction,
    ) -> None:
        self._form, self.problem, self._rng, self._construction = form, problem, rng, construction
        self.number, self.infeasible = 2, np.zeros(len(problem.rows), dtype=bool)
        self.left_out = form.dear_columns.copy()
        self.perturbed_form: StandardForm | None = None
        self._shifted_cost: Vector | None = None
        self._excluded: list[int] = []
        # Their sum names a set of columns, in whatever order.
        self._tags = np.random.default_rng(0).integers(2**64, size=len(form.cost), dtype=np.uint64)
        self._visited: set[int] = set()
        self._perturbations = self._zero_steps = self._long_perturbations = 0

    def start(self, check: Check) -> None:
        """Begin the phase that this basis calls for."""
        if check.form.cost is not self._form.cost:
            self._shifted_cost = None
        self._form, problem = check.form, self.problem
        self.infeasible, self._values = problem.start(check)
        self.number = 1 if self.infeasible.any() else 2
        self.perturbed_form = check.form if check.form is self.perturbed_form else None
        self.left_out[check.columns] = False
        self.reserves = Reserves(problem)
        self._excluded, self._visited, self._size_of_x = [], set(), 0.0
        self._artificial = self._form.artificial[problem.variables]
        has_entries = np.diff(problem.basis.all_columns.indptr) > 0
        usable = ~self._artificial & ~self.left_out[problem.variables]
        self._may_enter, self._empty = usable & has_entries, np.flatnonzero(usable & ~has_entries)
        self._phase_one_cost, self._artificial_cost = np.zeros(len(problem.variables)), 1.0

    def shift_costs(self, check: Check, violation: float, cap: float) -> None:
        """Let phase II go on with the reduced costs of this check, in units of `violation`."""
        problem = self.problem
        reduced = problem.reduced_costs(check.form.cost, check.prices)
        reduced[problem.basis.columns] = 0
        self._shifted_cost = np.zeros(len(check.form.cost))
        self._shifted_cost[problem.variables] = shifted_costs(reduced, violation, cap)

    def shift_phase_one_costs(self, check: Check) -> None:
        """The same for the phase I that has just begun."""
        problem, basic = self.problem, self.problem.basis.columns
        duals = check.duals(self.infeasibility_cost(check))
        reduced = problem.reduced_costs(np.zeros(len(check.form.cost)), duals)
        reduced[basic[~self.infeasible]] = 0
        candidates = self.vertex().candidates
        violation = -(reduced * problem.basis.directions)[candidates].min(initial=0)
        if violation > 0:
            self._phase_one_cost = shifted_costs(reduced, violation, COST_CAP)
            self._artificial_cost = 0.0

    @property
    def has_shifted_costs(self) -> bool:
        """Whether the costs of this phase are those of a check."""
        return self._artificial_cost == 0 if self.number == 1 else self._shifted_cost is not None

    def shift_values(self) -> None:
        """Hold back what is large beside the violations with which phase I has just begun."""
        self.reserves.hold_back(self._values, self.infeasible)

    def perturb_problem(self) -> None:
        """Split each degenerate vertex into many, until a phase starts on the true problem."""
        last = len(_LONG_PERTURBATIONS) - 1
        self._perturb(_LONG_PERTURBATIONS[min(self._long_perturbations, last)])
        self.perturbed_form = replace(self._form, rhs=self.problem.rhs_in_form)
        self._long_perturbations += 1

    @property
    def can_perturb_less(self) -> bool:
        """Whether a finer perturbation is left to try, if this one hides the true optimum."""
        is_perturbed = self.perturbed_form is not None
        return is_perturbed and self._long_perturbations < len(_LONG_PERTURBATIONS)

    def start_phase_two(self) -> None:
        """Begin phase II where phase I has ended, with no check."""
        self.number, self._visited = 2, set()

    @property
    def finished(self) -> bool:
        """Whether phase I has no artificial left, which needs no subroutine to tell."""
        return self.number == 1 and not self.infeasible.any()

    @property
    def empty_improving_column(self) -> int | None:
        """A profitable column with no entry. It has no state to prepare, and is itself a ray."""
        if self.number == 1 or not len(self._empty):
            return None
        columns = self._empty[self._form.cost[self._empty] < 0]
        return int(columns[0]) if len(columns) else None

    def infeasibility_cost(self, check: Check) -> Vector:
        """Phase I's c_B, for the basis as the check holds it."""
        return self.problem.outward_signs(self.infeasible)[check.columns]

    def known_infeasible(self, check: Check) -> Mask:
        """Marks the rows of the check whose variable phase I is driving to zero.

        A coarse ratio test can let an artificial pass zero. It then breaks the other bound, and
        phase I is making that worse.
        """
        return self.infeasibility_cost(check) * check.values > 0

    def vertex(self, passed_over: Sequence[int] = ()) -> Vertex:
        """The current basis with the data of this phase, less some candidates."""
        problem, basis = self.problem, self.problem.basis
        cost = self._phase_one_cost
        if self.number == 2:
            whole = self._form.cost if self._shifted_cost is None else self._shifted_cost
            cost = whole[problem.variables]
        cost = cost * basis.directions
        eligible = self._may_enter.copy()
        eligible[basis.columns] = False
        if self._excluded or passed_over:
            eligible[[*self._excluded, *passed_over]] = False
        (candidates,) = eligible.nonzero()
        basic_cost = np.where(self.infeasible, self._artificial_cost, cost[basis.columns])
        if not basic_cost.any():
            # There is no ‖c_B‖ to normalise by. Shifted costs have a unit of their own.
            largest = np.abs(cost[~self.left_out[problem.variables]]).max(initial=0)
            cost = cost * FIRST_GAIN if self.has_shifted_costs else cost / (largest or 1)
        upper = None
        if problem.watched.any():
            upper = np.where(problem.watched, problem.upper, np.inf)
            upper[basis.columns[self.infeasible]] = np.inf
        return Vertex(
            basis=basis,
            rhs=problem.rhs,
            basic_cost=basic_cost,
            candidates=candidates,
            cost=cost[candidates],
            pinned=self._artificial[basis.columns] & ~self.infeasible,
            upper=upper,
        )

    def exclude(self, column: int) -> None:
        """Keep a column out until the next pivot, since it would make the basis singular."""
        self._excluded.append(column)

    def pivoted(self, variable: int, leaving: Leaving, stalled: bool) -> None:
        """Follow a step at whose end `variable` is nonbasic."""
        problem, basis = self.problem, self.problem.basis
        if leaving.row is not None:
            self.infeasible[leaving.row] = False
            if leaving.at_far_bound:
                self.reserves.flip(variable, leaving.row)
        problem.leave(variable, leaving.at_far_bound)
        self._excluded = []
        tags = self._tags[basis.columns].sum(), self._tags[problem.at_upper.nonzero()].sum()
        fingerprint = hash((*tags, np.count_nonzero(self.infeasible)))
        self._zero_steps = self._zero_steps + 1 if stalled else 0
        patience = self._construction.stall_patience or 2 * len(problem.rows)
        if fingerprint in self._visited:
            self._perturb(cycle_perturbation(self._perturbations))
        elif self._zero_steps > patience:
            self._perturb(self._construction.stall_perturbation)
        self._visited.add(fingerprint)

    def _perturb(self, size: float) -> None:
        """Break a cycle or a stall by raising the basic variables: b + Bη needs no solve."""
        problem, basis = self.problem, self.problem.basis
        # The size never falls, or a b of zero would take each next one from the last perturbation.
        guess = self._form.size_of_x if self._form.size_of_x < np.inf else 1.0
        self._size_of_x = max(self._size_of_x, np.linalg.norm(problem.rhs) / basis.norm) or guess
        shares = self._rng.uniform(0.5, 1, len(problem.rhs)) * ~self.vertex().pinned
        lift = self._size_of_x * size * shares
        problem.rhs = problem.rhs + basis.matrix @ (basis.signs * lift)
        # A bound moves twice as far, so that a variable at its upper bound comes free too.
        problem.upper[basis.columns] += 2 * lift * ~self.infeasible
        self._perturbations, self._zero_steps = self._perturbations + 1, 0
        self._visited.clear()
