"""Whether the violations that failed checks find are falling fast enough for shifts alone."""

import numpy as np

_SHARE = 0.5
"""A shift alone answers a check if the violation has fallen to this share of the last one.

Otherwise a tolerance falls as well. Shifts alone would go on at a few pivots a check, and so hand
the work to the classical solves.
"""


class Progress:
    """The violations of the latest failed checks, against which the next ones are measured.

    Attributes:
        primal: The sum of the amounts by which the last infeasible point broke its bounds.
        dual: The worst reduced cost of the last feasible point that was not optimal.
    """

    def __init__(self) -> None:
        """The first violation of each kind counts as progress."""
        self.primal = self.dual = self._after_phase_two = np.inf

    def record_primal(self, violation: float, phase: int) -> bool:
        """Whether this one, found at the end of a run of that phase, is progress.

        Phase II starts from a feasible point, so its drift is compared with its own last drift,
        and not with the little that phase I then had left.
        """
        earlier, self.primal = self.primal, violation
        if phase == 2:
            earlier, self._after_phase_two = self._after_phase_two, violation
        return violation < _SHARE * earlier

    def record_dual(self, violation: float) -> bool:
        """Whether this one is progress."""
        earlier, self.dual = self.dual, violation
        return violation < _SHARE * earlier
