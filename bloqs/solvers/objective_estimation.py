"""The inner product of a vector with the solution of a linear system."""

import math
from typing import Any

from attrs import frozen
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding
from sympy import symbols

from bloqs.amplitudes.amplitude_estimation import AmplitudeEstimation
from bloqs.amplitudes.hadamard_test import HadamardTest
from bloqs.core.examples import example
from bloqs.core.registers import addresses_of
from bloqs.core.with_roles import as_unitary
from bloqs.counting.fit_rotations import fit_rotations
from bloqs.encodings.bounds import (
    check_encoded_bounds,
    greatest_singular_value,
    least_singular_value,
    residual_share,
)
from bloqs.loading.entries import Entries, norm
from bloqs.loading.sparse_vectors import SparseVectors
from bloqs.loading.state_prep import StatePrepTree
from bloqs.numerics.maths import Real, Size, check_between, smaller
from bloqs.solvers.estimates import Estimate, Overlap, as_system, example_system, reliably
from bloqs.solvers.invertible_matrix import ApplyEncoding, InvertibleMatrix
from bloqs.solvers.kernel_reflection.system_bounds import (
    Norms,
    checked_bounds,
    relative_residual,
    singular_value_bounds,
)
from bloqs.solvers.objective.goal import Goal, listed_encodings, stored_encodings
from bloqs.solvers.qlsa import QLSA

_EXACT = 1e-9
"""The ε for `checked_bounds`. It then takes only a residual at the level of rounding for none."""


