"""Questions about the basis that a solve ended at, answered by quantum subroutines."""

import math
from dataclasses import dataclass

import numpy as np

from bloqs import NormEstimation, ObjectiveEstimation
from bloqs.pivoting.simplex_iter import CONSTRUCTIONS
from bloqs.solvers.estimates import Estimate
from simplex.algebra.precise import Precise
from simplex.algebra.vertex import Vertex
from simplex.backends.backend import OutOfReachError
from simplex.driver.start import first_basis
from simplex.execution.executor import Executor
from simplex.execution.ledger import estimate_run
from simplex.model.problem import Problem
from simplex.model.result import Costs, Result
from simplex.model.settings import checked_number, construction_of
from simplex.model.standard_form import standard_form
from simplex.support.errors import InputError


@dataclass(frozen=True)
class Measurement:
    """A measured number, and what measuring it cost.

    Attributes:
        value: The estimate.
        cost: The circuits that ran for it.
        kappa_solves, kappa_svds: The linear systems solved, and the dense SVDs taken, for the
            classical bound on κ that the circuit was given.
    """

    value: float
    cost: Costs
    kappa_solves: int | None = None
    kappa_svds: int | None = None


def measure_norm(
    problem: Problem, result: Result, column: str | None = None, precision: float = 0.01
) -> Measurement:
    """‖A_B⁻¹A_N‖_F at the result's basis, or ‖A_B⁻¹A_k‖ for one column, after scaling.

    Its square is within the relative `precision`, except with the result's failure probability.

    Args:
        problem: The problem that was solved.
        result: Its result, whose basis, backend and failure probability are used.
        column: The name of one variable; by default all nonbasic ones.
        precision: The relative error of the squared norm.

    Returns:
        The norm, with its cost.

    Raises:
        InputError: `column` is no variable that can move, or the backend cannot run the circuit.
    """
    loaded = _BasisOnBackend(problem, result, column)
    return loaded.report(loaded.norm(precision))


def absolute_tolerance(
    problem: Problem, result: Result, column: str | None = None, precision: float = 0.01
) -> Measurement:
    """How negative a reduced cost could be and still pass the last optimality test.

    That is ε·‖(‖c_B‖·A_B⁻¹A_k, c_k)‖. For one column it is in the user's units. For all nonbasic
    columns it is their root mean square, in the units of the scaled problem.

    Args:
        problem: The problem that was solved.
        result: Its result, whose basis, backend and failure probability are used.
        column: The name of one variable; by default all nonbasic ones.
        precision: The relative error of the squared norm.

    Returns:
        The tolerance, with the cost of measuring the norm in it.

    Raises:
        InputError: `column` is no variable that can move, or the backend cannot run the circuit.
    """
    loaded = _BasisOnBackend(problem, result, column)
    vertex, scales = loaded.vertex, loaded.form.column_scales
    scale = np.linalg.norm(vertex.basic_cost) or np.abs(loaded.form.cost).max() or 1
    size = math.hypot(scale * loaded.norm(precision), np.linalg.norm(vertex.cost))
    size /= math.sqrt(len(vertex.cost)) if column is None else scales[vertex.candidates[0]]
    return loaded.report(result.final_tolerances["epsilon"] * size)


def measure_objective(problem: Problem, result: Result, error: float = 1e-3) -> Measurement:
    """The objective at the result's basis, to the absolute `error`, without reading x out.

    Args:
        problem: The problem that was solved.
        result: Its result, whose basis, backend and failure probability are used.
        error: The absolute error, in the user's units.

    Returns:
        The objective, with its cost.

    Raises:
        InputError: `error` is too fine for doubles, or the backend cannot run the circuit.
    """
    checked_number("error", error, 1e-100, math.inf)
    loaded = _BasisOnBackend(problem, result, None)
    vertex, value = loaded.vertex.for_rhs, 0.0
    if vertex.rhs.any() and vertex.basic_cost.any():
        bloq = ObjectiveEstimation.from_paper(
            loaded.system, vertex.rhs, vertex.basic_cost, error, loaded.failure
        )
        if bloq.widths["value"] > 52:
            raise InputError(f"error {error:g} is finer than double precision can emulate here")
        value = loaded.measure(bloq, vertex)
    constant = Precise.of(loaded.form.origin).dot(problem.cost) + problem.offset
    return loaded.report(constant + (-value if problem.maximize else value))


class _BasisOnBackend:
    """The result's basis on the result's backend."""

    def __init__(self, problem: Problem, result: Result, column: str | None) -> None:
        self.form = form = standard_form(problem, result.settings.scale, result.basis)
        basis = first_basis(form, result.basis)
        self.executor, self.failure = (
            Executor(result.settings, basis),
            result.settings.failure_probability,
        )
        self.system = self.executor.load(
            weighted=CONSTRUCTIONS[construction_of(result.settings).circuits].weighted
        )[0]
        usable = ~form.artificial & (np.diff(form.matrix.indptr) > 0)
        columns = np.setdiff1d(np.flatnonzero(usable), basis.columns)
        if column is not None:
            if column not in form.names or not usable[form.names.index(column)]:
                raise InputError(f"{column!r} is no variable that can move and appears in a row")
            columns = np.array([form.names.index(column)])
        pinned = form.artificial[basis.columns]
        self.vertex = Vertex(
            basis, form.rhs, form.cost[basis.columns], columns, form.cost[columns], pinned
        )

    def report(self, value: float) -> Measurement:
        work = self.vertex.basis.work
        return Measurement(float(value), self.executor.totals(), work.solves, work.svds)

    def norm(self, precision: float) -> float:
        checked_number("precision", precision, 1e-7, 0.9)
        if not len(self.vertex.candidates):
            raise InputError("every column is basic, so there is no norm to measure")
        columns = self.form.matrix[:, self.vertex.candidates]
        bloq = NormEstimation.from_system(self.system, columns, precision, self.failure)
        return self.measure(bloq, self.vertex)

    def measure(self, bloq: Estimate, vertex: Vertex) -> float:
        try:
            value = self.executor.read(bloq, vertex)
        except OutOfReachError as error:
            raise InputError(str(error)) from None
        self.executor.charge(estimate_run(bloq, self.failure))
        return value
