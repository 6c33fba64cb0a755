"""For each subroutine: the circuit's amplitude is within its budget of NumPy's, and given that
amplitude, the circuit's outcomes are distributed as the emulator's."""

import numpy as np
import pytest

import bloqs
from tests.cases.vertices import Instance
from tests.independent.cross_checks import (
    assert_same_acceptance,
    assert_same_counts,
    assert_same_descent,
    assert_same_rounds,
    circuit_amplitudes,
)
from tests.independent.references import unit

pytestmark = pytest.mark.usefixtures("unfitted")
EPS = 0.3
MEMORIES = ["gates", "gates", "gates", "qram"]


def near_thresholds(seed):
    """Reduced costs and entries of u at which the tests are undecided, so that chance shows."""
    small = (0.6 + 0.075 * (seed % 2)) * EPS
    u = np.random.default_rng(seed).normal(size=(2, 3))
    u[:, 0] = small, (-1) ** (seed // 2) * np.sqrt(1 - small**2)
    return Instance(seed, 2, 3, u=u, relative=EPS * np.array([-0.6, -1.62, 0.5]))


@pytest.mark.parametrize("seed", range(4))
def test_pricing(seed):
    instance = near_thresholds(seed)
    data = instance.data(bloqs.PricingData, backend="cirq", memory=MEMORIES[seed])
    amplitudes = circuit_amplitudes(bloqs.RedCost.from_tolerance(data, EPS), 3)
    assert np.abs(amplitudes * np.sqrt(2) - instance.relative).max() <= EPS / 10

    assert_same_counts(instance, bloqs.IsOptimal.from_tolerance(data, EPS, 0.5).search)
    search = bloqs.FindColumn.from_tolerance(data, EPS, 0.5, "random").search
    assert_same_rounds(instance, search, assert_same_acceptance(instance, search.predicate, 3))
    search = bloqs.FindColumn.from_tolerance(data, EPS, 0.5, "dantzig", lenient=True).search
    assert assert_same_descent(instance, search) > 0


@pytest.mark.parametrize("seed", range(4))
def test_unboundedness(seed):
    instance = near_thresholds(seed)
    data = instance.subroutines(EPS, backend="cirq", memory=MEMORIES[seed]).ratio_data
    search = bloqs.IsUnbounded.from_tolerance(data, EPS, 0.5).search
    amplitudes = circuit_amplitudes(search.predicate.predicate.prep, 2)
    assert np.linalg.norm(amplitudes - unit(instance.u[:, 0])) <= EPS / 10
    assert_same_counts(instance, search)


RATIO_CASES = {
    "near the threshold": lambda: near_thresholds(1),
    "close ratios": lambda: Instance(4, 2, 1, u=[[0.6], [0.8]], x=[0.6, 0.801]),
    "b = 0": lambda: Instance(5, 2, 1, u=[[0.7], [0.701]], x=[0, 0]),
    "pinned": lambda: Instance(6, 2, 1, u=[[-0.6], [0.8]], x=[0, 1]).pin(0),
}


@pytest.mark.parametrize("case", RATIO_CASES)
@pytest.mark.slow
def test_ratio_test(case):
    instance = RATIO_CASES[case]()
    data = instance.subroutines(EPS, backend="cirq").ratio_data
    search = bloqs.FindRow.from_tolerance(data, EPS, 1, 0.5).search
    oracle = search.oracle
    for estimate, exact in ((oracle.denominator, instance.u[:, 0]), (oracle.numerator, instance.x)):
        if exact.any():
            amplitudes = circuit_amplitudes(estimate.oracle.prep, 2)
            assert np.linalg.norm(amplitudes - unit(exact)) <= EPS / 16
    assert assert_same_descent(instance, search) > 0
