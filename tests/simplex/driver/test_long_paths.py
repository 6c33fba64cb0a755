"""What changes once coarse pivots have gone on for too long."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import bloqs
import simplex
from simplex.driver import phases, steering
from simplex.model.constructions import CONSTRUCTIONS
from tests.cases.generated import sparse_problem
from tests.cases.random_problems import KINDS, compare
from tests.cases.vertices import Instance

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
@pytest.mark.slow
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


def assignment(size):
    """At each vertex, about half of the basic variables are zero."""
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    cost = np.random.default_rng(0).uniform(1, 9, (size, size))
    best = cost[linear_sum_assignment(cost)].sum()
    return simplex.Problem.from_arrays(cost.ravel(), sums, row_lower=1, row_upper=1), best


@pytest.mark.parametrize("size", [1e-3, 3.0], ids=["slight", "so wide that it hides the optimum"])
@pytest.mark.parametrize("construction", ["paper", "tuned"])
def test_a_degenerate_path_is_perturbed_and_still_ends_at_the_true_optimum(
    construction, size, monkeypatch
):
    perturb, zeros = phases.Phases.perturb_problem, []

    def record(self):
        perturb(self)
        vertex = self.vertex()
        zeros.append((abs(vertex.basis.solve(vertex.rhs)[~vertex.pinned]) < 1e-12).sum())

    monkeypatch.setattr(phases.Phases, "perturb_problem", record)
    monkeypatch.setattr(phases, "_LONG_PERTURBATIONS", (size, *phases._LONG_PERTURBATIONS[1:]))
    monkeypatch.setattr(steering, "_LONG", -100)
    monkeypatch.setattr(steering, "_FEWEST_BETWEEN", 1)
    eager = replace(CONSTRUCTIONS[construction], degenerate_share=0.2)
    monkeypatch.setitem(CONSTRUCTIONS, construction, eager)
    problem, best = assignment(20)
    result = simplex.solve(problem, construction=construction)
    assert zeros and not any(zeros)
    assert result.objective == pytest.approx(best, rel=1e-9)
    assert max(result.residuals.values()) < 1e-9


@pytest.mark.parametrize("is_long", [False, True])
def test_with_a_given_delta_paper_perturbs_a_stall_only_on_a_long_path(is_long, monkeypatch):
    perturb, sizes = phases.Phases._perturb, []

    def record(self, size):
        sizes.append(size)
        perturb(self, size)

    monkeypatch.setattr(phases.Phases, "_perturb", record)
    monkeypatch.setattr(steering, "_LONG", -100 if is_long else 3000)
    monkeypatch.setitem(CONSTRUCTIONS, "paper", replace(CONSTRUCTIONS["paper"], stall_patience=2))
    problem, best = assignment(8)
    result = simplex.solve(problem, pricing="random", epsilon=1e-7, delta=1e-7, t=100)
    assert result.objective == pytest.approx(best, rel=1e-9)
    assert (CONSTRUCTIONS["paper"].stall_perturbation in sizes) == is_long


@pytest.mark.parametrize(("construction", "zero_steps"), [("paper", 491), ("tuned", 376)])
def test_only_the_steps_since_the_last_check_tell_whether_a_path_is_degenerate(
    construction, zero_steps
):
    now = steering.Steering(simplex.Settings(construction=construction), ROWS)
    for _ in range(SWITCH):
        now.pivoted(stalled=True)
    assert now.wants_check and not now.is_degenerate
    for zeros in (zero_steps - 1, zero_steps, 0):
        for step in range(500):
            now.pivoted(stalled=step < zeros)
        assert now.wants_check and now.is_degenerate == (zeros == zero_steps)


@pytest.mark.parametrize("backend", ["emulator", "exact"])
@pytest.mark.parametrize("least", [0, 0.05])
def test_a_ratio_test_by_minimum_finding_tells_a_step_of_zero(backend, least):
    instance = Instance(0, 3, 1, u=np.ones((3, 1)), x=[0.5, least, 0.9])
    ask = instance.subroutines(1e-5, backend=backend)
    assert ask.find_row() == 1 and ask.stalled == (least == 0)
