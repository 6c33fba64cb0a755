"""The proofs of "infeasible" and "unbounded", and the data's room within the user's tolerances."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simplex.algebra.sparse import axis
from simplex.driver.checks import ROUNDING, Check
from simplex.model.problem import Vector
from simplex.model.settings import Settings
from simplex.model.standard_form import Mask, StandardForm

CANCELLATION = 1e-11
"""A sum in a proof counts as zero if it is below this share of the magnitudes of its terms."""

_NOISE_LEVELS = (1e-15, 1e-13, 1e-11, 1e-9, 0.0)
_MOST_MOVES = 200


class Proof(NamedTuple):
    """Farkas multipliers or a ray.

    Attributes:
        margin: By how much it holds, in the user's units, when its largest entry there is 1.
        strength: That, over the most that moving one limit or cost within its room takes off it.
    """

    vector: Vector
    margin: float
    strength: float


class Leeway:
    """The limits and costs may each move by their tolerance, if a verdict hangs on no more.

    Attributes:
        form: The problem as it is being solved.
    """

    def __init__(self, form: StandardForm, settings: Settings) -> None:
        self.form = self._given = form
        room = form.limit_sizes.room(settings.feasibility_tolerance) * form.yields
        self._limit_units = 1 / form.column_scales[form.logicals]
        self._rhs_room = np.maximum(room * self._limit_units, ROUNDING * form.rhs_size)
        room = np.pad(form.cost_sizes.room(settings.optimality_tolerance), (0, len(form.rhs)))
        self._cost_room = np.maximum(room * form.column_scales, ROUNDING * np.abs(form.cost))
        self._moves = 0

    def farkas(self, multipliers: Vector) -> Proof | None:
        """yᵀA ≤ 0, and yᵀb > 0 for b as it stands, so that no x ≥ 0 has Ax = b; or `None`."""
        form = self._given
        multipliers = np.where(form.artificial[form.logicals] | (multipliers < 0), multipliers, 0)
        for y in _cleaned(multipliers, form.row_units):
            excess = form.matrix.T @ y - CANCELLATION * (abs(form.matrix).T @ np.abs(y))
            if (excess[~form.artificial] <= 0).all() and y @ self.form.rhs > 0:
                gap, users = float(y @ form.rhs), y * self._limit_units * form.yields
                return Proof(y, _share(gap, users), _share(gap, y * self._rhs_room))
        return None

    def ray(self, direction: Vector) -> Proof | None:
        """d ≥ 0 with Ad = 0, along which the cost falls if cᵀd < 0. `None` if d is no such ray."""
        form = self._given
        direction = np.where(form.artificial, 0, np.maximum(direction, 0))
        for d in _cleaned(direction, 1 / form.column_units):
            if (np.abs(form.matrix @ d) <= CANCELLATION * (abs(form.matrix) @ d)).all():
                gain, users = -float(form.cost @ d), form.to_variables @ d
                return Proof(d, _share(gain, users), _share(gain, d * self._cost_room))
        return None

    def move_limits(self, check: Check, rows: Mask) -> bool:
        """Mend each of `rows` that one limit can mend within its room. Whether any was."""
        rhs, moved = self.form.rhs.copy(), False
        for row in np.flatnonzero(rows).tolist():
            rates = check.duals(axis(len(rhs), row))
            moved |= _cancel(rhs, rates, self._given.rhs, self._rhs_room)
        return moved and self._take(replace(self.form, rhs=rhs))

    def move_cost(self, direction: Vector) -> bool:
        """Make the objective level along `direction`, if one cost can do that within its room."""
        cost = self.form.cost.copy()
        moved = _cancel(cost, direction, self._given.cost, self._cost_room)
        return moved and self._take(replace(self.form, cost=cost))

    @property
    def warnings(self) -> list[str]:
        given, form = self._given, self.form
        limits = np.abs(form.rhs - given.rhs) / self._limit_units
        costs = np.abs(form.cost - given.cost) / form.column_scales
        return [
            f"{what} moved by up to {shifts.max():.2g}, within the {kind} tolerance; "
            f"the largest move is at {names[shifts.argmax()]}"
            for what, kind, shifts, names in (
                ("limits", "feasibility", limits, form.names[-len(limits) :]),
                ("costs", "optimality", costs, form.names),
            )
            if shifts.any()
        ]

    def _take(self, form: StandardForm) -> bool:
        """Moves could undo each other without end, so their number is limited."""
        self._moves += 1
        if allowed := self._moves <= _MOST_MOVES + len(form.cost):
            self.form = form
        return allowed


def _cleaned(vector: Vector, weights: Vector) -> Iterator[Vector]:
    """`vector` without ever more of its smallest entries, which may be rounding; then whole."""
    sizes = np.abs(vector * weights)
    for level in _NOISE_LEVELS:
        yield np.where(sizes > level * sizes.max(), vector, 0)


def _share(gap: float, entries: Vector) -> float:
    most = np.abs(entries).max(initial=0)
    return float(gap / most) if most else 0.0


def _cancel(values: Vector, rates: Vector, given: Vector, room: Vector) -> bool:
    """Bring `rates @ values` to zero by moving one value, which stays within `room` of `given`."""
    gap = float(rates.astype(np.longdouble) @ values)
    spare = room * np.abs(rates) + np.sign(gap) * rates * (values - given)
    i = spare.argmax()
    if not 0 < abs(gap) <= spare[i]:
        return False
    before, values[i] = values[i], 0
    values[i] = -float(rates.astype(np.longdouble) @ values) / rates[i]
    return bool(values[i] != before)
