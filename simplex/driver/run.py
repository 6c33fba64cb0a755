"""Setting up one solve and collecting its result."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from threadpoolctl import threadpool_limits

import bloqs.loading.loops  # noqa: F401

# These compile on import, which would otherwise count towards the first solve's time limit.
from bloqs.counting.counts import Pricer
from simplex.backends.backend import OutOfReachError
from simplex.driver.method import Method, Step
from simplex.driver.start import as_names, first_basis
from simplex.driver.working_problem import WorkingProblem
from simplex.execution.executor import Executor
from simplex.model.problem import Problem
from simplex.model.result import Result
from simplex.model.settings import Settings, construction_of
from simplex.model.standard_form import standard_form
from simplex.support.errors import InputError
from simplex.verdicts.solution import rounding_warnings, solution_fields


def run(
    problem: Problem,
    settings: Settings,
    start: Iterable[str] | None,
    rotation_model: Pricer | None,
    on_pivot: Callable[[Step], object],
) -> Result:
    """Solve a checked problem from the basis `start`, and tell `on_pivot` of each pivot."""
    started = time.monotonic()
    start = None if start is None else as_names(start)
    form = standard_form(problem, settings.scale, start)
    if settings.max_iterations is None:
        settings = replace(settings, max_iterations=1000 + 50 * sum(form.matrix.shape))
    # Threads only slow the small products of a pivot, and would let their number change a run.
    with threadpool_limits(None if settings.backend == "cirq" else 1):
        mended: list[str] = []
        basis = first_basis(form, start, bare=True, warn=mended.extend)
        working = WorkingProblem(
            form, basis.columns, construction_of(settings).needs_kappa, basis.work
        )
        executor = Executor(settings, working.basis, rotation_model)
        method = Method(form, working, executor, on_pivot)
        try:
            method.check_reach()
        except OutOfReachError as error:
            raise InputError(str(error)) from None
        verdict = method.run(started)
    priced = ["rotations are priced by the given rotation_model"] if rotation_model else []
    judge = method.judge
    # One more check writes the result out. It steers nothing, so it is not counted.
    solves, check_solves = judge.checks, judge.check_solves
    solution = solution_fields(judge.check(), verdict)
    rounded = rounding_warnings(problem, solution, settings.feasibility_tolerance)
    return Result(
        status=verdict.status,
        message=verdict.message,
        **solution,
        margin=verdict.margin,
        iterations=len(method.pivots),
        settings=judge.settings,
        final_tolerances={"epsilon": judge.steering.least_epsilon, "delta": judge.steering.delta},
        classical_solves=solves,
        check_solves=check_solves,
        kappa_solves=basis.work.solves,
        kappa_svds=basis.work.svds,
        failed_checks=judge.failed_checks,
        cost=executor.totals(),
        pivots=method.pivots,
        basis=[form.names[k] for k in working.columns_in_form],
        name=problem.name,
        warnings=[
            *problem.warnings,
            *form.warnings,
            *mended,
            *judge.relaxation.warnings,
            *rounded,
            *priced,
        ],
        seconds=time.monotonic() - started,
    )
