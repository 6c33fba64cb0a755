"""What one iteration hands to the subroutines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from simplex.algebra.basis import Basis
from simplex.model.problem import Vector
from simplex.model.standard_form import Indices, Mask


@dataclass(frozen=True, eq=False)
class Vertex:
    """A basis with the data of the current phase. It holds no solution of any linear system.

    Attributes:
        basic_cost: c_B.
        candidates: The columns that may enter, in the order that a search indexes them.
        cost: Their costs.
        pinned: Marks the rows whose basic variable must stay at zero.
        column: The right-hand side that a solver is asked about, usually the entering column.
        watched: The rows and signs that a check of the step searches.
    """

    basis: Basis
    rhs: Vector
    basic_cost: Vector
    candidates: Indices
    cost: Vector
    pinned: Mask
    column: Any = None
    watched: Sequence[tuple[int, int]] | Indices = ()

    @cached_property
    def for_rhs(self) -> "Vertex":
        """The same, with b as the right-hand side that is asked about."""
        return replace(self, column=self.rhs)
