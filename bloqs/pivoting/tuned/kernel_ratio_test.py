"""The ratio test in the tuned construction: guess a row coarsely, then check its step finely.

See docs/tuned.md for the derivations. ū and x̄ are as in `bloqs.pivoting.paper.find_row`.
"""

import math
from collections.abc import Sequence
from functools import cached_property

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.basic_gates import ZGate

from bloqs.amplitudes.amplitude_estimation import AmplitudeEstimation
from bloqs.amplitudes.hadamard_test import HadamardTest
from bloqs.amplitudes.select_amplitude import SelectAmplitude
from bloqs.amplitudes.threshold_test import ThresholdTest, mixed
from bloqs.arithmetic.addition import copy
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.examples import example
from bloqs.core.registers import state_bits
from bloqs.core.wired_bloq import DEFAULT_ROTATION_EPS, WiredBloq
from bloqs.counting.fit_rotations import fit_rotations
from bloqs.loading.lookups.lookup import Lookup, QRAMQuery, stored
from bloqs.loading.sparse_vectors import SparseVectors
from bloqs.numerics.maths import Real, Size, check_between, larger, register_bits, smaller
from bloqs.numerics.scalars import plain_constructors
from bloqs.pivoting.data import RatioData, example_data, example_shape
from bloqs.pivoting.paper.find_column import FindIndex
from bloqs.pivoting.paper.find_row import FindRow
from bloqs.pivoting.paper.is_unbounded import IsUnbounded
from bloqs.pivoting.paper.red_cost import MAX_TOLERANCE
from bloqs.pivoting.tuned.kernel_pricing import ladder
from bloqs.search.exists import Exists
from bloqs.search.qsearch import QSearch
from bloqs.search.search_plan import searches_needed
from bloqs.solvers.estimates import Estimate, reliably
from bloqs.solvers.kernel_solver import KernelSolver, Strengths

ROW_GAIN = 0.48
"""The amplitudes of a solver are at least this fraction of ū or x̄, and at most half.

With s = g·‖solution‖ the fraction is s/(1 + s²). That is ½ at s = 1, and 0.483 where s is a factor
of 1.3 away. A norm that is measured to 10% is well inside.
"""

_NEAR, _FAR = 0.31, 0.9
"""The limits of a threshold test, in widths, where a width is `ROW_GAIN` times the level.

The solver errs by 0.1 widths. An entry at the level then reads at least 0.9 widths, and one at a
fifth of the level at most 0.2·0.5/0.48 + 0.1 = 0.308.
"""

_NORM_PRECISION = 2e-3
"""The error of `MeasureNorm`: a quarter from the solver, and the rest from the estimate."""

_FINEST_PRECISION = 1e-13
"""A floor on the precision of an entry, some hundreds of times the rounding of a double."""

_MOST_STEP_CHECKS = 64
"""A cap on `KernelRatioTest.most_steps`. It is chosen, not derived."""


@frozen(slots=False, cache_hash=True)
class MeasureNorm(Estimate):
    """Estimates q = 1/(1 + g²‖x‖²), the last amplitude of a `KernelSolver`, to within 0.002."""

    READABLE = 0.012
    """If q lies this far from 0 and from 1, it gives ‖x‖ to within 10%.

    ‖x‖ = √(1/q − 1)/g. A reading of 0.012 stands for 0.010 to 0.014, and √(0.012/0.010) < 1.1.
    """

    @classmethod
    def reach(cls) -> float:
        """Where q is not readable, 1/‖x‖ is at least this factor away from g."""
        edge = cls.READABLE + _NORM_PRECISION
        return math.sqrt(1 / edge - 1)


@frozen(slots=False, cache_hash=True)
class MeasureEntry(Estimate):
    """Estimates one signed amplitude of a `KernelSolver`."""


@frozen(slots=False, cache_hash=True)
class CheckStep(FindIndex):
    """Searches a list of rows for one that a step would push below its bound."""


@frozen(slots=False, cache_hash=True)
class AfterStep(WiredBloq):
    """Prepares (x − step·u)/(1 + step), as a linear combination of two solvers.

    Registers:
        state: One qubit that mixes the two, then the registers that they share.
    """

    solution: KernelSolver
    direction: KernelSolver
    step: Real
    rotation_eps: Real = DEFAULT_ROTATION_EPS

    @cached_property
    def widths(self) -> dict[str, Size]:
        return {"state": 1 + state_bits(self.solution)}

    def wire(self, c: Circuit, state: Wires) -> None:
        mixer = state[0]
        with mixed(c, mixer, self.step, self.rotation_eps):
            with c.around(NOT, mixer), c.when(mixer):
                c.add(self.solution, state[1:])
            with c.when(mixer):
                c.add(self.direction, state[1:])
            c.add(ZGate(), mixer)


