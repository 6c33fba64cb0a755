"""From which point of its range each variable is measured: from a bound, or from zero.

A variable whose range has zero inside can be split into a rising and a falling part. That costs a
column, but keeps a far bound out of x, where it would dwarf all other values.
"""

from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from simplex.model.problem import Problem, Vector

FARTHEST_ORIGIN = 1e6
"""A variable is never measured from a bound beyond this, which would cost it its digits."""


def may_be_split(problem: Problem) -> NDArray[np.bool_]:
    """Marks the variables that can be measured either from their nearer bound or from zero."""
    is_within_reach = np.abs(_nearer_bounds(problem)) <= FARTHEST_ORIGIN
    return (problem.lower < 0) & (problem.upper > 0) & is_within_reach


def split_in(basis: Iterable[str], problem: Problem) -> NDArray[np.bool_]:
    """Marks the variables that were split in the standard form from which this basis comes.

    Only a split variable has a falling part, or a row for its nearer bound. That row needs a basic
    variable, so at a feasible point one of those two is named.
    """
    # A name that the form makes up gets primes if one of the user's is the same.
    made_up = {name.rstrip("'") for name in set(basis) - set(problem.column_names)}
    sides = np.where(_nearer_bounds(problem) == problem.lower, "lower", "upper")
    pairs = zip(problem.column_names, sides, strict=True)
    return np.array([not made_up.isdisjoint((f"-{x}".rstrip("'"), f"{s}({x})")) for x, s in pairs])


def change_of_variables(
    problem: Problem, split: NDArray[np.bool_]
) -> tuple[Vector, sp.coo_array, list[str]]:
    """Each variable as its origin, plus or minus new ones that are not negative.

    Args:
        problem: The user's problem.
        split: Marks those of `may_be_split` that are measured from zero.

    Returns:
        The origin, the matrix that takes the new variables to the user's, and their names.
    """
    lower, upper, nearer = problem.lower, problem.upper, _nearer_bounds(problem)
    must_be_split = (lower < 0) & (upper > 0) & ~may_be_split(problem)
    origin = np.where(split | must_be_split, 0, nearer)
    crossed = lower > upper
    rising, falling = (
        np.flatnonzero((upper > origin) | crossed),
        np.flatnonzero((lower < origin) | crossed),
    )
    owners = np.concatenate([rising, falling])
    signs = np.repeat([1.0, -1.0], [len(rising), len(falling)])
    variables = sp.coo_array(
        (signs, (owners, np.arange(len(owners)))), shape=(len(lower), len(owners))
    )
    names = [problem.column_names[j] for j in rising]
    can_rise = set(rising)
    names += [f"{'-' if j in can_rise else ''}{problem.column_names[j]}" for j in falling]
    return origin, variables, names


def _nearer_bounds(problem: Problem) -> Vector:
    return np.where(np.abs(problem.lower) <= np.abs(problem.upper), problem.lower, problem.upper)
