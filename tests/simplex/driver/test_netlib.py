import pytest

import simplex
from tests.cases.random_problems import assert_proved
from tests.shared_data import needs_netlib, netlib_file, netlib_table

pytestmark = needs_netlib


def solves(name, **settings):
    problem = simplex.read(netlib_file(name))
    result = simplex.solve(problem, **settings)
    assert result.objective == pytest.approx(float(netlib_table()[name]["objective"]), rel=1e-6)
    assert_proved(problem, result)


def test_afiro():
    solves("afiro")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["afiro", "sc50a", "kb2", "adlittle"])
def test_ten_seeds(name):
    for seed in range(10):
        solves(name, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["blend", "forplan", "boeing2"])
def test_ranges_bounds_and_awkward_names(name):
    solves(name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"construction": "tuned"},
        {"pricing": "steepest-edge", "memory": "qram"},
        {"pricing": "random"},
    ],
    ids=str,
)
def test_other_methods(settings):
    solves("kb2", **settings)


@pytest.mark.slow
def test_reading_out_leaves_a_vertex_at_which_every_row_is_degenerate():
    solves("grow15", construction="readout", max_iterations=2000)
