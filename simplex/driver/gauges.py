"""Measuring the norm and single entries of a solution, each only as finely as it is asked for."""

import math
from collections.abc import Callable
from functools import partial

from bloqs import SparseVectors
from bloqs.pivoting.tuned.construction import TunedConstruction
from bloqs.pivoting.tuned.proposals import REACH, READABLE, RowProposals, norm_trials

Reading = tuple[float, float]
"""A value, and the grid step of its estimate."""


class Gauge:
    """The amplitudes of the `KernelSolver` for one right-hand side v.

    Estimates run one at a time, and stop at the first that agrees with an earlier one.

    Attributes:
        strength: Near ‖v‖/‖A_B⁻¹v‖, which makes the amplitudes largest.
        unit: What an amplitude of 1 stands for in A_B⁻¹v. If it is given, no norm is measured.
    """

    def __init__(
        self,
        rows: RowProposals,
        vector: SparseVectors,
        size: float,
        reader: Callable[..., Callable[[], Reading]],
        unit: float | None = None,
    ) -> None:
        """`reader` takes a method and its arguments, and gives what runs the estimate it makes."""
        self._rows, self._vector, self._reader = rows, vector, reader
        self._entries: dict[int, Reading] = {}
        self.strength = 2 * size / unit if unit else self._find_strength()
        self.unit = 2 * size / self.strength

    def entry(self, row: int, precision: float) -> float:
        known = self._entries.get(row)
        if known is None or known[1] > precision:
            make = partial(self._reader, self._rows.measure_entry, self._vector, self.strength, row)
            if known is None:
                # A coarser estimate is the cheapest one to agree with.
                known = make(min(0.5, 4 * precision))()
            self._entries[row] = known = self._confirmed(make(precision), known)
        return known[0]

    def error(self, row: int) -> float:
        """The grid step of the finest estimate of that entry."""
        return self._entries[row][1]

    def _confirmed(self, read: Callable[[], Reading], earlier: Reading) -> Reading:
        readings = [earlier]
        for _ in range(TunedConstruction.ATTEMPTS):
            value, step = read()
            if any(abs(value - other) <= 1.01 * error for other, error in readings):
                return value, step
            readings.append((value, step))
        return sorted(readings[1:])[len(readings[1:]) // 2]

    def _find_strength(self) -> float:
        """By bisection of its logarithm, until q = 1/(1 + g²‖w‖²) can be read."""
        system = self._rows.data.system
        low, high = system.sigma_min, system.sigma_max
        for _ in range(norm_trials(system.kappa)):
            g = math.sqrt(low * high)
            read = self._reader(self._rows.measure_norm, self._vector, g)
            q = self._confirmed(read, read())[0]
            if q < READABLE:
                high = g / REACH
            elif q > 1 - READABLE:
                low = g * REACH
            else:
                low = high = g / math.sqrt(1 / q - 1)
                break
        return min(system.sigma_max, max(system.sigma_min, math.sqrt(low * high)))
