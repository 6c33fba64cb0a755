"""Data that cannot matter stays out of the circuits, and comes in when it does matter."""

import statistics
from dataclasses import replace

import numpy as np
import pytest

import simplex
from simplex.constructions.paper.subroutines import PaperSubroutines
from simplex.driver import method
from simplex.driver.run import run
from simplex.driver.shifts import Reserves
from simplex.model.standard_form import standard_form
from tests.cases.generated import boxed_problem, sparse_problem
from tests.cases.rewritings import highs_solution, rewritten

every = pytest.mark.parametrize("construction", ["paper", "tuned", "readout"])


@every
@pytest.mark.parametrize("rewriting", ["bounds", "row", "columns"])
def test_far_limits_and_penalties_change_no_pivot_and_no_gate(rewriting, construction):
    problem = sparse_problem(12, seed=1)
    plain, other = (
        simplex.solve(each, construction=construction)
        for each in (problem, rewritten(problem, rewriting))
    )
    assert other.objective == pytest.approx(plain.objective)
    assert other.pivots == plain.pivots and other.cost == plain.cost


def test_other_units_give_nearly_the_same_scaled_matrix():
    # On a chain, the passes of geometric scaling alone are far from their limit.
    chain = np.eye(40) + 3 * np.eye(40, k=1)
    problem = simplex.Problem.from_arrays(-np.ones(40), chain, row_upper=1)
    plain, other = (standard_form(each) for each in (problem, rewritten(problem, "units")))
    assert np.abs(np.log2(other.matrix.data / plain.matrix.data)).max() < 2.1
    assert np.abs(np.log2(other.rhs / plain.rhs)).max() < 2.1


@every
@pytest.mark.parametrize("memory", ["gates", "qram"])
def test_boxed_variables_need_no_rows_of_their_own(memory, construction):
    problem, sizes = boxed_problem(3, 40), []

    def watch(step):
        sizes.append((len(step.iteration.vertex.rhs), len(step.leaving.vertex.rhs)))

    settings = simplex.Settings(construction=construction, memory=memory)
    result = run(problem, settings, None, None, watch)
    assert result.objective == pytest.approx(highs_solution(problem).objective)
    assert {pricing for pricing, _ in sizes} == {3} and max(step for _, step in sizes) <= 7
    assert any(pivot.entering == pivot.leaving for pivot in result.pivots)
    assert simplex.solve(problem, basis=result.basis, backend="exact").iterations == 0


def test_a_trace_follows_variables_to_their_upper_bounds():
    trace = simplex.trace(boxed_problem(3, 20))
    assert trace.objectives[-1] == pytest.approx(trace.result.objective)


def test_the_circuits_stop_a_step_at_a_bound():
    problem = simplex.Problem.from_arrays([-1, 1], [[1, 1]], row_upper=2, upper=[1, np.inf])
    result = simplex.solve(problem, backend="cirq")
    assert list(result.x.values()) == [1, 0] and result.pivots[0].leaving == "x0"


@every
@pytest.mark.parametrize("as_bound", [False, True])
@pytest.mark.parametrize("beyond", [np.inf, 1e12], ids=["blocks a ray", "is passed"])
def test_a_far_limit_that_binds_comes_in(beyond, as_bound, construction):
    # The third row stops y only at `beyond`, since its coefficient is small beside that of z.
    matrix = [[1, 0, 0], [1, -1, 0], [0, 1 / beyond, 1], [1, 0, 1], [0, not as_bound, 0]]
    upper = [np.inf, 1e7 if as_bound else np.inf, np.inf]
    problem = simplex.Problem.from_arrays(
        [-1, -1, 0], matrix, row_upper=[1, 1, 1, 2, 1e7], upper=upper
    )
    assert simplex.solve(problem, construction=construction).objective == pytest.approx(-1e7 - 1)


@pytest.mark.parametrize("construction", ["paper", "tuned"])
def test_a_penalty_that_must_be_paid_costs_alike_at_any_size(construction):
    def typical_count(penalty):
        demands = {"row_lower": [50, 80, 150], "row_upper": [50, 80, 150]}
        problem = simplex.Problem.from_arrays(
            [20.5, 20, penalty] * 3,
            np.kron(np.eye(3), np.ones(3)),
            upper=[70, 60, np.inf] * 3,
            **demands,
        )
        runs = [simplex.solve(problem, construction=construction, seed=seed) for seed in range(3)]
        for result in runs:
            assert list(result.x.values()) == pytest.approx([0, 50, 0, 20, 60, 0, 70, 60, 20])
        return statistics.median(result.cost.t_count for result in runs)

    assert typical_count(1e12) < 10 * typical_count(1e3)


def test_only_a_tolerance_that_the_solve_chooses_gives_way_to_a_shift(monkeypatch):
    problem = sparse_problem(40, seed=1)
    costs = problem.cost * np.where(np.arange(len(problem.cost)) % 2, 1e-5, 1)
    problem = replace(problem, cost=costs)
    chosen = simplex.solve(problem)
    for name in ("shift_costs", "shift_phase_one_costs", "shift_values"):
        monkeypatch.setattr(method.Phases, name, None)
    given = simplex.solve(problem, epsilon=0.1, delta=0.1)
    assert chosen.objective == pytest.approx(given.objective, rel=1e-9)
    assert chosen.final_tolerances["epsilon"] > 100 * given.final_tolerances["epsilon"]


