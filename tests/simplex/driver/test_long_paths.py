"""What changes once coarse pivots have gone on for too long."""

import pytest

import bloqs
import simplex
from simplex.driver import steering
from tests.generated import sparse_problem
from tests.random_problems import KINDS, compare

ROWS, SWITCH = 40, 10


@pytest.fixture(autouse=True)
def short_patience(monkeypatch):
    monkeypatch.setattr(steering, "_LONG", SWITCH - 1 - ROWS)


@pytest.mark.parametrize("construction", ["paper", "tuned"])
def test_delta_turns_fine_and_stays_so(construction):
    problem = sparse_problem(ROWS, seed=1)
    result = simplex.solve(problem, construction=construction)
    assert result.objective == pytest.approx(simplex.solve(problem, backend="exact").objective)
    used = [pivot.delta for pivot in result.pivots]
    assert min(used[:SWITCH]) > 1e-5 and max(used[SWITCH:]) <= 1e-8


def test_tuned_goes_over_to_minimum_finding_and_pays_for_it():
    trace = simplex.trace(sparse_problem(ROWS, seed=1), construction="tuned")
    assert trace.dearest >= SWITCH and trace.subroutine("MinFinding", as_ran=True)
    spent = trace.result.pivots[trace.dearest].t_count
    assert bloqs.t_count(trace.ran) == spent < bloqs.t_count(trace.worst_case)


@pytest.mark.parametrize("settings", [{}, {"memory": "qram", "split": 2}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_the_sure_subroutines_reach_every_kind_of_verdict(kind, settings, monkeypatch):
    monkeypatch.setattr(steering, "_LONG", -100)
    for seed in range(3):
        result, wrong = compare(kind, seed, construction="tuned", **settings)
        assert result.status.is_verdict and not wrong and "IsOptimal" not in result.cost.calls


def test_a_given_delta_stays_and_readout_gets_no_further_check():
    problem = sparse_problem(ROWS, seed=1)
    given = simplex.solve(problem, epsilon=1e-5, delta=1e-5, t=10)
    assert {pivot.delta for pivot in given.pivots} == {1e-5}
    assert simplex.solve(problem, construction="readout").classical_solves <= 2