@frozen(slots=False, cache_hash=True)
class ObjectiveEstimation(Estimate):
    """Estimates cᵀA⁻¹b, sign included, by interference with an unamplified solver.

    It is a `WindowedEstimation` of a Hadamard test. The solver is `OptimalInverse`, or one
    reflection of `LinearSolver` where bounds on ‖x‖ make that cheaper. The calls of the solver
    grow as ‖b‖‖c‖/(σ_min·error) in the first case, and as ‖x‖‖c‖/error if ‖x‖ is known.

    For complex data it estimates the real part. The cost −i·c gives the imaginary part.

    Args:
        vote: A `MedianVote`, whose `oracle` estimates the amplitude. A window needs only one vote.
        scale: Twice α‖b‖‖c‖, where the solver holds A⁻¹/α.
        offset: −α‖b‖‖c‖, since the Hadamard test has the amplitude (1 + overlap)/2.

    References:
        Nannicini, arXiv:1910.10649, end of Sec. 5.3, which `from_paper` follows.
    """

    @classmethod
    def from_system(
        cls,
        system: Any,
        rhs: Any,
        cost: Any,
        error: Real,
        failure_probability: Real = 0.01,
        *,
        singular_values: tuple[Real, Real] | None = None,
        solution_norm: Norms = None,
        residual: Real | None = None,
        max_qubits: int | None = None,
    ) -> "ObjectiveEstimation":
        """Estimates cᵀx for given data, where x solves Ax = b, by least squares if A is tall.

        Args:
            system: A: a dense or sparse matrix, which gets the cheaper of the banded and the
                weighted encoding; or an `InvertibleMatrix`, which keeps its own.
            rhs: The vector b.
            cost: The vector c.
            error: The absolute error of the result.
            failure_probability: The most probability with which the result misses its error.
            singular_values: Bounds on the least and the greatest; by default a dense SVD finds
                them. An `InvertibleMatrix` has its own.
            solution_norm: ‖x‖, or a lower and an upper bound on it. They can make it far cheaper,
                and wrong ones give a wrong result.
            residual: For a tall matrix, a bound on ‖b − Ax‖/‖b‖; by default a dense SVD finds it.
                It matters only with `solution_norm`, which saves nothing unless it is 0.
            max_qubits: If given, the result is the form with the fewest T gates on at most this
                many logical qubits.

        Returns:
            The estimate, with its rotations fitted. Its `read` turns an outcome into the number.

        Raises:
            ValueError: An argument is malformed or out of its range, b or c is zero or does not
                match A, the entries contradict the bounds, A is singular or too large for the dense
                SVD that a default needs, or no form fits in `max_qubits`.

        Warns:
            UserWarning: The banded encoding may be the cheaper, but the nonzeros are too scattered
                to cost it.
        """
        if not isinstance(system, InvertibleMatrix):
            system = Entries.of_matrix(system, "A")
        b, c = Entries.of_vector(rhs, "b"), _conjugate(Entries.of_vector(cost, "c"))
        if isinstance(system, InvertibleMatrix):
            if singular_values is not None:
                raise ValueError("an InvertibleMatrix has its own bounds; omit singular_values")
            vectors, encodings = (system.vectors(b), system.vectors(c)), stored_encodings(system)
            least, greatest = system.sigma_min, system.sigma_max
        else:
            vectors = _padded(b, system, axis=0), _padded(c, system, axis=1)
            least, greatest = singular_value_bounds(system, singular_values)
            if residual is None and solution_norm is not None:
                residual = relative_residual(system, b)
            encodings = listed_encodings(system)
        norms = norm(b.values), norm(c.values)
        bounds = checked_bounds(least, greatest, _EXACT, solution_norm, residual or 0, norms[0])
        goal = Goal(error, failure_probability, max_qubits, norms)
        return goal.cheapest(cls, goal.on_data(bounds, solution_norm, encodings, *vectors))

    @classmethod
    def from_shape(
        cls,
        size: Size,
        sparsity: Size,
        kappa: Real,
        error: Real,
        failure_probability: Real = 0.01,
        qram: bool = False,
        *,
        solution_norm: Norms = None,
        max_qubits: int | None = None,
    ) -> "ObjectiveEstimation":
        """An estimate to cost, for a matrix of norm 1 and dense unit vectors b and c.

        Args:
            size: The number of rows and of columns. It may be a symbol.
            sparsity: The most nonzeros in a row or a column.
            kappa: The condition number, at least 1.
            error: The absolute error of the result, which is itself at most `kappa`.
            failure_probability: The most probability with which the result misses its error.
            qram: Whether the data lies in a qRAM, and not in lookups made of gates.
            solution_norm: ‖x‖, or a lower and an upper bound on it. They can make it far cheaper.
            max_qubits: If given, the result is the form with the fewest T gates on at most this
                many logical qubits.

        Returns:
            The estimate. It has a cost, but no data to simulate.

        Raises:
            ValueError: A number is out of its range, or no form fits in `max_qubits`.
        """
        system = InvertibleMatrix.from_shape(size, sparsity, kappa, weighted=True, qram=qram)
        dense = SparseVectors.from_shape(size, size, qram=qram)
        known: dict[str, Any] = {"solution_norm": solution_norm, "max_qubits": max_qubits}
        return cls.from_tolerance(system, dense, dense, error, failure_probability, **known)

    @classmethod
    def from_tolerance(
        cls,
        system: InvertibleMatrix,
        rhs: SparseVectors,
        cost: SparseVectors,
        error: Real,
        failure_probability: Real = 0.01,
        *,
        solution_norm: Norms = None,
        max_qubits: int | None = None,
    ) -> "ObjectiveEstimation":
        """Estimates the real part of ⟨c|A⁻¹|b⟩ for a matrix and vectors that are already stored.

        Args:
            system: A, with bounds on its singular values.
            rhs, cost: One vector each, as long as A has rows. Each is normalised.
            error: The absolute error of the result.
            failure_probability: The most probability with which the result misses its error.
            solution_norm: ‖x‖ for a unit b, or a lower and an upper bound on it. They can make it
                far cheaper, and wrong ones give a wrong result.
            max_qubits: If given, the result is the form with the fewest T gates on at most this
                many logical qubits.

        Returns:
            The estimate, with its rotations fitted. Its `read` turns an outcome into the number.

        Raises:
            ValueError: A number is out of its range, a vector does not match A, `solution_norm`
                contradicts the singular values, or no form fits in `max_qubits`.
        """
        bounds = checked_bounds(system.sigma_min, system.sigma_max, _EXACT, solution_norm)
        goal = Goal(error, failure_probability, max_qubits)
        overlaps = goal.on_data(bounds, solution_norm, stored_encodings(system), rhs, cost)
        return goal.cheapest(cls, overlaps)

    @classmethod
    def from_encoding(
        cls,
        encoding: BlockEncoding,
        rhs: Bloq,
        cost: Bloq,
        error: Real,
        failure_probability: Real = 0.01,
        *,
        sigma_min: Real | None = None,
        sigma_max: Real | None = None,
        solution_norm: Norms = None,
        residual: Real | None = None,
        max_qubits: int | None = None,
    ) -> "ObjectiveEstimation":
        """Estimates the real part of ⟨c|A⁻¹|b⟩ for the matrix in any Qualtran `encoding`.

        Args:
            encoding: Any Qualtran block encoding of A.
            rhs, cost: Prepare the unit vectors |b⟩ and |c⟩, phase included, with no address and no
                phase gradient. Multiply the result by the `norm` of each `GridState` for cᵀA⁻¹b.
            error: The absolute error of the result. It allows for a small error in `encoding`, and
                warns of a larger one. An error δ in a state adds about δ/σ_min on top.
            failure_probability: The most probability with which the result misses its error.
            sigma_min: A lower bound on the nonzero singular values of A.
            sigma_max: An upper bound on the singular values of A. A `StencilEncoding` offers both
                bounds where a closed form gives them.
            solution_norm: ‖x‖ for a unit b, or a lower and an upper bound on it. They can make it
                far cheaper, and wrong ones give a wrong result.
            residual: A bound on ‖b − Ax‖. It matters only with `solution_norm`. Give it if part of
                b may lie outside the range of A.
            max_qubits: If given, the result is the form with the fewest T gates on at most this
                many logical qubits.

        Returns:
            The estimate, with its rotations fitted. Its `read` turns an outcome into the number.

        Raises:
            TypeError: `encoding` is no block encoding.
            ValueError: A bound is missing, a number is out of its range, a state does not match A
                or has an address, the entries contradict the bounds, or no form fits in
                `max_qubits`.

        Warns:
            UserWarning: The `epsilon` of `encoding` is more than `error` allows for.
        """
        rhs, cost = as_unitary(rhs), as_unitary(cost)
        for prep in rhs, cost:
            ApplyEncoding(encoding, prep)  # Refuses oracles that do not match.
            if addresses := addresses_of(prep):
                raise ValueError(f"{prep} must prepare one state, with no {', '.join(addresses)}")
        sigma_min = least_singular_value(encoding, sigma_min)
        sigma_max = greatest_singular_value(encoding, sigma_max)
        # Numbers out of range are refused before they are compared with the entries.
        checked_bounds(sigma_min, sigma_max, _EXACT, None)
        check_encoded_bounds(encoding, sigma_min, sigma_max)
        if residual is None and solution_norm is not None:
            residual = residual_share(encoding, rhs)
        bounds = checked_bounds(sigma_min, sigma_max, _EXACT, solution_norm, residual or 0)
        goal = Goal(error, failure_probability, max_qubits)
        return goal.cheapest(cls, goal.on_oracles(bounds, solution_norm, encoding, rhs, cost))

    @classmethod
    def from_paper(
        cls, system: Any, rhs: Any, cost: Any, error: Real, failure_probability: Real = 0.01
    ) -> "ObjectiveEstimation":
        """The paper's circuit, as a baseline: a median of estimates over `ChebyshevInverse`.

        Args:
            system: A: an `InvertibleMatrix`, or a dense or sparse matrix.
            rhs: The vector b.
            cost: The vector c.
            error: The absolute error of the result.
            failure_probability: The most probability with which the result misses its error.

        Returns:
            The estimate, with its rotations fitted. Its `read` turns an outcome into the number.

        Raises:
            ValueError: An argument is malformed or out of its range, b or c is zero or does not
                match A, or `InvertibleMatrix.from_matrix` refuses A.
        """
        check_between("error", error, high=math.inf)
        b, c = Entries.of_vector(rhs, "b"), Entries.of_vector(cost, "c")
        system = as_system(system, b, c)
        vectors = system.vectors(b), system.vectors(_conjugate(c))
        # ‖b‖ meets A⁻¹ before it meets ‖c‖, since a float may hold x and cᵀx but not ‖b‖‖c‖.
        b_norm, c_norm = norm(b.values), norm(c.values)
        # As ‖x‖‖c‖ ≤ ‖b‖‖c‖/σ_min, the solver takes error/4 and rounding c takes error/8.
        eps = smaller(0.5, error / (4 * (b_norm / system.sigma_min) * c_norm))
        attempt = QLSA.from_tolerance(system, vectors[0], eps, fit=False).attempt
        overlap = Overlap(attempt, StatePrepTree(vectors[1], vectors[1].angle_bits(eps / 2)))
        scale = b_norm * attempt.encoding.alpha * c_norm
        # The result is 2·scale times the amplitude, less `scale`, so this takes error/2.
        precision = smaller(0.5, error / (4 * scale))
        estimation = AmplitudeEstimation.from_tolerance(HadamardTest(overlap), precision, fit=False)
        vote = reliably(estimation, failure_probability)
        return fit_rotations(cls(vote, 2 * scale, -scale), failure_probability / 2)


