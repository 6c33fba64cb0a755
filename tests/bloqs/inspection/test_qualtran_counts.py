"""Our counts beside Qualtran's, on our bloqs and on its own."""

from functools import cache

import numpy as np
import pytest
import scipy.linalg
from attrs import frozen
from qualtran import Bloq, BloqBuilder, Controlled, CtrlSpec, QUInt, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.arithmetic import Add, CAdd
from qualtran.bloqs.phase_estimation.qubitization_qpe import _qubitization_qpe_hubbard_model_large
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount, get_cost_value
from qualtran.surface_code import AlgorithmSummary

import bloqs
from bloqs.core.control import controlled
from bloqs.counting.counts import callees
from tests.cases.examples import EXAMPLES

ROTATIONS = gates.Rx | gates.Ry | gates.Rz | gates.ZPowGate
SHARED = {}


def qubits(bloq):
    return get_cost_value(bloq, QubitCount())


def toffolis(counts):
    return counts.toffoli + counts.cswap + counts.and_bloq


@cache
def explained(bloq):
    """What docs/costs.md says Qualtran counts apart from us: rotations lost, Toffolis gained."""
    if isinstance(bloq, ROTATIONS):
        angle = bloq.exponent if isinstance(bloq, gates.ZPowGate) else bloq.angle
        return int(isinstance(angle, float) and 0 < abs(angle) < 1e-12), 0
    parts = [(explained(callee), times) for callee, times in callees(bloq)]
    if not parts and bloqs.cost(bloq).qram_queries:
        return 0, toffolis(get_cost_value(bloq, QECGatesCost(), SHARED))
    return tuple(sum(part[i] * times for part, times in parts) for i in range(2))


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name.endswith("large")])
@pytest.mark.slow
def test_large_examples_have_the_same_counts_in_qualtran(name):
    bloq = EXAMPLES[name].make()
    ours, theirs = bloqs.cost(bloq), get_cost_value(bloq, QECGatesCost(), SHARED)
    tiny_rotations, toffolis_of_queries = explained(bloq)
    assert qubits(bloq) == ours.logical_qubits
    assert theirs.t == ours.t_gates
    assert theirs.rotation == ours.rotation_count - tiny_rotations
    assert toffolis(theirs) == ours.toffoli_count + toffolis_of_queries


@pytest.mark.parametrize(
    "make",
    [
        lambda: bloqs.StatePrepTree.from_shape(10**6, 100),
        lambda: bloqs.SparseBlockEncoding.from_shape(1000, 5),
        lambda: bloqs.QLSA.from_shape(1000, 5, 100),
    ],
)
def test_qualtran_counts_the_qubits_of_every_form_of_a_shape(make):
    bloq = make()
    plain, one = bloqs.cost(bloq).logical_qubits, bloqs.cost(bloq.controlled()).logical_qubits
    assert AlgorithmSummary.from_bloq(bloq).n_algo_qubits == plain > bloq.signature.n_qubits()
    for form in (
        bloq.adjoint(),
        bloqs.Repeat(bloq, 10**20),
        gates.Power(bloq, 3),
        bloq.as_composite_bloq(),
    ):
        assert qubits(form) == bloqs.cost(form).logical_qubits == plain
    assert qubits(bloq.controlled()) == qubits(bloq.controlled(CtrlSpec(cvs=0))) == one > plain
    assert qubits(bloq.controlled(CtrlSpec(cvs=[1, 0, 1]))) == one + 2 + 2


def test_a_shape_has_the_qubits_that_its_data_needs():
    data = bloqs.Lookup.from_table({i: i % 16 for i in range(64)}, 6, 4)
    assert qubits(bloqs.Lookup(6, 4, 64)) == qubits(data.decompose_bloq()) == 15


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 2), (1, 7), (2, 2), (3, 4), (5, 5), (4, 11)])
def test_the_qubits_of_adders_are_qualtrans(a, b):
    for adder in Add(QUInt(a), QUInt(b)), CAdd(QUInt(a), QUInt(b)), CAdd(QUInt(a), QUInt(b), cv=0):
        assert bloqs.cost(adder).logical_qubits == qubits(adder)


