"""The four questions, answered from vectors that are read out of the quantum solver.

Between pivots it multiplies by the problem's matrix, and nothing else. It is told no condition
number, and holds no factorisation. Its constants are tuned on the shared Netlib problems; none
carries a guarantee, since every verdict is checked.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qualtran import Bloq

from bloqs import SimplexIter
from bloqs.pivoting.construction import Tolerances
from bloqs.pivoting.readout.construction import ReadoutConstruction
from simplex.algebra.sparse import axis
from simplex.algebra.vertex import Vertex
from simplex.constructions.iteration import Entering, Iteration, IterationMaker, Leaving
from simplex.constructions.readout.readings import Readings, Systems
from simplex.execution.executor import Executor
from simplex.execution.ledger import Run
from simplex.model.problem import Vector
from simplex.model.standard_form import Indices

_FIRST_LOOK, _PRICES, _WEIGHTS = 1e-6, 1e-5, 3e-3
"""The relative residuals of a column at first, of a row of the inverse, and of the edges' update.
"""

_FINEST = 1e-15
"""The finest residual that doubles can show."""

_CLEAR = 300
"""A pivot is trusted once it is this many times the residual of its column."""

_TRIES, _SOUND_PIVOT = 8, 0.2
"""So many columns are tried. A pivot that is this share of its column is taken at once."""

_HARMLESS_GROWTH = 0.3
"""A smaller pivot is taken if what it adds to the inverse is below this share of the guess of κ."""

_SOUND_UNPINNING, _FAR = 0.3, 1.5
"""Below this share of its column, a pinned pivot gives way to one that is so many times larger."""


class Offer(NamedTuple):
    """A column, and its reduced cost as read."""

    column: int
    reduced_cost: float


class Choice(NamedTuple):
    """An entering column with its pivot.

    Attributes:
        offer: The column.
        row: The leaving row, or `None` if the column's own bound blocks it.
        stalled: Whether the step is zero.
        at_far_bound: Whether the variable that blocks is at its upper bound.
        unpins: Whether the column was chosen for this row, which is pinned and blocks any column.
    """

    offer: Offer
    row: int | None
    stalled: bool
    at_far_bound: bool = False
    unpins: bool = False


class ReadoutSubroutines(Iteration[list[Offer], Choice]):
    """The revised simplex method with steepest-edge pricing and Harris's ratio test."""

    def __init__(
        self, executor: Executor, vertex: Vertex, tolerances: Tolerances, readings: Readings
    ) -> None:
        """`readings` holds what earlier vertices have read."""
        super().__init__(executor, vertex, tolerances)
        self.set_tolerances(tolerances)
        self._held, self._signs = readings, vertex.basis.signs
        readings.reader.pay = self._pay
        readings.reader.relax()
        self._systems = Systems(vertex.basis, readings.reader, executor.load_for_reading)
        self._cost = vertex.basic_cost * self._signs
        # What has been read at this vertex, so that a finer reading goes on from it.
        self._columns_read: dict[int, tuple[Vector, float]] = {}
        self._rows_read: dict[int, Vector] = {}

    @classmethod
    def for_solve(cls, executor: Executor) -> IterationMaker:
        return partial(cls, executor, readings=Readings(executor))

    def set_tolerances(self, tolerances: Tolerances) -> None:
        self._tolerances, self._failure = tolerances, ReadoutConstruction(tolerances).failure

    @property
    def kappa(self) -> float:
        """The guess of α/σ_min that the filters had reached."""
        return 1 / self._held.reader.gap

    def worst_case(self, leaving: Leaving) -> SimplexIter:
        """Nothing is known of the basis that would bound its rounds, so this is what ran."""
        return self.ran()

    def _pay(self, bloq: Bloq, shots: int) -> None:
        self.charge(Run.within(self._failure / shots, bloq, shots))

    def find_improving(self) -> list[Offer] | None:
        """Rough prices find most columns. Only fine ones may say that there is none."""
        held, eps = self._held, self._tolerances.eps
        scale = np.linalg.norm(self._cost) or 1
        # Each pair is a residual of the prices, and the least reduced cost that they can tell.
        looks = (100 * _PRICES, 1e4 * _PRICES), (_PRICES, 100 * _PRICES), (eps / 1e3, eps)
        for residual, least in looks:
            residual = max(residual, _FINEST)
            held.duals = self._systems.solve_transposed(self._cost, residual, held.duals)
            offers = self._offers(float(max(least, eps) * scale))
            if offers and (self._confirmed(offers[0]) or least == eps):
                return offers
        return None

    def _offers(self, least: float) -> list[Offer]:
        """The best columns whose reduced cost is below −`least`, at the prices as read."""
        vertex = self.vertex
        reduced = vertex.cost - (self._held.duals @ vertex.basis.all_columns)[vertex.candidates]
        places = np.flatnonzero(reduced < -least)
        best = self._best(places, reduced) if len(places) else places
        return [Offer(int(vertex.candidates[k]), reduced[k]) for k in best]

    def _best(self, places: Indices, reduced: Vector) -> Indices:
        if self.executor.settings.pricing == "random":
            return self.executor.backend.rng.permutation(places)[:_TRIES]
        weights = self._held.weights[self.vertex.candidates[places]]
        return places[np.argsort(-(reduced[places] ** 2) / weights)[:_TRIES]]

    def _priced(self, column: int) -> Offer:
        """A column with the reduced cost from its own reading, free of the prices' error."""
        implied: Any = self._cost @ self._column(column, _FIRST_LOOK)
        return Offer(column, self._own_cost(column) - implied)

    def _own_cost(self, column: int) -> float:
        return self.vertex.cost[np.searchsorted(self.vertex.candidates, column)]

    def _confirmed(self, offer: Offer) -> Offer | None:
        """The offer as its own column prices it, if that agrees with the prices."""
        again = self._priced(offer.column)
        agrees = abs(again.reduced_cost - offer.reduced_cost) < -offer.reduced_cost / 2
        return again if agrees else None

    def find_column(self, improving: list[Offer]) -> Entering:
        """A small pivot raises κ, and so the cost of later shots. Another column is cheaper."""
        tried: list[tuple[float, Offer]] = []
        for offer in improving:
            confirmed = self._confirmed(offer)
            if confirmed is None and tried:
                continue
            choice = self._ratio_test(confirmed or offer)
            if choice is None:
                return Entering(offer.column, confirmed or offer)
            if choice.row is None:
                return Entering(offer.column, choice)
            share = self._pivot_share(offer.column, choice.row)
            other = self._column_to_unpin(choice.row, share)
            if other and self._pivot_share(other.column, choice.row) > share:
                return Entering(other.column, choice._replace(offer=other, unpins=True))
            if share >= _SOUND_PIVOT:
                return Entering(offer.column, choice)
            # A pivot adds u times its row of the inverse, over u's entry there, to the inverse.
            growth = float(np.linalg.norm(self._inverse_row(choice.row, _PRICES))) / share
            tried.append((growth, offer))
            if growth < _HARMLESS_GROWTH * self.kappa:
                break
        _, soundest = min(tried)
        return Entering(soundest.column, self._confirmed(soundest) or soundest)

    def _pivot_share(self, column: int, row: int) -> float:
        u = self._column(column)
        return abs(u[row]).item() / float(np.linalg.norm(u))

    def _column_to_unpin(self, row: int, share: float) -> Offer | None:
        """A pinned row blocks at once, so any column may take its place. Find a sounder one."""
        vertex = self.vertex
        if not vertex.pinned[row] or share >= _SOUND_UNPINNING:
            return None
        entries = (self._inverse_row(row, _PRICES) @ vertex.basis.all_columns)[vertex.candidates]
        shares = np.abs(entries) / np.sqrt(self._held.weights[vertex.candidates])
        best = np.argmax(shares)
        return None if shares[best] < _FAR * share else self._priced(int(vertex.candidates[best]))

    def _inverse_row(self, row: int, residual: float) -> Vector:
        """A row of A_B⁻¹, read on from where it was left."""
        unit = axis(len(self._cost), row)
        inverse = self._systems.solve_transposed(unit, residual, self._rows_read.get(row))
        self._rows_read[row] = inverse
        return inverse

    def _column(self, column: int, residual: float = np.inf) -> Vector:
        """A_B⁻¹A_k, read on from where it was left. By default, as it was last read."""
        u, reached = self._columns_read.get(column, (None, np.inf))
        if u is None or residual < reached:
            residual = max(residual, _FINEST)
            u = self._systems.solve(self.vertex.basis.column(column), residual, u)
            self._columns_read[column] = u, residual
        return u

    def find_blocking(self, entering: Entering) -> Choice | None:
        measured = entering.measured
        return measured if isinstance(measured, Choice) else self._ratio_test(measured)

    def _ratio_test(self, offer: Offer) -> Choice | None:
        """The pivot for this column, or `None` if no row blocks it."""
        held, delta = self._held, self._tolerances.delta
        finest = max(delta / 1e3, _FINEST)
        held.values = self._systems.solve(self.vertex.rhs, 10 * finest, held.values)
        residual = max(_FIRST_LOOK, finest)
        while True:
            u = self._column(offer.column, residual)
            least = max(delta, _CLEAR * residual) * np.linalg.norm(u)
            choice, step = self._harris_row(offer, u, least)
            # What is too small to see yet can do no harm on a step this short.
            needed = finest
            if choice is not None:
                move = step * np.linalg.norm(u) or _FINEST**2
                needed = finest * np.linalg.norm(held.values) / move
            if residual <= max(finest, needed):
                return choice
            residual = max(finest, min(needed, residual / 10))

    def _harris_row(self, offer: Offer, u: Vector, least: float) -> tuple[Choice | None, float]:
        """The largest pivot among the rows that block within the tolerance, and its step."""
        x, rates = self._held.values * self._signs, u * self._signs
        pinned, slack = self.vertex.pinned, self._tolerances.delta / 100 * np.linalg.norm(x)
        rates = np.where(pinned, np.abs(rates), rates)
        room, upper, own_bound = np.where(pinned, 0, x), self.vertex.upper, np.inf
        rising = np.zeros(len(x), dtype=bool)
        if upper is not None:
            bounds, own_bound = upper[self.vertex.basis.columns], float(upper[offer.column])
            rising = (rates < 0) & np.isfinite(bounds)
            room, rates = np.where(rising, bounds - x, room), np.where(rising, -rates, rates)
        rows = np.flatnonzero(rates > least)
        room, rates = np.where(room < slack, 0, room)[rows], rates[rows]
        longest = ((room + slack) / rates).min(initial=np.inf)
        if own_bound <= longest:
            return (Choice(offer, None, False, True) if own_bound < np.inf else None), own_bound
        place = np.argmax(rates * (room / rates <= longest))
        row, step = int(rows[place]), float(room[place] / rates[place])
        return Choice(offer, row, step == 0, bool(rising[row])), step

    def find_row(self, blocking: Choice) -> Leaving | None:
        """It also reads that row of the inverse, which carries the prices to the next vertex."""
        column, row = blocking.offer.column, blocking.row
        if row is None:
            self._held.values = self._held.values - self._upper(column) * self._column(column)
            return Leaving(None, False, self.vertex, at_far_bound=True)
        u, inverse = self._column(column), self._inverse_row(row, _PRICES)
        if abs(inverse @ self.vertex.basis.column(column) - u[row]) > abs(u[row]) / 10:
            # The two disagree on the pivot, so a small singular value hid part of one.
            inverse = self._inverse_row(row, 1e-12)
            if self._columns_read[column][1] > _FINEST:
                self._column(column, _FINEST)
                again = blocking if blocking.unpins else self._ratio_test(blocking.offer)
                return None if again is None else self.find_row(again)
        self._update_readings(blocking, row, u, inverse)
        return Leaving(row, blocking.stalled, self.vertex, blocking.at_far_bound)

    def _upper(self, column: int) -> float:
        assert self.vertex.upper is not None
        return float(self.vertex.upper[column])

    def _update_readings(self, choice: Choice, row: int, u: Vector, inverse: Vector) -> None:
        """Carry x, the prices and the weights of the edges over the pivot."""
        held, basis = self._held, self.vertex.basis
        end = self._upper(basis.columns[row]) if choice.at_far_bound else 0
        step = (held.values[row] - end) / u[row]
        held.values = held.values - step * u
        held.values[row] = step
        held.duals = held.duals + choice.offer.reduced_cost / u[row] * inverse
        self._update_weights(row, u, inverse)

    def _update_weights(self, row: int, u: Vector, inverse: Vector) -> None:
        """The update of Goldfarb and Reid. A rough residual serves it at any κ."""
        held, basis, weight = self._held, self.vertex.basis, 1 + u @ u
        shares = inverse @ basis.all_columns / u[row]
        overlaps = self._systems.solve_transposed(u, _WEIGHTS) @ basis.all_columns
        updated = held.weights - 2 * shares * overlaps + shares**2 * weight
        held.weights = np.maximum(updated, 1 + shares**2)
        held.weights[basis.columns[row]] = max(1, weight / u[row] ** 2)
