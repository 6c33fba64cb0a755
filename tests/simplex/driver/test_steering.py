"""Tolerances that the solve chooses, and what it says about them."""

import json
from itertools import pairwise

import pytest

import bloqs
import simplex
from simplex.command_line.main import main
from simplex.driver.progress import Progress
from simplex.driver.steering import Steering, starting_settings
from simplex.verdicts.checks import Check
from tests.cases.generated import sparse_problem
from tests.shared_data import needs_netlib, netlib_file

both = pytest.mark.parametrize("construction", ["paper", "tuned"])


@needs_netlib
@pytest.mark.parametrize(
    ("given", "t_count"),
    [((1e-7, 1e-7, 100), 462583341960995076647700693972), ((0.1, 0.1, 2), 1779889839844154133475)],
)
def test_with_all_three_given_paper_costs_what_the_first_release_printed(given, t_count):
    tolerances = dict(zip(("epsilon", "delta", "t"), given, strict=True))
    assert simplex.solve(simplex.read(netlib_file("afiro")), **tolerances).cost.t_count == t_count


@both
def test_chosen_tolerances_move_both_ways_and_cost_less_than_fine_ones(construction):
    problem = sparse_problem(40, seed=1)
    chosen = simplex.solve(problem, construction=construction)
    fine = simplex.solve(problem, construction=construction, epsilon=1e-7, delta=1e-7, t=100)
    assert chosen.objective == pytest.approx(fine.objective, rel=1e-9)
    assert chosen.cost.t_count < fine.cost.t_count / 100
    used = [pivot.epsilon for pivot in chosen.pivots]
    assert {(a > b) - (a < b) for a, b in pairwise(used)} == {-1, 0, 1}


def test_a_given_tolerance_only_tightens_and_the_others_stay_free():
    settings = simplex.Settings(delta=0.01)
    assert (
        settings.adaptive == ("epsilon", "t") and simplex.Settings(**settings.to_dict()) == settings
    )
    for given, after in ((settings, 0.001), (simplex.Settings(), 0.1)):
        steering = Steering(given, rows=10)
        assert steering.tighten_delta(lasting=True)
        steering.stayed_feasible(objective=0.0)
        assert steering.delta == after


def test_delta_rises_only_at_a_better_point_so_that_no_cycle_can_last():
    steering, deltas = Steering(simplex.Settings(), rows=10), []
    for objective in (-1.0, -1.0 - 1e-15, 0.5, -2.0):
        steering.tighten_delta(lasting=True)
        steering.stayed_feasible(objective)
        deltas.append(steering.delta)
    assert deltas == [0.1, 0.025, 0.00625, 0.00625]


def test_the_drift_of_phase_two_is_compared_with_its_own_last_drift():
    progress = Progress()
    checks = (1.0, 2), (0.4, 1), (0.3, 1), (1e-6, 1), (0.1, 2), (0.09, 2)
    found = [progress.record_primal(*check) for check in checks]
    assert found == [True, True, False, True, True, False]


@pytest.mark.parametrize(("rows", "delta"), [(250, 0.1), (800, 0.03), (2500, 0.01)])
def test_paper_starts_with_a_finer_delta_on_more_rows_unless_it_is_given(rows, delta):
    assert starting_settings(simplex.Settings(), rows).delta == delta
    assert starting_settings(simplex.Settings(delta=0.2), rows).delta == 0.2


@both
def test_every_classical_solve_before_the_verdict_is_counted(construction, monkeypatch):
    made, real = [], Check.__init__
    monkeypatch.setattr(Check, "__init__", lambda *given: made.append(real(*given)))
    result = simplex.solve(sparse_problem(25, seed=1), construction=construction)
    # The last one only writes the result out.
    assert result.classical_solves == len(made) - 1 > result.failed_checks


def test_every_output_names_the_solves_and_the_tolerances(tmp_path, capsys):
    main(["solve", "--delta=0.01", f"--report={tmp_path / 'r.html'}"])
    for text in capsys.readouterr().out, (tmp_path / "r.html").read_text("utf-8"):
        assert "solves steered the run" in text and "delta 0.01 (given)" in text
        assert "epsilon 0.4 to 0.1 (chosen)" in text


def test_the_synthesis_flag_prices_the_same_circuits(capsys):
    main(["solve", "--json", "--synthesis=mixed-fallback"])
    flagged, problem = json.loads(capsys.readouterr().out), simplex.read(simplex.example_path())
    by_model = simplex.solve(problem, rotation_model=bloqs.RotationModel(0.53, 4.86))
    assert flagged["cost"]["t_count"] == by_model.cost.t_count < simplex.solve(problem).cost.t_count
    assert flagged["settings"]["synthesis"] == "mixed-fallback" and by_model.warnings
    plain, mixed = (simplex.estimate(9, 20, 3, 10, synthesis=s) for s in (None, "mixed-fallback"))
    assert mixed.cost.t_count < plain.cost.t_count and plain.settings["epsilon"] == 1e-7
