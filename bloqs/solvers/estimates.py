"""What the estimates of a number about a solution share."""

import math
from functools import cached_property
from typing import Any

from attrs import frozen
from qualtran import Bloq

from bloqs.amplitudes.amplitude_estimation import AmplitudeEstimation
from bloqs.amplitudes.windowed_estimation import WindowedEstimation
from bloqs.arithmetic.votes import MedianVote, votes_needed
from bloqs.core.circuit import Circuit, Wires
from bloqs.core.registers import widths_of
from bloqs.core.wired_bloq import WiredBloq
from bloqs.loading.entries import Entries
from bloqs.loading.state_prep import StatePrepTree
from bloqs.numerics.maths import Real, Size
from bloqs.solvers.invertible_matrix import ApplyEncoding, InvertibleMatrix


def reliably(estimation: AmplitudeEstimation, failure_probability: Real) -> MedianVote:
    """The median of enough estimates. The other half of the budget is left for synthesis."""
    votes = votes_needed(estimation.ERROR_PROBABILITY, failure_probability / 2)
    return MedianVote(estimation, votes)


@frozen(slots=False, cache_hash=True)
class SingleVote(MedianVote):
    """A `MedianVote` that takes a single estimate as it is, with no copy and no further qubits."""

    @cached_property
    def widths(self) -> dict[str, Size]:
        return widths_of(self.oracle) if self.votes == 1 else super().widths

    def wire(self, c: Circuit, value: Wires, work: Wires, **addresses: Wires) -> None:
        if self.votes == 1:
            c.add(self.oracle, value, work, **addresses)
        else:
            super().wire(c, value, work, **addresses)


def value_bits(vote: Bloq) -> Size:
    """The width of an estimate or of a median of them, without working out its other widths."""
    if isinstance(vote, AmplitudeEstimation | WindowedEstimation):
        return vote.bits
    return value_bits(vote.oracle) if isinstance(vote, MedianVote) else widths_of(vote)["value"]


def as_system(system: Any, *sides: Entries) -> InvertibleMatrix:
    """`system`, or the `InvertibleMatrix` of a plain matrix that fits the vectors `sides`."""
    if isinstance(system, InvertibleMatrix):
        return system
    system = InvertibleMatrix.from_matrix(system)
    for side in sides:
        if side.shape[0] != (size := system.matrix.size):
            raise ValueError(f"a vector has {side.shape[0]} entries, but A has {size} rows")
    return system


@frozen(slots=False, cache_hash=True)
class Overlap(WiredBloq):
    """Puts the overlap of the state that `solver` makes with `weights` in the amplitude of |0⟩.

    It has the registers of `solver`, whose success flag is part of |0⟩.
    """

    solver: Bloq
    weights: StatePrepTree

    @property
    def widths(self) -> dict[str, Size]:
        return widths_of(self.solver)

    def wire(self, c: Circuit, work: Wires, target: Wires, **addresses: Wires) -> None:
        c.add(self.solver, work, target, **addresses)
        c.add(self.weights.adjoint(), target)


@frozen(slots=False, cache_hash=True)
class SolveColumns(WiredBloq):
    """Runs `attempt` on all columns at once, each weighted by its norm."""

    attempt: ApplyEncoding
    norms: StatePrepTree

    @cached_property
    def widths(self) -> dict[str, Size]:
        own = self.attempt.widths
        return {"work": own["work"], "column": own["index"], "target": own["target"]}

    def wire(self, c: Circuit, work: Wires, column: Wires, target: Wires) -> None:
        c.add(self.norms, column)
        c.add(self.attempt, column, work, target)


@frozen(slots=False, cache_hash=True)
class Estimate(WiredBloq):
    """One amplitude estimate or a median of several, whose outcome `read` turns into a number.

    Args:
        vote: The circuit that estimates an amplitude.
        scale: The number that an amplitude of 1 adds to `offset`.
        offset: The number that an amplitude of 0 stands for.

    Registers:
        value, work: As in `MedianVote`.
    """

    vote: MedianVote | AmplitudeEstimation | WindowedEstimation
    scale: Real
    offset: Real = 0.0

    @property
    def widths(self) -> dict[str, Size]:
        return self.vote.widths

    def wire(self, c: Circuit, **registers: Wires) -> None:
        c.add(self.vote, *registers.values())

    @property
    def resolution(self) -> Real:
        """The most by which neighbouring outcomes read differently."""
        return self.scale * math.pi / 2 ** value_bits(self.vote)

    def read(self, value: int) -> float:
        """Turns an outcome into the number that it estimates.

        Args:
            value: The measured register `value`.

        Returns:
            `offset` plus `scale` times the estimated amplitude.
        """
        return self.offset + self.scale * math.sin(math.pi * value / 2 ** value_bits(self.vote))


def example_system() -> InvertibleMatrix:
    """The 2 × 2 system of the examples."""
    return InvertibleMatrix.from_matrix([[0.0, -1.0], [0.8, 0.0]])