def test_values_that_are_held_back_leave_the_true_problem_once_released(monkeypatch):
    hold_back, errors = Reserves.hold_back, []

    def hold_and_release(reserves, values, infeasible):
        problem = reserves._problem
        rhs, upper = problem.rhs, problem.upper.copy()
        hold_back(reserves, values, infeasible)
        if problem.rhs is not rhs:
            assert problem.basis.solve(problem.rhs).max() < 17 * values[infeasible].max()
            for _ in range(20):
                reserves.release()
            np.testing.assert_allclose(problem.upper, upper)
            errors.append(np.abs(problem.rhs - rhs).max())

    monkeypatch.setattr(Reserves, "hold_back", hold_and_release)
    problem = sparse_problem(40, seed=1)
    for seed in range(3):
        simplex.solve(replace(problem, upper=np.full(len(problem.cost), 0.7)), seed=seed)
    assert errors and max(errors) < 1e-9


def test_tiny_limits_that_stand_for_zero_do_not_move_the_scaling():
    chain = np.eye(20) + np.eye(20, k=1)
    zero, tiny = (
        standard_form(simplex.Problem.from_arrays(-np.ones(20), chain, row_upper=[1, least] * 10))
        for least in (0, 1e-8)
    )
    assert np.abs(np.log2(tiny.matrix.data / zero.matrix.data)).max() < 1.1


@pytest.mark.parametrize(
    ("shares", "stalled", "tried", "taken"),
    [
        ([0.02, 0.5, 0.5, 0.5], False, 1, 0),
        ([0.02, 0.5, 0.5, 0.5], True, 2, 1),
        ([0.001, 0.005, 0.002, 0.003], False, 4, 1),
    ],
)
def test_of_several_small_pivots_the_largest_is_made(shares, stalled, tried, taken, monkeypatch):
    find_row, entering = PaperSubroutines.find_row, []

    def measured_as_given(iteration, blocking):
        entering.append(int(np.flatnonzero(blocking.vertex.column)[0]))
        share = shares[len(entering) - 1]
        return find_row(iteration, blocking)._replace(pivot_share=share, stalled=stalled)

    monkeypatch.setattr(PaperSubroutines, "find_row", measured_as_given)
    problem = simplex.Problem.from_arrays(-np.ones(5), np.eye(5), row_upper=1)
    (pivot,) = simplex.solve(problem, backend="exact", max_iterations=1).pivots
    assert len(set(entering)) == len(entering) == tried
    assert pivot.entering == f"x{entering[taken]}"


def with_a_box_around_zero(problem, lower, upper):
    """Each variable that is positive at the optimum gets these bounds, which keeps the optimum."""
    inside = highs_solution(problem).x > 0
    return replace(problem, lower=np.where(inside, lower, 0), upper=np.where(inside, upper, np.inf))


@every
@pytest.mark.parametrize("box", [(-1e4, 1e4), (-1e6, np.inf), (-np.inf, 1e5), (-1e9, 1e9)], ids=str)
def test_far_bounds_around_zero_cost_what_free_variables_do(box, construction):
    problem = sparse_problem(12, seed=1)
    free, boxed = (
        simplex.solve(with_a_box_around_zero(problem, *bounds), construction=construction)
        for bounds in ((-np.inf, np.inf), box)
    )
    assert boxed.objective == pytest.approx(highs_solution(problem).objective)
    assert boxed.pivots == free.pivots and boxed.cost == free.cost


@pytest.mark.parametrize("name", ["y", "y'", "lower(x)", "-x"])
@pytest.mark.parametrize("cost", [1, -1], ids=["at the far bound", "inside"])
def test_a_basis_restarts_whether_or_not_its_far_bound_was_the_origin(cost, name):
    problem = simplex.Problem.from_arrays(
        [cost, -1], [[1, 1], [0, 1]], row_upper=[1, 2], lower=[-1e5, 0], column_names=["x", name]
    )
    split = simplex.solve(problem)
    # Releases up to 0.2.0 measured x from its lower bound, which then had no row.
    shifted = [name, f"slack({problem.row_names[0]})" if cost > 0 else "x"]
    assert len(split.basis) == 3
    for basis in split.basis, shifted:
        again = simplex.solve(problem, basis=iter(basis), backend="exact")
        assert (again.iterations, again.warnings) == (0, [])
        assert again.objective == pytest.approx(split.objective)
        measured = simplex.measure_objective(problem, again, error=0.1).value
        assert measured == pytest.approx(split.objective, abs=0.1)


def test_a_bound_around_zero_that_is_near_stays_the_origin():
    problem = simplex.Problem.from_arrays([1, 1], [[1, 1]], row_upper=1, lower=[-3, -1e5])
    assert standard_form(problem).origin.tolist() == [-3, 0]
