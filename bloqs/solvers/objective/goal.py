"""From the error that a caller asks of cᵀA⁻¹b to the cheapest estimate that meets it."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding

from bloqs.amplitudes.hadamard_test import HadamardTest
from bloqs.amplitudes.windowed_estimation import SYNTHESIS_SHARE, WindowedEstimation
from bloqs.counting.counts import count
from bloqs.counting.fit_rotations import fit_rotations, with_fields
from bloqs.counting.qubit_budget import within_qubits
from bloqs.encodings.banded_block_encoding import BandedBlockEncoding, Diagonals
from bloqs.loading.entries import Entries
from bloqs.loading.sparse_vectors import SparseVectors
from bloqs.loading.state_prep import StatePrepTree
from bloqs.loading.weighted_matrix import WeightedMatrix
from bloqs.numerics.maths import Real, check_between, holds_symbols, smaller, symbolic
from bloqs.solvers.estimates import Estimate, SingleVote
from bloqs.solvers.invertible_matrix import InvertibleMatrix, check_rhs, encode
from bloqs.solvers.kernel_reflection.constructors import gradient_choices, worth_costing
from bloqs.solvers.kernel_reflection.system_bounds import (
    Bounds,
    Norms,
)
from bloqs.solvers.objective.overlaps import ScaledOverlap, routes

E = TypeVar("E", bound=Estimate)

Encodings = Callable[[Real], list[Any]]
"""Gives the encodings worth costing in which rounding moves A by at most the argument."""


def stored_encodings(system: InvertibleMatrix) -> Encodings:
    """The one encoding that suits how `system` is stored."""
    # An encoding gives half of its tolerance to rounding, and synthesis is fitted later.
    return lambda rounding: [encode(system.matrix, 2 * rounding)]


def listed_encodings(entries: Entries) -> Encodings:
    """The weighted encoding, and the banded one if it may be the cheaper."""
    matrix, diagonals = WeightedMatrix.from_matrix(entries), Diagonals(entries)

    def encodings(rounding: Real) -> list[Any]:
        weighted = encode(matrix, 2 * rounding)
        if symbolic(rounding) or not worth_costing(diagonals, weighted):
            return [weighted]
        return [weighted, BandedBlockEncoding.from_diagonals(diagonals, 2 * rounding)]

    return encodings


@frozen
class Goal:
    """What a caller asks for. `norms` are ‖b‖ and ‖c‖, which the circuits leave out."""

    error: Real
    failure_probability: Real
    max_qubits: int | None
    norms: tuple[float, float] = (1.0, 1.0)

    def __attrs_post_init__(self) -> None:
        check_between("error", self.error, high=math.inf)
        check_between("failure_probability", self.failure_probability)

    @property
    def tolerance(self) -> Real:
        """The error for unit vectors. A float may hold that, but not ‖b‖‖c‖."""
        return self.error / self.norms[1] / self.norms[0]

    def on_data(
        self, bounds: Bounds, known: Norms, encodings: Encodings, b: SparseVectors, c: SparseVectors
    ) -> Iterator[ScaledOverlap]:
        """Each route over each encoding and each way to load the data."""
        for route in routes(bounds, self.tolerance, known is not None):
            cost = StatePrepTree(c, c.angle_bits(route.cost_error))
            for encoding in encodings(route.matrix_error):
                check_rhs(encoding, b)
                check_rhs(encoding, c)
                for gradient in gradient_choices(encoding, self.max_qubits):
                    for oracles in route.oracles(encoding, b, gradient, bool(self.max_qubits)):
                        overlap = route.overlap(*oracles, cost)
                        if b.entries and not holds_symbols(overlap.bloq):
                            # With no room, a lookup still merges the runs of its table.
                            overlap = overlap._replace(bloq=with_fields(overlap.bloq, room=0))
                        yield overlap

    def on_oracles(
        self, bounds: Bounds, known: Norms, encoding: BlockEncoding, rhs: Bloq, cost: Bloq
    ) -> list[ScaledOverlap]:
        """Each route that `encoding` is precise enough for. If there is none, it warns."""
        every = routes(bounds, self.tolerance, known is not None)
        allowed = [route.matrix_error for route in every]
        if not symbolic(encoding.epsilon, *allowed):
            if encoding.epsilon <= max(allowed):
                every = [route for route in every if encoding.epsilon <= route.matrix_error]
            else:
                warnings.warn(
                    f"the encoding is off by up to {encoding.epsilon:.3g}, but an error of "
                    f"{self.error:.3g} allows for {max(allowed):.3g}; the rest comes on top",
                    stacklevel=4,  # Past the class method, and the wrapper that checks it.
                )
        return [route.overlap(route.usable(encoding), rhs, cost) for route in every]

    def cheapest(self, kind: type[E], overlaps: Iterable[ScaledOverlap]) -> E:
        """The estimate with the fewest T gates. Symbols cannot be compared, and get the first."""
        forms = [self._estimate(kind, overlap) for overlap in overlaps]
        synthesis = SYNTHESIS_SHARE * self.failure_probability
        if self.max_qubits is not None:
            return within_qubits(forms, self.max_qubits, synthesis)
        if len(forms) == 1 or holds_symbols(forms[0]):
            return fit_rotations(forms[0], synthesis)
        fitted = (fit_rotations(form, synthesis) for form in forms)
        return min(fitted, key=lambda form: count(form).t_count)

    def _estimate(self, kind: type[E], overlap: ScaledOverlap) -> E:
        # The overlap is its scale times 2a − 1, where a is the amplitude of the Hadamard test.
        eps = smaller(0.5, (self.tolerance - overlap.error) / (2 * overlap.scale))
        test = HadamardTest(overlap.bloq)
        estimation = WindowedEstimation.from_tolerance(
            test, eps, self.failure_probability, fit=False
        )
        scale = self.norms[0] * overlap.scale * self.norms[1]
        return kind(SingleVote(estimation, 1), 2 * scale, -scale)
