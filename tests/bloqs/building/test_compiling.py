"""A compiled count equals the plain one, to the gate."""

import itertools

import pytest

import bloqs
from bloqs.building import compiling
from bloqs.building.compiling import Shortened, gate_counts, run_counts
from bloqs.building.rotations import UniformSuperposition
from tests.examples import EXAMPLES


def plain(bloq):
    return bloqs.cost(bloq)._replace(rotation_t_count=0)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if not name.endswith("symbolic")])
def test_every_example_when_traced_and_when_run(name):
    bloq = EXAMPLES[name].make()
    assert gate_counts(bloq) == gate_counts(bloq) == plain(bloq)


def test_one_function_serves_other_sizes_and_gives_way_where_the_circuit_differs():
    sizes = list(itertools.product([2, 3, 64, 1000], [1, 2, 4, 7], [1.0, 30.0, 1e9], [False, True]))
    compiling._forms.cache_clear()
    for size, sparsity, kappa, qram in sizes:
        solver = bloqs.QLSA.from_shape(size, min(size, sparsity), kappa, qram=qram)
        assert gate_counts(solver) == plain(solver)
    assert 1 < len(compiling._forms(compiling._whole, "QLSA").forms) < len(sizes) / 2


@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("find_row_large", "schedule", [(0, 3, 2), (0,), (5,) * 40]),
        ("propose_column", "schedule", [(1, 0), (0, 0, 7)]),
        ("is_optimal_large", "repetitions", [1, 2, 9]),
    ],
)
def test_a_search_that_stopped_early_costs_what_its_bloq_does(name, field, values):
    planned = EXAMPLES[name].make()
    for value in values:
        run = Shortened(planned, field, value)
        assert run_counts(run) == (plain(run.ran), plain(planned).rotation_count)


@pytest.mark.parametrize("controlled", [False, True])
def test_a_superposition_over_any_number_of_items(controlled):
    compiling._forms.cache_clear()
    for size in [*range(2, 70), 3 << 20, (1 << 40) + 1, (1 << 60) - 1]:
        bloq = UniformSuperposition(size)
        for each in (bloq, bloq.adjoint()):
            each = each.controlled() if controlled else each
            assert gate_counts(each) == plain(each)
