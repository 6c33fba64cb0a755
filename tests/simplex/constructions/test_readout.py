import json

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import bloqs
import simplex
from bloqs.readout.samplers import Sampler
from simplex.algebra.conditioning import Conditioning
from simplex.algebra.factors import Factors
from simplex.command_line.main import main
from simplex.driver.method import Method
from tests.cases.generated import sparse_problem
from tests.shared_data import needs_netlib, netlib_file, small_optima

TRANSPORT = simplex.example_path("transport")


def test_only_the_check_of_a_verdict_factorises_and_nothing_bounds_kappa(monkeypatch):
    iterate = Method._iterate

    def refuse(*_, **__):
        raise AssertionError("the driver asked for what it may not have")

    def watched(method):
        with monkeypatch.context() as patch:
            for name in ("__init__", "solve"):
                patch.setattr(Factors, name, refuse)
            for module in (np.linalg, scipy.linalg):
                patch.setattr(module, "solve", refuse)
                patch.setattr(module, "inv", refuse)
            return iterate(method)

    problem = sparse_problem(40, 0)
    expected = simplex.solve(problem, backend="exact").objective
    monkeypatch.setattr(Method, "_iterate", watched)
    with pytest.raises(AssertionError, match="may not have"):
        simplex.solve(problem, construction="tuned")
    monkeypatch.setattr(Conditioning, "__init__", refuse)
    result = simplex.solve(problem, construction="readout")
    assert result.objective == pytest.approx(expected) and result.iterations > 20
    assert result.classical_solves <= 2


def test_every_shot_is_charged_at_the_t_count_of_its_bloq(monkeypatch):
    """A shot takes one number from the generator, so its state tells how many there were."""
    generators, draw = set(), Sampler.draw
    monkeypatch.setattr(Sampler, "draw", lambda s, r, n, p: generators.add(r) or draw(s, r, n, p))
    trace = simplex.trace(simplex.read(TRANSPORT), construction="readout", seed=0)
    calls, expected, (used,) = trace.result.cost.calls, np.random.default_rng(0), generators
    expected.random(calls["SampleSizes"] + calls["SampleSigns"])
    assert used.random() == expected.random()
    assert bloqs.t_count(trace.ran) == trace.result.pivots[trace.dearest].t_count


def test_a_qram_is_queried_and_written():
    result = simplex.solve(simplex.read(TRANSPORT), construction="readout", memory="qram")
    assert result.objective == pytest.approx(460)
    assert result.cost.qram_queries > result.cost.qram_writes > 0


def test_the_circuits_solve_an_example():
    result = simplex.solve(simplex.read(TRANSPORT), construction="readout", backend="cirq")
    assert result.objective == pytest.approx(460) and result.failed_checks == 0


@pytest.mark.slow
@needs_netlib
def test_the_circuits_solve_afiro():
    problem = simplex.read(netlib_file("afiro"))
    result = simplex.solve(problem, construction="readout", backend="cirq")
    assert result.objective == pytest.approx(small_optima()["afiro"], rel=1e-9)


@pytest.mark.slow
def test_every_command_takes_it(tmp_path, capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--construction", "readout"]) == 0
        return capsys.readouterr().out

    text = run("solve", TRANSPORT, "--hardware", "--report", tmp_path / "r.html")
    assert "Physical qubits" in text and "steepest-edge" in text and "bound on kappa" not in text
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "SampleSigns" in page and "estimated classically" not in page
    assert "KernelSolver" in run("graph", "SampleSizes", TRANSPORT)
    sizes = "--m", 100, "--n", 300, "--d", 4, "--kappa", 50
    assert json.loads(run("estimate", *sizes, "--json"))["cost"]["calls"]["SampleSigns"] > 100
    assert "1 optimal" in run("study", TRANSPORT, "--out", tmp_path / "study")


@pytest.mark.parametrize(("entry", "first"), [(0.01, "spare"), (0.5, "gain")])
def test_a_pinned_row_takes_a_sound_pivot_though_its_column_gains_nothing(entry, first):
    problem = simplex.Problem.from_arrays(
        [-1, 1],
        [[entry, -1], [1, 0]],
        row_lower=[0, -np.inf],
        row_upper=[0, 1],
        column_names=["gain", "spare"],
    )
    result = simplex.solve(problem, construction="readout", scale=False)
    assert result.pivots[0].entering == first and result.objective == pytest.approx(entry - 1)


@pytest.mark.parametrize("distance", [1e-3, 1e-5, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_nearly_dependent_rows_do_not_make_the_degree_run_away(distance, seed):
    first = np.array([2.0, 0, 3, 2, 3, -1])
    second = first + distance * np.array([-2, -1, 0, 0, 2, 2])
    matrix = np.array([first, second, first + second])
    rhs = matrix @ [2, 2, 1, 1, 1, 0]
    problem = simplex.Problem.from_arrays(
        [-3, 0, -2, -2, 0, 1], matrix, row_lower=rhs, row_upper=rhs, upper=5
    )
    result = simplex.solve(problem, construction="readout", seed=seed)
    # The same feasible set, from rows that are far from dependent.
    rows = np.array([first, [-2, -1, 0, 0, 2, 2]])
    expected = scipy.optimize.linprog(
        [-3, 0, -2, -2, 0, 1], A_eq=rows, b_eq=rows @ [2, 2, 1, 1, 1, 0], bounds=(0, 5)
    )
    assert result.status == "optimal" and result.objective == pytest.approx(expected.fun)
    assert max(pivot.kappa for pivot in result.pivots) < 100 / distance