ROTATION = 21
ONE_CONTROL = [
    (gates.Rz(0.3, eps=2**-10), 2 * ROTATION),
    (gates.Rx(0.3, eps=2**-10), 2 * ROTATION),
    (gates.Ry(0.3, eps=2**-10), 2 * ROTATION),
    (gates.ZPowGate(0.3, eps=2**-10), 4 + ROTATION),
    (gates.XPowGate(0.3, eps=2**-10), 4 + ROTATION),
    (gates.YPowGate(0.3, 0.2, eps=2**-10), 4 + 2 * ROTATION),
    (gates.GlobalPhase(exponent=0.3, eps=2**-10), ROTATION),
    (gates.TGate().adjoint(), 5),
    (gates.SGate(), 4),
    (gates.Hadamard(), 2),
    (gates.XGate(), 0),
    (gates.YGate(), 0),
    (gates.CNOT(), 4),
]


@pytest.mark.parametrize(("gate", "t_count"), ONE_CONTROL, ids=str)
def test_a_controlled_gate_costs_its_circuit_and_an_and_for_each_further_control(gate, t_count):
    matrix = np.atleast_2d(gate.tensor_contract())
    expected = scipy.linalg.block_diag(np.eye(len(matrix)), matrix)
    np.testing.assert_allclose(bloqs.unitary(controlled(gate)), expected, atol=1e-9)
    one = bloqs.cost(controlled(gate))
    assert one.t_count == t_count
    specs = CtrlSpec(), CtrlSpec(cvs=0), CtrlSpec(cvs=[1, 0] * 5), CtrlSpec(QUInt(4), cvs=9)
    for spec in specs:
        found, further = bloqs.cost(Controlled(gate, spec)), spec.num_qubits - 1
        assert found.t_count == t_count + 4 * further
        assert found.logical_qubits == one.logical_qubits + 2 * further
    assert bloqs.t_count(Controlled(Controlled(gate, CtrlSpec()), CtrlSpec())) == t_count + 4


def test_other_controlled_bloqs():
    assert bloqs.t_count(gates.CHadamard()) == 2
    assert bloqs.t_count(gates.CHadamard().controlled()) == 4 + 2
    assert bloqs.t_count(gates.CZPowGate(0.25).controlled()) == 4 + 4 + 1
    assert bloqs.t_count(Controlled(gates.XPowGate(1), CtrlSpec())) == 0
    less, spec = bloqs.LessThan(5), CtrlSpec(cvs=[0, 1, 1])
    assert bloqs.t_count(Controlled(less, spec)) == bloqs.t_count(less.controlled(spec)) == 32


def test_a_numeric_signal_processing_has_a_numeric_count():
    encoding = bloqs.SparseBlockEncoding.from_matrix([[0.6, 0.3], [0.3, -0.5]], 1e-3)
    bloq = GeneralizedQSP.from_qsp_polynomial(encoding, (0.3, 0.2, 0.4))
    signal = bloqs.t_count(gates.SU2RotationGate(0.1, 0.2, 0.3))
    assert bloqs.t_count(bloq) == 3 * signal + 2 * bloqs.t_count(encoding.controlled())
    assert type(bloqs.t_count(bloq.adjoint())) is type(bloqs.t_count(bloq.controlled())) is int


@frozen
class BrokenCircuit(Bloq):
    signature = Signature.build(q=1)

    def build_composite_bloq(self, bb, q):
        raise KeyError("no such register")

    def build_call_graph(self, ssa):
        return {gates.TGate(): 3}


def test_gates_are_counted_where_qubits_cannot_be():
    bb = BloqBuilder()
    circuit = bb.finalize(q=bb.add(BrokenCircuit(), q=bb.add_register("q", 1)))
    for bloq in (
        BrokenCircuit(),
        circuit,
        bloqs.fit_rotations(bloqs.Repeat(BrokenCircuit(), 1), 0.1),
    ):
        assert bloqs.t_count(bloq) == bloqs.call_tree(bloq).t_count == 3
        with pytest.raises(ValueError, match=r"qubits of BrokenCircuit.* cannot be counted"):
            bloqs.cost(bloq)


def test_hubbard_phase_estimation_is_counted_with_no_qubit_count(monkeypatch):
    monkeypatch.delattr(QubitCount, "compute")
    bloq = _qubitization_qpe_hubbard_model_large.make()
    theirs: GateCounts = get_cost_value(bloq, QECGatesCost())
    assert bloqs.t_count(bloq, lambda eps: 0) == pytest.approx(4 * toffolis(theirs), rel=0.01)
