"""Loaders that trade qubits for T gates: what their decompositions do, and what they cost."""

from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp

import bloqs
from bloqs.counting.fit_rotations import with_fields
from bloqs.loading.lookups.packing import packed_widths
from bloqs.loading.lookups.unloading import Unload
from bloqs.loading.lookups.wide_lookup import merged
from bloqs.loading.slots import TransposeSlots
from bloqs.simulation.outcomes import evaluate
from bloqs.simulation.programs import calls_any
from tests.independent.references import gate_by_gate, padded, unit


def table(seed, key_bits, word_bits):
    words = np.random.default_rng(seed).integers(2**word_bits, size=2**key_bits)
    return words, bloqs.Lookup.from_table(dict(enumerate(words)), key_bits, word_bits)


@pytest.mark.parametrize(("low", "hot"), [(0, 0), (1, 0), (1, 2), (2, 1), (3, 1), (4, 0)])
def test_a_wide_lookup_is_the_plain_one_with_no_phase_also_under_control(low, hot):
    plain = table(low, 5, 2)[1]
    wide = bloqs.WideLookup(plain, low, hot)
    for ours, theirs in (wide, plain), (wide.controlled().adjoint(), plain.controlled()):
        np.testing.assert_allclose(bloqs.unitary(ours), bloqs.unitary(theirs), atol=1e-12)


def test_unloading_holds_for_every_outcome_at_once():
    """The flat circuit puts the measurements off, so it runs all outcomes in superposition."""
    words, plain = table(0, 3, 2)
    for key in range(8):
        state = gate_by_gate(bloqs.WideLookup(plain, 1, 1), key=key)
        assert state[key << 2 | words[key]] == pytest.approx(1)


def test_a_missing_sign_would_show(monkeypatch):
    monkeypatch.setattr(Unload, "_fix_phases", lambda *given: None)
    plain = table(77, 4, 3)[1]
    assert not np.allclose(bloqs.unitary(bloqs.WideLookup(plain, 1, 1)), bloqs.unitary(plain))


def test_a_table_with_max_qubits_reads_its_words():
    words = np.random.default_rng(1).integers(32, size=700)
    lookup = bloqs.Lookup.from_table(dict(enumerate(words)), 10, 5, max_qubits=120)
    assert isinstance(lookup, bloqs.WideLookup) and bloqs.cost(lookup).logical_qubits <= 120
    assert evaluate(lookup, "word", key=np.arange(700), word=3).tolist() == (words ^ 3).tolist()


def test_runs_and_repeats_of_a_table_are_paid_for_once():
    keys = np.arange(1000)
    words = 2 * (keys % 16 == 15) + (keys >= 768)
    short = merged(bloqs.Lookup.from_table(dict(enumerate(words)), 10, 2))
    assert short.keys < 60 and evaluate(short, "word", key=keys).tolist() == words.tolist()


def vector(seed, length, nonzeros, phases=False):
    rng, values = np.random.default_rng(seed), np.zeros(length, dtype=complex)
    values[rng.choice(length, nonzeros, replace=False)] = [1, 1j * phases] @ rng.normal(
        size=(2, nonzeros)
    )
    return values


@pytest.mark.parametrize(
    "case", [(256, 256), (100, 90, True), (2**12, 60), (2**11, 64, True)], ids=str
)
@pytest.mark.slow
def test_a_state_with_max_qubits(case):
    values = vector(0, *case)
    prep = bloqs.StatePrepTree.from_vector(values, 1e-3, max_qubits=90)
    assert (prep.packed_bits is not None) == (case[0] > 256)
    assert bloqs.t_count(prep) < bloqs.t_count(bloqs.StatePrepTree.from_vector(values, 1e-3)) / 1.5
    expected = padded(unit(values), prep.widths["target"])
    assert np.linalg.norm(bloqs.state_vector(prep) - expected) <= 1e-3
    assert (
        np.linalg.norm(bloqs.state_vector(prep.controlled(), ctrl=1)[len(expected) :] - expected)
        <= 1e-3
    )


def test_a_wide_preparation_is_undone_by_its_adjoint_on_every_state():
    prep = with_fields(bloqs.StatePrepTree.from_vector(vector(1, 50, 45), 0.01), room=30)
    assert calls_any(prep, (Unload,))
    matrix = bloqs.unitary(prep)
    np.testing.assert_allclose(
        bloqs.unitary(prep.adjoint().decompose_bloq()) @ matrix, np.eye(64), atol=1e-9
    )


def test_columns_with_max_qubits():
    matrix = np.random.default_rng(2).normal(size=(16, 13))
    prep = bloqs.ColumnStatePrep.from_matrix(matrix, 1e-3, max_qubits=80)
    assert calls_any(prep, (Unload,))
    for k in (0, 12):
        found = bloqs.state_vector(prep, index=k).reshape(16, 16)[k]
        assert np.linalg.norm(found - unit(matrix[:, k])) <= 1e-3


@pytest.mark.parametrize("phases", [False, True])
@pytest.mark.parametrize("kind", [bloqs.SparseBlockEncoding, bloqs.WeightedBlockEncoding])
def test_an_encoding_with_max_qubits(kind, phases):
    rng = np.random.default_rng(3)
    pattern = sum(np.roll(np.eye(7), k, 1) for k in (0, 1, 3, 4))[:, :6] * (
        rng.random((7, 6)) < 0.9
    )
    matrix = pattern * (rng.normal(size=(7, 6)) + 1j * phases * rng.normal(size=(7, 6)))
    encoding = kind.from_matrix(matrix, 1e-2, max_qubits=100)
    assert calls_any(encoding, (TransposeSlots,))
    assert bloqs.t_count(encoding) < bloqs.t_count(kind.from_matrix(matrix, 1e-2))
    error = encoding.alpha * bloqs.block(encoding) - padded(matrix, 3)
    assert np.linalg.norm(error, 2) <= encoding.epsilon <= 1e-2


