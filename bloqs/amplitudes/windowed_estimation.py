"""Amplitude estimation whose window makes a miss exponentially rare, so that it needs no vote."""

import math
from functools import cached_property

from attrs import field, frozen
from qualtran import Bloq
from qualtran.bloqs.basic_gates import CNOT

from bloqs.amplitudes.amplitude_estimation import Fold
from bloqs.amplitudes.grover_iterate import GroverIterate, check_good, marking_bits
from bloqs.amplitudes.window_shape import LEAST_MISS, SPARE_BITS, cosine_count, lobe_bins
from bloqs.amplitudes.window_state import WindowState
from bloqs.arithmetic.addition import adder
from bloqs.arithmetic.reflection import Reflection
from bloqs.arithmetic.rotations import FourierTransform
from bloqs.core.circuit import Circuit, Mode, Wires
from bloqs.core.control import controlled
from bloqs.core.examples import example
from bloqs.core.registers import addresses_of, state_bits
from bloqs.core.wired_bloq import DEFAULT_ROTATION_EPS, WiredBloq
from bloqs.core.with_roles import as_unitary
from bloqs.counting.fit_rotations import fitted
from bloqs.loading.state_prep import StatePrepTree
from bloqs.numerics.maths import (
    Real,
    Size,
    address_bits,
    as_size,
    ceil,
    check_between,
    check_size,
    larger,
)

SYNTHESIS_SHARE = 0.1
"""The part of a failure probability that goes to synthesising rotations.

It is a choice. The iterations and the price of a rotation both follow a logarithm of their share.
"""


def iterations_for(angle: Real, miss_probability: Real) -> Size:
    """The fewest iterations that estimate the arcsine of an amplitude to within `angle`."""
    period = math.pi * lobe_bins(miss_probability) / angle
    return larger(ceil((period - 3) / 2), 2 * cosine_count(miss_probability))


@frozen(slots=False, cache_hash=True)
class _Recode(WiredBloq):
    """Turns a number up to `highest` into bits that weigh 1, 2, 4, … and add up to `highest`.

    The top bit weighs less than its place, so where it is set the others take the difference.
    """

    highest: Size

    @cached_property
    def widths(self) -> dict[str, Size]:
        return {"power": address_bits(self.highest + 1)}

    def wire(self, c: Circuit, power: Wires) -> None:
        bits = self.widths["power"] - 1
        constant = c.scratch(bits)
        with c.compute() as done:
            if c.mode is not Mode.PRICE:
                difference = 2 ** (bits + 1) - 1 - self.highest
                for position in range(bits):
                    if difference >> position & 1:
                        c.add(CNOT(), power[0], constant[-1 - position])
        c.add(adder(bits, bits), constant, power[1:])
        c.uncompute(done)


