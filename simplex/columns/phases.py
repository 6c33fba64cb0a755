"""Which objective the subroutines are given over an oracle, and the perturbation of b."""

from dataclasses import dataclass

import numpy as np

from simplex.algebra.vertex import Vertex
from simplex.columns.master import Master
from simplex.driver.phases import cycle_perturbation
from simplex.model.constructions import Construction
from simplex.model.standard_form import Mask
from simplex.verdicts.checks import Check


@dataclass(frozen=True, eq=False)
class OracleVertex(Vertex):
    """A vertex whose `candidates` are only its slacks. All columns of the oracle may enter too.

    Attributes:
        cost_factor: Each of those costs this many times what the oracle says.
    """

    cost_factor: float = 0.0


class ColumnPhases:
    """The two phases, as `Phases` has them for a listed problem.

    The costs are the oracle's own, so a failed check cannot shift them. It only lowers ε.

    Attributes:
        number: 1 or 2.
        infeasible: Marks the rows whose variable phase I is driving to zero.
        empty_improving_column: Always `None`, since every column of an oracle has an entry.
    """

    empty_improving_column = None

    def __init__(
        self, master: Master, rng: np.random.Generator, construction: Construction
    ) -> None:
        self._master, self._rng, self._construction = master, rng, construction
        self.number, self.infeasible = 2, np.zeros(len(master.rhs), dtype=bool)
        self._rhs, self._perturbations, self._zero_steps = master.rhs, 0, 0
        self._visited: set[tuple[frozenset[str], int]] = set()

    def start(self, check: Check) -> None:
        """Begin the phase that this basis calls for, with the b of the check."""
        self.infeasible, self._rhs = check.infeasible.copy(), check.form.rhs
        self._master.basis.signs = np.where(self.infeasible & (check.values < 0), -1.0, 1.0)
        self.number, self._visited = 1 if self.infeasible.any() else 2, set()

    def start_phase_two(self) -> None:
        """Begin phase II where phase I has ended, with no check."""
        self.number, self._visited = 2, set()

    @property
    def finished(self) -> bool:
        """Whether phase I has no artificial left, which needs no subroutine to tell."""
        return self.number == 1 and not self.infeasible.any()

    def known_infeasible(self, check: Check) -> Mask:
        """Marks the rows whose variable phase I is driving to zero, and has not driven past it."""
        return self.infeasible & (self._master.basis.signs * check.values > 0)

    def vertex(self) -> OracleVertex:
        """The current basis with the data of this phase."""
        master, basic = self._master, self._master.basis.columns
        basic_cost, cost_factor = self.infeasible.astype(float), 0.0
        if self.number == 2:
            basic_cost, cost_factor = master.cost[basic], master.sense
        if not basic_cost.any():
            # There is no ‖c_B‖ to normalise by.
            cost_factor /= master.problem.source.oracle.largest_cost or 1
        slacks = np.setdiff1d(master.logicals[~master.artificial[master.logicals]], basic)
        return OracleVertex(
            basis=master.basis,
            rhs=self._rhs,
            basic_cost=basic_cost,
            candidates=slacks,
            cost=np.zeros(len(slacks)),
            pinned=master.artificial[basic] & ~self.infeasible,
            cost_factor=cost_factor,
        )

    def pivoted(self, row: int, stalled: bool) -> None:
        """Follow a pivot in this row. A basis that comes back, or a long stall, perturbs b."""
        master = self._master
        self.infeasible[row] = False
        names = frozenset(map(master.name, master.basis.columns.tolist()))
        fingerprint = names, int(self.infeasible.sum())
        self._zero_steps = self._zero_steps + 1 if stalled else 0
        if fingerprint in self._visited:
            self._perturb(cycle_perturbation(self._perturbations))
        elif self._zero_steps > (self._construction.stall_patience or 2 * len(self._rhs)):
            self._perturb(self._construction.stall_perturbation)
        self._visited.add(fingerprint)

    def _perturb(self, size: float) -> None:
        """Raise the basic variables: b + Bη needs no solve."""
        basis = self._master.basis
        scale = np.linalg.norm(self._master.rhs) / basis.norm or 1.0
        lift = scale * size * self._rng.uniform(0.5, 1, len(self._rhs)) * ~self.vertex().pinned
        self._rhs = self._rhs + basis.matrix @ (basis.signs * lift)
        self._perturbations, self._zero_steps = self._perturbations + 1, 0
        self._visited.clear()