def test_the_oracle_with_max_qubits():
    matrix = sum(np.roll(np.eye(64), k, 1) for k in (0, 5, 9, 33))
    oracle = bloqs.SparseOracle.from_matrix(matrix, 4, max_qubits=150)
    assert bloqs.t_count(oracle) < bloqs.t_count(bloqs.SparseOracle.from_matrix(matrix, 4))
    rows = evaluate(oracle, "row", column=np.arange(64), slot=2)
    assert rows.tolist() == [np.flatnonzero(column)[2] for column in matrix.T]


BANDED = {
    "Poisson": sp.kronsum(*[sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(3, 3))] * 2),
    "complex": np.array([[1j, 2, 0], [0, -1, 2], [0.5, 0, 1 + 1j], [0, 0.5, 0]]),
    "one diagonal": np.diag([1.0, -3]),
    "one entry": np.array([[0, 0], [-2.0, 0]]),
}


@pytest.mark.parametrize("max_qubits", [None, 90])
@pytest.mark.parametrize("name", BANDED)
def test_the_banded_block_is_the_matrix(name, max_qubits):
    encoding = bloqs.BandedBlockEncoding.from_matrix(BANDED[name], 1e-3, max_qubits=max_qubits)
    matrix = padded(sp.csr_array(BANDED[name]).toarray(), encoding.system_bitsize)
    assert (
        np.linalg.norm(encoding.alpha * bloqs.block(encoding) - matrix, 2)
        <= encoding.epsilon
        <= 1e-3
    )


def test_a_stencil_does_not_pay_for_its_nonzeros():
    lines = (sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) for n in (16, 256))
    small, large = (bloqs.BandedBlockEncoding.from_matrix(sp.kronsum(a, a)) for a in lines)
    assert large.alpha == 8 and bloqs.t_count(large) < 1.1 * bloqs.t_count(small)


def test_a_solver_with_max_qubits_simulates():
    rng = np.random.default_rng(4)
    matrix, b = np.eye(4) + 0.1 * rng.normal(size=(4, 4)), rng.normal(size=4)
    solver = bloqs.LinearSolver.from_system(matrix, b, 0.05, max_qubits=120)
    assert bloqs.t_count(solver) <= bloqs.t_count(bloqs.LinearSolver.from_system(matrix, b, 0.05))
    assert np.linalg.norm(bloqs.state_vector(solver)[:4] - unit(np.linalg.solve(matrix, b))) <= 0.05


MAKERS = {
    "Lookup": lambda **q: bloqs.Lookup.from_shape(2**12, 10, **q),
    "StatePrepTree": lambda **q: bloqs.StatePrepTree.from_shape(2**12, 2**12, **q),
    "ColumnStatePrep": lambda **q: bloqs.ColumnStatePrep.from_shape(64, 64, 64, **q),
    "SparseOracle": lambda **q: bloqs.SparseOracle.from_shape(4096, 4, **q),
    "SparseBlockEncoding": lambda **q: bloqs.SparseBlockEncoding.from_shape(4096, 5, **q),
    "WeightedBlockEncoding": lambda **q: bloqs.WeightedBlockEncoding.from_shape(4096, 5, **q),
    "QLSA": lambda **q: bloqs.QLSA.from_shape(4096, 5, 10, 1e-2, **q),
    "LinearSolver": lambda **q: bloqs.LinearSolver.from_shape(4096, 5, 10, 1e-2, **q),
    "MeasuringSolver": lambda **q: bloqs.MeasuringSolver.from_shape(4096, 5, 10, 1e-2, **q),
}


@pytest.mark.parametrize("name", MAKERS)
def test_more_qubits_cost_fewer_gates_and_the_limit_holds(name):
    plain = bloqs.cost(MAKERS[name]())
    limits = [plain.logical_qubits + more for more in (0, 150, 1500)]
    costs = [bloqs.cost(MAKERS[name](max_qubits=limit)) for limit in limits]
    assert all(cost.logical_qubits <= limit for cost, limit in zip(costs, limits, strict=True))
    assert all(a.t_count >= b.t_count for a, b in pairwise([plain, *costs]))
    assert costs[-1].t_count < 0.8 * plain.t_count
    with pytest.raises(ValueError, match="max_qubits is 3"):
        MAKERS[name](max_qubits=3)


def test_the_targets():
    assert bloqs.t_count(bloqs.Lookup.from_shape(2**16, 20, max_qubits=1400)) <= 9128
    for case, most in ((2**14, 2**14), 31_623), ((2**20, 1000), 25_000):
        cost = bloqs.cost(bloqs.StatePrepTree.from_vector(vector(0, *case), 1e-3, max_qubits=311))
        assert cost.t_count <= most and cost.logical_qubits <= 311


@pytest.mark.parametrize(
    "places", [np.arange(500) * 1024, 77_777 + np.arange(500), np.arange(1, 501) ** 2], ids=range(3)
)
def test_a_sparse_shape_costs_no_less_than_patterned_data(places):
    prep = bloqs.StatePrepTree.from_vector(
        np.bincount(places, np.arange(1.0, 501), 2**20), max_qubits=300
    )
    assert bloqs.t_count(prep) <= bloqs.t_count(
        bloqs.StatePrepTree.from_shape(2**20, 500, max_qubits=300)
    )
    assert prep.packed_bits in packed_widths(prep.vectors)
