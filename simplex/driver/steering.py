"""The tolerances of each iteration. They follow what was measured, and whether checks passed."""

import math
from dataclasses import replace

from bloqs.pivoting.simplex_iter import CONSTRUCTIONS
from bloqs.pivoting.tuned.construction import epsilon_ladder
from simplex.model.settings import FINEST_DELTA, FINEST_EPSILON, Settings, construction_of

# These constants are tuned on the Netlib problems. None carries a guarantee.
_STEP, _GIVEN_STEP = 4, 10
"""A failed check divides a tolerance by the first if the solve chooses it, or else the second."""

_FIRST_LOOSENING = 16
"""δ is multiplied by this when phase I first ends."""

_SAME_OBJECTIVE = 1e-9
"""Objectives that differ by this share count as equal. It is well above the rounding of a check."""

_LONG = 3000
"""A path is long beyond a pivot for each row, and so many more."""

_LONG_DELTA, _FEWEST_BETWEEN = 1e-8, 500
"""The δ of a long path, and the fewest pivots between two of its checks."""


def starting_settings(settings: Settings, rows: int) -> Settings:
    """With δ no coarser than suits the construction at this size, if the solve chooses it."""
    if "delta" not in settings.adaptive:
        return settings
    suited = CONSTRUCTIONS[construction_of(settings).circuits].coarsest_delta(rows)
    return replace(settings, delta=min(settings.delta, max(suited, _finest_delta(settings))))


class Steering:
    """Cost goes as the reciprocal of a tolerance, and few vertices need a fine one.

    Pricing goes down a ladder of ε until it finds a column, and starts the next vertex one rung
    higher. It claims "optimal" only at the ladder's foot, which a failed check lowers. δ is lowered
    when a check finds the point outside, and raised when one finds a better point inside. A
    tolerance that the user gave only ever falls, and with the paper's construction ε then has no
    ladder. Reading out costs only the logarithm of a tolerance, so it never has one.

    On a long path, coarse pivots are undoing each other's work. Then δ falls to a fine value and
    stays there, and the point is checked now and then.

    Attributes:
        epsilon, delta: Those of the next subroutines.
        least_epsilon: The foot of the ladder.
        chooses_delta: Whether δ is the solve's to choose.
    """

    def __init__(self, settings: Settings, rows: int) -> None:
        self._settings, self.chooses_delta = settings, "delta" in settings.adaptive
        self.chooses_epsilon = "epsilon" in settings.adaptive
        self._construction = construction_of(settings)
        self.least_epsilon = settings.epsilon
        self.epsilon = self._ladder[0]
        self.delta = self._usual_delta = settings.delta
        self._was_feasible, self._best_objective = False, math.inf
        self._overdue, self._between = -(rows + _LONG), max(rows, _FEWEST_BETWEEN)
        self._zero_steps = 0

    @property
    def is_long(self) -> bool:
        return self._overdue > 0

    @property
    def wants_check(self) -> bool:
        return self._watches and (self._overdue - 1) % self._between == 0

    @property
    def is_degenerate(self) -> bool:
        """Whether most steps since the last check of a long path were measured as zero."""
        share = self._construction.degenerate_share
        return share is not None and self._zero_steps > share * self._between

    @property
    def _watches(self) -> bool:
        """Whether the path is long, and is to be checked on the way."""
        is_watched = self._construction.degenerate_share is not None
        return self.is_long and self.chooses_delta and is_watched

    @property
    def _ladder(self) -> list[float]:
        when = self._construction.epsilon_ladder
        if when == "always" or (when == "if chosen" and self.chooses_epsilon):
            return epsilon_ladder(self.least_epsilon)
        return [self.least_epsilon]

    def descend(self) -> bool:
        """Go down one rung, if there is one."""
        finer = [rung for rung in self._ladder if rung < self.epsilon]
        self.epsilon = finer[0] if finer else self.epsilon
        return bool(finer)

    def pivoted(self, stalled: bool = False) -> None:
        self._zero_steps = 0 if self.wants_check else self._zero_steps
        self._zero_steps += stalled and self.is_long
        ladder = self._ladder
        self.epsilon = min((rung for rung in ladder if rung > self.epsilon), default=ladder[0])
        self._overdue += 1
        if self._watches:
            fine = max(_LONG_DELTA, _finest_delta(self._settings))
            self._usual_delta = min(self._usual_delta, fine)
        self.delta = self._usual_delta

    def changed_phase(self) -> None:
        self.epsilon = self._ladder[0]

    def became_feasible(self) -> None:
        """The δ that it took to get inside says little about the long way to the optimum."""
        if not self._was_feasible:
            self._loosen(_FIRST_LOOSENING)
        self._was_feasible = True
        self.changed_phase()

    def stayed_feasible(self, objective: float) -> None:
        """A check has found a feasible point. δ rises only if it is the best of those so far.

        Otherwise δ could rise and fall by turns for ever, while the same few vertices come round.
        """
        if objective + _SAME_OBJECTIVE * abs(objective) < self._best_objective:
            self._best_objective = objective
            self._loosen(_STEP)

    def _loosen(self, factor: float) -> None:
        if self.chooses_delta and not self.is_long:
            self.delta = self._usual_delta = min(self._settings.delta, self._usual_delta * factor)

    def tighten_epsilon(self) -> bool:
        """Whether ε could still fall."""
        before = self.least_epsilon
        self.epsilon = self.least_epsilon = _finer(before, self.chooses_epsilon, FINEST_EPSILON)
        return self.epsilon < before

    def tighten_delta(self, lasting: bool) -> bool:
        """Whether δ could still fall. Unless `lasting`, only this vertex needs it."""
        before = self.delta
        self.delta = _finer(before, self.chooses_delta, _finest_delta(self._settings))
        if lasting or not self.chooses_delta:
            self._usual_delta = self.delta
        return self.delta < before


def _finest_delta(settings: Settings) -> float:
    """The ratio test resolves δ/t, which doubles can show down to `FINEST_DELTA`/100."""
    return max(FINEST_DELTA, FINEST_DELTA * settings.t / 100)


def _finer(value: float, chosen: bool, finest: float) -> float:
    divided = value / (_STEP if chosen else _GIVEN_STEP)
    rounded = float(f"{divided:.12g}")  # So that 0.1 becomes 0.01 and no neighbour of it.
    return min(value, max(finest, rounded))
