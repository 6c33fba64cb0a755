"""The estimate of cᵀA⁻¹b against NumPy, in the exact distribution of its circuit."""

from pathlib import Path

import attrs
import numpy as np
import pytest
import sympy

import bloqs
from bloqs import GridState, ObjectiveEstimation, StencilEncoding
from bloqs.counting.counts import count
from bloqs.solvers.kernel_reflection.attempt import Average
from tests.promises.amplitudes import chance_of_missing

A, B = np.array([[0.0, -1.0], [0.25, 0.0]]), np.array([2.0, 0.0])
"""The solution is (0, −2), a quarter of the longest that the singular values allow."""

LINE = {(0,): 2, (1,): -1, (-1,): -1}


def reflects(estimate):
    return isinstance(estimate.vote.oracle.prep.prep.solver, Average)


def assert_meets(estimate, truth, error, failure_probability=0.01):
    assert abs(truth) > 2 * error, "an estimate of zero would pass"
    assert chance_of_missing(estimate, estimate.read, truth, error) <= failure_probability


@pytest.mark.parametrize(
    "matrix, b, c",
    [
        (A, [0, 1], [-1, 0]),
        ([[1, 0.5j], [0, -1]], [1, 1j], [2j, 3j]),
        ([[1, 0], [0, 1], [1, 1]], [1, 2, -1], [3, -3]),
        ([[1, -1]], [3], [1, -1]),
    ],
    ids=["the most negative", "complex", "tall", "wide"],
)
def test_it_meets_its_error_with_no_norm(matrix, b, c):
    truth = (c @ np.linalg.pinv(matrix) @ b).real
    error = abs(truth) / 5
    assert_meets(ObjectiveEstimation.from_system(matrix, b, c, error), truth, error)


@pytest.mark.parametrize("norm, sign", [(2, 1), ((2, 2.4), -1)])
def test_a_known_norm_makes_it_cheaper_and_keeps_the_error(norm, sign):
    estimate = ObjectiveEstimation.from_system(A, B, [0, sign], 0.3, solution_norm=norm)
    assert reflects(estimate)
    assert bloqs.t_count(estimate) < bloqs.t_count(ObjectiveEstimation.from_system(A, B, B, 0.6))
    assert_meets(estimate, -2 * sign, 0.3)


@pytest.mark.parametrize("norms", [(1, 1.6), (0.7, 1)])
def test_the_circuit_is_within_its_share_at_either_end_of_the_norms(norms):
    """Here b = c is an eigenvector, so the overlap is as large as the norm allows."""
    encoding = bloqs.SparseBlockEncoding.from_matrix(np.diag([1, 0.1]), 1e-9)
    state, bounds = GridState.from_point([2], [0]), {"sigma_min": 0.1, "sigma_max": 2}
    estimate = ObjectiveEstimation.from_encoding(
        encoding, state, state, 0.05, solution_norm=norms, **bounds
    )
    assert reflects(estimate)
    amplitude = bloqs.state_vector(estimate.vote.oracle.prep)[0]
    bias = abs(estimate.offset + estimate.scale * amplitude - 1)
    assert 0.005 < bias <= 0.05 - estimate.scale * estimate.vote.oracle.tolerance


def test_its_vote_has_all_that_a_released_program_could_read_there():
    vote = ObjectiveEstimation.from_system(A, B, [0, 1], 0.3).vote
    released = (Path(__file__).parents[2] / "interfaces" / "0.2.0.txt").read_text("utf-8").split()
    for part, prefix in (vote, "bloqs.MedianVote."), (vote.oracle, "bloqs.AmplitudeEstimation."):
        members = [name.removeprefix(prefix) for name in released if name.startswith(prefix)]
        assert len(members) >= 5 and [name for name in members if not hasattr(part, name)] == []
    assert isinstance(vote, bloqs.MedianVote) and vote.votes == 1
    assert count(vote) == count(vote.oracle)
    assert count(attrs.evolve(vote, votes=3)) == count(bloqs.MedianVote(vote.oracle, 3))


def test_a_stencil_needs_no_bounds():
    encoding, box = StencilEncoding.from_stencil(LINE, [3], 1e-9), GridState.from_box([3])
    estimate = ObjectiveEstimation.from_encoding(encoding, box, box, 0.1, 1e-4)
    matrix = 2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
    assert_meets(estimate, np.linalg.solve(matrix, np.ones(3)).mean(), 0.1, 1e-4)


def test_a_residual_rules_the_reflection_out():
    tall, b = np.array([[1, 0], [0, 0.05], [0, 0]]), np.array([1, 0, 0])
    assert reflects(ObjectiveEstimation.from_system(tall, b, [1, 0], 0.1, solution_norm=1))
    b[2] = 1
    assert not reflects(ObjectiveEstimation.from_system(tall, b, [1, 0], 0.1, solution_norm=1))


def test_qubits_buy_t_gates():
    plain = ObjectiveEstimation.from_shape(1000, 5, 100, 0.1)
    room = bloqs.cost(plain).logical_qubits + 300
    wide = bloqs.cost(ObjectiveEstimation.from_shape(1000, 5, 100, 0.1, max_qubits=room))
    assert wide.logical_qubits <= room and wide.t_count < bloqs.t_count(plain)


def test_symbols_may_stand_beside_data_and_norms():
    error, norm = sympy.symbols("error norm", positive=True)
    for estimate in (
        ObjectiveEstimation.from_system(A, B, B, error),
        ObjectiveEstimation.from_shape(64, 3, 100, error, solution_norm=norm),
    ):
        coarse, fine = (bloqs.t_count(estimate).subs({error: e, norm: 5}) for e in (0.1, 0.01))
        assert 10 < fine / coarse < 25


def test_an_encoding_that_is_too_coarse_is_named():
    encoding, state = bloqs.SparseBlockEncoding.from_matrix(A, 0.01), GridState.from_box([2])
    with pytest.warns(UserWarning, match="the encoding is off by up to") as caught:
        ObjectiveEstimation.from_encoding(encoding, state, state, 0.1, sigma_min=0.25, sigma_max=1)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "change, message",
    [
        ({"cost": [1, 2, 3]}, "c has 3 entries, but A has 2 columns"),
        ({"error": 0}, "error"),
        ({"failure_probability": 1}, "failure_probability"),
        ({"system": np.ones((2, 2))}, "singular"),
        ({"singular_values": (0.5, 1)}, "sigma_min"),
        ({"solution_norm": 100}, "solution_norm must lie between 2 and 8"),
        ({"system": bloqs.InvertibleMatrix.from_matrix(A), "singular_values": (0.1, 1)}, "its own"),
        ({"max_qubits": 3}, "the narrowest circuit takes"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ObjectiveEstimation.from_system(**{"system": A, "rhs": B, "cost": B, "error": 1} | change)