def _conjugate(c: Entries) -> Entries:
    """An overlap conjugates its weights, and this undoes that."""
    return Entries(c.shape, c.rows, c.columns, c.values.conj())


def _padded(vector: Entries, matrix: Entries, axis: int) -> SparseVectors:
    """`vector`, which has to match this axis of `matrix`, on the qubits of the longer axis."""
    if vector.shape[0] != matrix.shape[axis]:
        lines = f"{matrix.shape[axis]} {('rows', 'columns')[axis]}"
        raise ValueError(f"{'bc'[axis]} has {vector.shape[0]} entries, but A has {lines}")
    shape = max(matrix.shape), 1
    return SparseVectors.from_columns(Entries(shape, vector.rows, vector.columns, vector.values))


@example
def _objective_estimation() -> ObjectiveEstimation:
    return ObjectiveEstimation.from_system(
        example_system(), [1, 2], [1, -1], 2.0, failure_probability=0.5
    )


@example
def _objective_estimation_large() -> ObjectiveEstimation:
    return ObjectiveEstimation.from_shape(size=10**6, sparsity=10, kappa=1e6, error=1e3)


@example
def _objective_estimation_symbolic() -> ObjectiveEstimation:
    return ObjectiveEstimation.from_shape(*symbols("m d kappa epsilon", positive=True))
