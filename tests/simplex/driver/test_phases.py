import numpy as np
import pytest

import simplex
from simplex.algebra.conditioning import Work
from simplex.constructions.iteration import Leaving
from simplex.driver.judge import Judge
from simplex.driver.phases import Phases
from simplex.driver.working_problem import WorkingProblem
from simplex.model.constructions import CONSTRUCTIONS
from simplex.model.standard_form import standard_form
from simplex.verdicts.checks import Check


def at_the_slacks(problem):
    form = standard_form(problem, scale=False)
    working = WorkingProblem(form, form.logicals, True, Work())
    return form, Phases(form, working, np.random.default_rng(0), CONSTRUCTIONS["paper"])


@pytest.mark.parametrize(("reach", "falls"), [(3.0, "delta"), (0.1, "least_epsilon")])
def test_an_artificial_that_has_passed_zero_blames_the_ratio_test_and_not_pricing(reach, falls):
    # Phase I raises x to meet x + y = 1. It is stopped by the second row, after or before that.
    limits = {"row_lower": [1, -np.inf], "row_upper": [1, reach]}
    form, phases = at_the_slacks(simplex.Problem.from_arrays([0, 0], [[1, 1], [1, 0]], **limits))
    judge = Judge(form, phases, simplex.Settings(epsilon=0.1, delta=0.1))
    slack = phases.problem.basis.columns[1]
    phases.problem.basis.pivot(0, 1, lambda *_: lambda: None)
    phases.pivoted(slack, Leaving(1, False, phases.vertex()), stalled=False)
    assert judge.verdict(None) is None
    fell = [name for name in ("delta", "least_epsilon") if getattr(judge.steering, name) < 0.1]
    assert fell == [falls]


def test_each_perturbation_of_a_zero_b_is_as_large_as_the_first():
    problem = simplex.Problem.from_arrays([-1, -1], [[1, -1], [-2, 1]], row_upper=0, upper=1e3)
    form, phases = at_the_slacks(problem)
    phases.start(Check(form, form.logicals, simplex.Settings()))
    for _ in range(3):
        before = phases.problem.rhs
        phases._perturb(1e-5)
        lifts = (phases.problem.rhs - before) / (1e-5 * form.size_of_x)
        assert lifts.min() >= 0.5 and lifts.max() <= 1


def test_with_a_zero_b_the_ratio_test_sees_bounds_of_many_sizes_but_no_far_one():
    bounds = [*np.geomspace(1, 1e3, 7), 1e9]
    problem = simplex.Problem.from_arrays(-np.ones(8), [[1, -1] * 4], row_upper=0, upper=bounds)
    form, phases = at_the_slacks(problem)
    phases.start(Check(form, form.logicals, simplex.Settings()))
    assert phases.problem.watched[:8].tolist() == [True] * 7 + [False]


def test_more_than_2m_zero_steps_in_a_row_lift_the_vertex():
    problem = simplex.Problem.from_arrays(-np.ones(10), np.ones((2, 10)), row_upper=[0, 1])
    form = standard_form(problem)
    working = WorkingProblem(form, form.logicals, True, Work())
    basis = working.basis
    phases, lifted = Phases(form, working, np.random.default_rng(0), CONSTRUCTIONS["paper"]), []
    phases.start(Check(form, form.logicals, simplex.Settings()))
    for column in range(10):
        variable = basis.columns[0]
        basis.pivot(column, 0, lambda *_: lambda: None)
        phases.pivoted(variable, Leaving(0, column != 4, phases.vertex()), stalled=column != 4)
        lifted.append(bool(basis.solve(phases.vertex().rhs).min() > 1e-5))
    assert lifted == [False] * 9 + [True]