@frozen(slots=False, cache_hash=True)
class WindowedEstimation(WiredBloq):
    """Writes y such that sin(πy / 2^bits) estimates the norm of the good part of `prep`|0⟩.

    It is phase estimation of `GroverIterate`, with a smooth window in place of the uniform
    superposition. One run misses its `tolerance` with at most `miss_probability`, and the
    iterations grow only with the logarithm of that. It measures nothing, and is a value oracle.

    The iterate runs under no control. A reflection about the good states reverses it, so each qubit
    of the window chooses between forwards and backwards, and one iteration spans two steps.

    Args:
        prep: A state preparation. `WithRoles` puts the register that marks good states first.
        iterations: How often the iterate runs, which need not be a power of two. `prep` or its
            adjoint runs twice as often, and once more.
        miss_probability: The largest chance of an error above `tolerance`, with exact rotations.
            It is at least 1e-60. The gates list their angles as doubles, which hold it to 1e-24.
        good_bits: A state is good if its first `good_bits` qubits hold `good_value`.
        good_value: What those qubits hold in a good state.
        rotation_eps: The precision of each rotation.

    Registers:
        The address registers of `prep`.
        value: y, which is at most 2^(bits−1). It starts in |0⟩.
        work: The bit that folding removes, the window's work space, and the state. It starts in
            |0⟩, and stays entangled with `value`.

    Raises:
        ValueError: `miss_probability` is out of range, `iterations` is too few for it, or
            `good_bits` and `good_value` do not fit the registers of `prep`.

    References:
        Brassard, Høyer, Mosca and Tapp, arXiv:quant-ph/0005055, Sec. 4, without the window.
    """

    prep: Bloq = field(converter=as_unitary)
    iterations: Size = field(converter=as_size)
    miss_probability: Real
    good_bits: Size
    good_value: int = 0
    rotation_eps: Real = DEFAULT_ROTATION_EPS

    def __attrs_post_init__(self) -> None:
        check_between("miss_probability", self.miss_probability)
        check_size("iterations", self.iterations, least=2 * cosine_count(self.miss_probability))
        check_good(self.prep, self.good_bits, self.good_value)

    @classmethod
    def from_tolerance(
        cls,
        prep: Bloq,
        eps: Real,
        failure_probability: Real,
        good_bits: Size | None = None,
        good_value: int = 0,
        *,
        fit: bool = True,
    ) -> "WindowedEstimation":
        """Estimates the norm of the good part of `prep`|0⟩ to within `eps`.

        Args:
            prep: A state preparation.
            eps: The absolute tolerance, strictly between 0 and 1.
            failure_probability: The largest chance of a larger error, above 1e-59. A tenth of it
                goes to synthesising the rotations, those of `prep` included.
            good_bits: How many leading qubits of `prep` mark the good states. By default they are
                those that `WithRoles` names as good, or else all.
            good_value: What those qubits hold in a good state.
            fit: Whether to set the precision of the rotations. Pass `False` for a part of a larger
                bloq that `fit_rotations` fits as a whole.

        Returns:
            The estimator. Its method `amplitude` decodes an outcome.

        Raises:
            ValueError: `eps` or `failure_probability` is out of range, or `good_bits` and
                `good_value` do not fit the registers of `prep`.
        """
        check_between("eps", eps)
        check_between("failure_probability", failure_probability, low=10 * LEAST_MISS)
        good_bits = marking_bits(as_unitary(prep)) if good_bits is None else good_bits
        miss = (1 - SYNTHESIS_SHARE) * failure_probability
        # A sine moves no faster than its angle.
        bloq = cls(prep, iterations_for(eps, miss), miss, good_bits, good_value)
        return fitted(bloq, SYNTHESIS_SHARE * failure_probability, fit)

    @property
    def period(self) -> Size:
        """One more than the steps of the window."""
        return 2 * self.iterations + 3

    @property
    def tolerance(self) -> Real:
        """The error, in the angle and so in its sine, that only a miss exceeds."""
        return math.pi * lobe_bins(self.miss_probability) / self.period

    @property
    def ERROR_PROBABILITY(self) -> Real:
        """`miss_probability`, under the name that `AmplitudeEstimation` has for its own."""
        return self.miss_probability

    @cached_property
    def bits(self) -> Size:
        """The width of `value`."""
        return address_bits(self.period) + SPARE_BITS

    @cached_property
    def window(self) -> WindowState:
        return WindowState(self.period - 1, self.miss_probability, self.rotation_eps)

    @cached_property
    def iterate(self) -> GroverIterate:
        return GroverIterate(self.prep, self.good_bits, self.good_value)

    @cached_property
    def reversal(self) -> Bloq:
        """Under a control, the reflection that negates the angle of the state from the bad part."""
        return controlled(Reflection(self.good_bits, self.good_value))

    @cached_property
    def widths(self) -> dict[str, Size]:
        work = 1 + self.window.widths["work"] + state_bits(self.prep)
        return {**addresses_of(self.prep), "value": self.bits, "work": work}

    def wire(self, c: Circuit, value: Wires, work: Wires, **addresses: Wires) -> None:
        spare = self.window.widths["work"]
        mirrored, state, step = work[0], work[1 + spare :], value[SPARE_BITS:]
        c.add(self.window, work[1 : 1 + spare], step)
        # For the amplitude sin θ, step t leaves the state at the angle (2·iterations + 1 − 2t)θ.
        # The lowest bit of t gives the sign of the θ that `prep` makes.
        c.add(self.prep, state, **addresses)
        with c.when(step[-1]):
            c.add(Reflection(self.good_bits, self.good_value), state[: self.good_bits])
        recode = _Recode(self.iterations)
        bits = recode.widths["power"]
        power = step[-1 - bits : -1]
        with c.around(recode, power):
            self._turn(c, power, bits, state, addresses)
        c.add(FourierTransform(self.bits, self.rotation_eps).adjoint(), value)
        c.add(Fold(self.bits), value, mirrored)

    def _turn(
        self, c: Circuit, power: Wires, bits: Size, state: Wires, addresses: dict[str, Wires]
    ) -> None:
        """Runs each bit's share of the iterations, backwards where the bit is set."""
        if c.mode is Mode.PRICE:
            c.repeat(self.iterate, self.iterations)
            with c.uncontrolled():
                c.repeat(self.reversal, 2 * bits)
            return
        left = self.iterations
        for position in range(bits):
            weight = min(1 << position, left)
            left -= weight
            wires = power[-1 - position], state[: self.good_bits]
            with c.uncontrolled():
                c.add(self.reversal, *wires)
            c.repeat(self.iterate, weight, state, **addresses)
            with c.uncontrolled():
                c.add(self.reversal, *wires)

    def amplitude(self, value: int) -> float:
        """The estimate that an outcome stands for.

        Args:
            value: The integer y measured in the register `value`.

        Returns:
            sin(πy / 2^bits).
        """
        return math.sin(math.pi * value / 2**self.bits)


@frozen(slots=False, cache_hash=True)
class RoundedEstimation(WiredBloq):
    """A `WindowedEstimation` whose `value` is only the leading `bits` of its outcome.

    The rest joins `work`. An outcome y stands for sin(πy / 2^bits).
    """

    estimation: WindowedEstimation
    bits: Size

    @classmethod
    def from_grid(cls, prep: Bloq, bits: Size, miss_probability: Real) -> "RoundedEstimation":
        """Estimates the amplitude of |0⟩ to within a grid step, and then rounds down.

        So unless it misses, it errs by under two steps, and an amplitude of zero reads as zero.
        """
        iterations = iterations_for(math.pi / 2**bits, miss_probability)
        return cls(WindowedEstimation(prep, iterations, miss_probability, state_bits(prep)), bits)

    @property
    def prep(self) -> Bloq:
        return self.estimation.prep

    @cached_property
    def widths(self) -> dict[str, Size]:
        work = state_bits(self.estimation) - self.bits
        return {**addresses_of(self.estimation), "value": self.bits, "work": work}

    def wire(self, c: Circuit, value: Wires, work: Wires, **addresses: Wires) -> None:
        c.add(self.estimation, value, work, **addresses)


@example
def _rounded_estimation() -> RoundedEstimation:
    return RoundedEstimation.from_grid(StatePrepTree.from_vector([3, -4], eps=1e-2), 3, 0.05)


@example
def _windowed_estimation() -> WindowedEstimation:
    prep = StatePrepTree.from_vector([3, -4], eps=1e-2)
    return WindowedEstimation(prep, iterations=5, miss_probability=0.05, good_bits=1)


@example
def _windowed_estimation_large() -> WindowedEstimation:
    return WindowedEstimation.from_tolerance(StatePrepTree.from_shape(10**6, 100), 1e-14, 1e-12)
