"""One suite over backends, constructions, pricing rules and memory models."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import simplex
from simplex.driver.method import failure_share
from simplex.driver.phases import Phases
from simplex.model.settings import CHOICES
from tests.cases.generated import sparse_problem
from tests.cases.random_problems import KINDS, assert_proved, compare, reference

INF = np.inf
build = simplex.Problem.from_arrays
METHODS = [
    {"backend": backend, "construction": construction, "pricing": pricing}
    for backend, construction, pricing in itertools.product(
        ("emulator", "exact"), CHOICES["construction"], CHOICES["pricing"]
    )
    if (construction, pricing) != ("tuned", "steepest-edge")
] + [
    {"memory": "qram", "split": "auto"},
    {"memory": "qram", "construction": "tuned", "pricing": "steepest-edge", "split": 2},
]
every_method = pytest.mark.parametrize(
    "method", METHODS, ids=lambda m: "-".join(map(str, m.values()))
)


def example(name):
    return simplex.read(simplex.example_path(name))


def klee_minty(n):
    i, j = np.indices((n, n))
    matrix = np.where(i > j, 2.0 ** (i - j + 1), i == j)
    return build(
        2.0 ** np.arange(n)[::-1], matrix, row_upper=5.0 ** np.arange(1, n + 1), maximize=True
    )


BEALE = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
CASES = {
    "workshop": (example("workshop"), 10),
    "diet": (example("diet"), 7),
    "bakery": (example("bakery"), 14),
    "transport": (example("transport"), 460),
    "infeasible": (example("infeasible"), "infeasible"),
    "unbounded": (example("unbounded"), "unbounded"),
    "Beale": (build([-0.75, 150, -0.02, 6], BEALE, row_upper=[0, 0, 1]), -0.05),
    "Klee-Minty": (klee_minty(8), 5**8),
    "no constraints": (build([1, -2, 0], lower=[1, -INF, -INF], upper=[INF, 3, INF], offset=4), -1),
    "no constraints, unbounded": (build([1, -2]), "unbounded"),
    "no variables": (build([], offset=2), 2),
    "no costs": (build([0, 0], [[1, 1]], row_lower=1), 0),
    "b = 0": (build([-1, 2], [[1, -1]], row_upper=0), 0),
    "all fixed": (build([1, 2], [[1, 1]], row_upper=5, lower=[1, 3], upper=[1, 3]), 7),
    "empty row and column": (build([1, 1], [[0, 0], [1, 0]], row_lower=[-1, 2], row_upper=4), 2),
    "empty infeasible row": (build([1], [[0]], row_lower=1), "infeasible"),
    "empty unbounded column": (build([1, -1], [[1, 0]], row_lower=1), "unbounded"),
    "empty column, infeasible": (build([1, -1], [[1, 0]], row_upper=-1), "infeasible"),
    "negative variable": (build([1], [[2]], row_lower=-6, lower=-INF, upper=-1), -3),
    "redundant": (build([1, 2], [[1, 1], [2, 2]], row_lower=[1, 2], row_upper=[1, 2]), 1),
    "contradictory": (
        build([1, 2], [[1, 1], [2, 2]], row_lower=[1, 3], row_upper=[1, 3]),
        "infeasible",
    ),
    "barely infeasible": (
        build([1], [[1], [1]], row_lower=[1, 0], row_upper=[2, 1 - 2e-7]),
        "infeasible",
    ),
    "huge bounds": (
        build([-1, 1], [[3, 1], [1, -7]], row_upper=[1, 2], lower=-1e12, upper=1e12),
        -7 / 11,
    ),
    "tiny gain": (build([1, -1e-9], [[1, 0], [0, 1]], row_lower=[1, 0], row_upper=[2, 1e8]), 0.9),
}


@every_method
@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_known_answers_with_their_proofs(name, method):
    problem, expected = CASES[name]
    result = simplex.solve(problem, **method)
    if isinstance(expected, str):
        assert (result.status, result.objective, result.x) == (expected, None, None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert_proved(problem, result)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_random_problems_against_highs(kind):
    for seed in range(2 * len(METHODS)):
        result, wrong = compare(kind, seed, **METHODS[seed % len(METHODS)])
        assert result.status.is_verdict and not wrong


def test_crossed_bounds_are_infeasible_and_named():
    result = simplex.solve(build([1, 1], lower=[0, 2], upper=[1, 1], column_names=["a", "b"]))
    assert result.status == "infeasible" and "'b'" in result.message


def test_duals_and_reduced_costs_are_in_the_users_sense():
    problem = build([3, 2, 1], [[2, 1, 5], [1, 2, 5]], row_upper=6, maximize=True, row_names="ab")
    result = simplex.solve(problem)
    assert result.duals == pytest.approx({"a": 4 / 3, "b": 1 / 3})
    assert result.reduced_costs == pytest.approx({"x0": 0, "x1": 0, "x2": 1 - 25 / 3})
    assert max(result.residuals.values()) < 1e-12


def test_the_same_seed_gives_the_same_run_and_another_does_not():
    problem = sparse_problem(15, seed=0)
    runs = [replace(simplex.solve(problem, pricing="random", seed=s), seconds=0) for s in (5, 5, 6)]
    assert runs[0] == runs[1] and runs[0].pivots != runs[2].pivots


def test_coarse_tolerances_fail_the_check_and_are_tightened_at_a_price():
    problem = sparse_problem(25, seed=1)
    result = simplex.solve(problem, epsilon=0.4, delta=0.4, t=1, failure_probability=0.9)
    assert result.failed_checks > 0 and result.final_tolerances["epsilon"] < 0.4
    assert result.objective == pytest.approx(reference(problem)[1], rel=1e-9)
    assert result.cost.calls["FindRow"] >= result.iterations


def test_the_failure_shares_of_all_iterations_sum_to_at_most_one():
    assert 0.9 < sum(map(failure_share, range(1, 2**16))) < 1


def test_limits_return_what_was_done_and_a_solve_can_go_on_from_there():
    problem = sparse_problem(20, seed=2)
    whole, part = simplex.solve(problem), simplex.solve(problem, max_iterations=5)
    assert (part.status, part.pivots) == ("iteration_limit", whole.pivots[:5])
    assert 0 < part.objective < whole.objective and 0 < part.cost.t_count < whole.cost.t_count
    rest = simplex.solve(problem, basis=part.basis)
    assert rest.objective == pytest.approx(whole.objective) and rest.iterations < whole.iterations
    assert simplex.solve(problem, basis=whole.basis, max_iterations=0).status == "optimal"
    assert simplex.solve(problem, time_limit=0).status == "time_limit"


def test_an_interrupt_returns_what_was_done():
    def interrupt(pivot):
        raise KeyboardInterrupt

    result = simplex.solve(example("bakery"), on_pivot=interrupt)
    assert (result.status, result.message, result.iterations) == ("time_limit", "interrupted", 1)
    assert result.cost.t_count == result.pivots[0].t_count > 0


def test_a_partial_or_infeasible_basis_serves_as_a_start():
    result = simplex.solve(example("workshop"), basis=["tables", "slack(wood)"])
    assert result.pivots[0].phase == 1 and result.objective == pytest.approx(10)
    assert simplex.solve(example("bakery"), basis=["cake"]).objective == pytest.approx(14)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"basis": ["sofas"]}, "sofas"),
        ({"epsilon": 0}, "epsilon"),
        ({"delta": float("nan")}, "delta"),
        ({"t": 0.5}, "t must"),
        ({"seed": -1}, "seed"),
        ({"pricing": "best"}, "pricing"),
        ({"tolerance": 1}, "no setting 'tolerance'"),
    ],
)
def test_bad_settings_name_their_cause(keywords, cause):
    with pytest.raises(simplex.InputError, match=cause):
        simplex.solve(example("workshop"), **keywords)


def test_without_scaling_the_answer_stays_and_kappa_grows():
    problem = build([-1, -1], [[1e4, 1], [1, 2e-4]], row_upper=[2e4, 3])
    scaled, raw = simplex.solve(problem), simplex.solve(problem, scale=False)
    assert raw.objective == pytest.approx(scaled.objective)
    assert raw.cost.t_count > 1e3 * scaled.cost.t_count


def test_a_tuned_solve_that_has_drifted_outside_still_ends_at_the_optimum(monkeypatch):
    """The solve is started in phase II at a point with many negative rows, as drift leaves it."""
    rows, real_start, starts = 120, Phases.start, []

    def start(phases, check):
        if not starts:
            check.infeasible[:] = False
        real_start(phases, check)
        starts.append(check)

    monkeypatch.setattr(Phases, "start", start)
    # Maximise x + y, with x ≤ 1, y ≤ 1 and many copies of z ≥ 1.
    matrix = [[1, 0, 0], [0, 1, 0], *[[0, 0, -1]] * rows]
    problem = build([-1, -1, 0], matrix, row_upper=[1, 1, *[-1] * rows])
    result = simplex.solve(problem, construction="tuned")
    assert result.pivots[0].phase == 2 and 1 in [pivot.phase for pivot in result.pivots]
    assert result.failed_checks > 0 and result.objective == pytest.approx(-2)
    assert_proved(problem, result)