@frozen(slots=False, cache_hash=True)
class SelectListed(WiredBloq):
    """Like `SelectAmplitude`, but `index` names an entry of a list of signs and basis states."""

    prep: Bloq
    entries: Lookup | QRAMQuery

    @cached_property
    def widths(self) -> dict[str, Size]:
        return {"index": self.entries.widths["key"], "state": state_bits(self.prep)}

    def wire(self, c: Circuit, index: Wires, state: Wires) -> None:
        bits = self.entries.widths["word"] - 1
        word = c.scratch(1 + bits)
        c.add(self.prep, state)
        with c.around(self.entries, index, word):
            c.add(ZGate(), word[0])
            copy(c, word[1:], state[-bits:], bits)


@plain_constructors
@frozen(cache_hash=True)
class KernelRatioTest:
    """Makes the unboundedness and ratio subroutines of the tuned construction.

    Its searches take the strengths 1/‖A_B⁻¹v‖ for the unit vectors v along A_k and b, which
    `measure_norm` finds. A strength is the g in the matrix [A_B | −g·v] of a `KernelSolver`.

    Args:
        data: The basis, the entering column and b.
        delta: The tolerance δ on the entries of ū, between 0 and 0.45.
        t: At least 1. The ratio found is within about 1/t of the least.
        failure_probability: The largest chance that one subroutine breaks its guarantee.
        gradient: Whether the solver rotates by additions into a phase gradient.

    Raises:
        ValueError: `delta` or `t` is out of range.
    """

    data: RatioData
    delta: Real
    t: Real
    failure_probability: Real
    gradient: bool = False

    def __attrs_post_init__(self) -> None:
        check_between("delta", self.delta, high=MAX_TOLERANCE)
        check_between("t", self.t, low=1 - 1e-9, high=math.inf)

    @property
    def levels(self) -> list[Real]:
        """The tolerances at which rows are looked for, coarsest first."""
        return ladder(self.delta, coarsest=1e-3, most=3)

    @property
    def step_levels(self) -> list[Real]:
        """The tolerances at which a step is checked. The coarser finds large pivots cheaply."""
        return self.levels[-2:]

    @property
    def precision(self) -> Real:
        """The most by which `measure_entry` misses an amplitude."""
        return ROW_GAIN * larger(self.delta / larger(8, self.t), _FINEST_PRECISION)

    @property
    def most_steps(self) -> Size:
        """The most runs of `check_step` in one ratio test, besides one for each coarser level."""
        return smaller(
            _MOST_STEP_CHECKS, searches_needed(2 * self.data.rows, self.failure_probability)
        )

    def _solver(self, rhs: SparseVectors, strength: Real, eps: Real) -> KernelSolver:
        return KernelSolver.from_tolerance(
            self.data.system, rhs, Strengths(strength), eps, gradient=self.gradient, fit=False
        )

    def measure_norm(self, rhs: SparseVectors, strength: Real) -> MeasureNorm:
        """Builds an estimate that gives the norm of a solution w = A_B⁻¹v.

        Args:
            rhs: The right-hand side, `data.column` or `data.rhs`.
            strength: The guess g at 1/‖w‖.

        Returns:
            An estimate of 1/(1 + g²‖w‖²), to within 0.002.
        """
        solver = self._solver(rhs, strength, _NORM_PRECISION / 4)
        marked = solver.widths["work"] + 1
        estimation = AmplitudeEstimation.from_tolerance(
            solver, 0.75 * _NORM_PRECISION, marked, 1, fit=False
        )
        vote = reliably(estimation, self.failure_probability)
        return fit_rotations(MeasureNorm(vote, 1.0), self.failure_probability / 2)

    def is_unbounded(self, for_u: Real, level: Real) -> IsUnbounded:
        """Builds the test of unboundedness.

        Args:
            for_u: The strength for A_k.
            level: The tolerance on ū, such as one of `levels`.

        Returns:
            A test that finds a row if some ū_h ≥ `level`, and none if all ū_h ≤ 0.2·`level`.
        """
        width = ROW_GAIN * level
        solver = self._solver(self.data.column, for_u, width / 10)
        entries = SelectAmplitude(solver, self.data.system.matrix.index_bits)

        def is_positive(error: Real) -> ThresholdTest:
            return ThresholdTest.from_tolerance(entries, _NEAR * width, _FAR * width, error)

        return IsUnbounded(
            Exists.from_family(is_positive, self.data.rows, self.failure_probability)
        )

    def find_row(self, for_u: Real, for_x: Real, level: Real, *, fit: bool = True) -> FindRow:
        """Builds the paper's lenient ratio test on kernel solvers.

        Args:
            for_u: The strength for A_k.
            for_x: The strength for b.
            level: The tolerance on ū, which takes the place of δ.
            fit: Whether to set the precision of its rotations; see `fit_rotations`.

        Returns:
            Minimum finding over the ratios.

        Raises:
            ValueError: `level` is out of range.
        """
        solvers = (
            lambda rhs, eps: self._solver(rhs, for_u, eps),
            lambda rhs, eps: self._solver(rhs, for_x, eps),
        )
        return FindRow.from_tolerance(
            self.data, ROW_GAIN * level, self.t, self.failure_probability, True, solvers, fit=fit
        )

    def measure_entry(self, rhs: SparseVectors, strength: Real, row: int) -> MeasureEntry:
        """Builds an estimate of one entry of a solution, with its sign.

        Args:
            rhs: The right-hand side, `data.column` or `data.rhs`.
            strength: The strength for `rhs`.
            row: Which entry.

        Returns:
            An estimate of the solver's amplitude in that row, to within `precision`.
        """
        # The test halves the amplitude, so the errors sum to 0.2 + 2·0.4 times `precision`.
        test = HadamardTest(self._solver(rhs, strength, self.precision / 5), basis_state=row)
        estimation = AmplitudeEstimation.from_tolerance(test, 0.4 * self.precision, fit=False)
        vote = reliably(estimation, self.failure_probability)
        return fit_rotations(MeasureEntry(vote, 2.0, -1.0), self.failure_probability / 2)

    def check_step(
        self,
        for_u: Real,
        for_x: Real,
        step: Real,
        watched: Sequence[tuple[int, int]] | None = None,
        level: Real | None = None,
    ) -> CheckStep:
        """Builds a search for a row that a step would push past its bound. b must not be zero.

        Args:
            for_u: The strength for A_k.
            for_x: The strength for b.
            step: The length of the step, in the units of x̄ and ū.
            watched: The pairs of a row and a sign to search. By default the bloq is a shape for all
                rows.
            level: The tolerance; by default δ.

        Returns:
            A search that finds a pair with sign·(x̄_h − step·ū_h) ≤ −level·(1 + step), if there is
            one. It finds none whose value is above a fifth of that.
        """
        data, width = self.data, ROW_GAIN * (self.delta if level is None else level)
        assert data.rhs is not None
        bits, count = data.system.matrix.index_bits, data.rows if watched is None else len(watched)
        entries = Lookup(register_bits(count), 1 + bits, count)
        if watched is not None and data.system.has_data:
            words = {i: (sign < 0) << bits | row for i, (row, sign) in enumerate(watched)}
            entries = Lookup.from_table(words, entries.key_bits, 1 + bits)
        solvers = (
            self._solver(data.rhs, for_x, width / 10),
            self._solver(data.column, for_u, width / 10),
        )
        prep = SelectListed(AfterStep(*solvers, step), stored(entries, data.system.qram))

        def is_broken(error: Real) -> ThresholdTest:
            return ThresholdTest.from_tolerance(
                prep, -_FAR * width, -_NEAR * width, error, above=False
            )

        return CheckStep(QSearch.from_family(is_broken, count, self.failure_probability))


def _small() -> KernelRatioTest:
    return KernelRatioTest(example_data(weighted=True)[1], 0.4, 1, failure_probability=0.5)


def _large() -> KernelRatioTest:
    return KernelRatioTest(example_shape(weighted=True)[1], 1e-7, 100, 1e-6, gradient=True)


@example
def _measure_norm() -> MeasureNorm:
    return _small().measure_norm(_small().data.column, strength=1.0)


@example
def _measure_entry() -> MeasureEntry:
    return _small().measure_entry(_small().data.column, strength=1.0, row=1)


@example
def _check_step() -> CheckStep:
    return _small().check_step(1.0, 1.0, step=0.7, watched=[(0, 1), (1, -1)])


@example
def _check_step_large() -> CheckStep:
    return _large().check_step(1e-3, 1e-3, step=0.7)


@example
def _is_unbounded_tuned_large() -> IsUnbounded:
    return _large().is_unbounded(1e-3, level=1e-7)
