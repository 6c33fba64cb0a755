"""Tests of the sign of an amplitude (Nannicini, Sec. 5.2 and 5.6)."""

import abc
import math
from functools import cached_property
from typing import ClassVar, Self

from attrs import field, frozen
from qualtran import Bloq

from bloqs.amplitudes.amplitude_estimation import (
    SPARE_BITS,
    SYNTHESIS_ERROR,
    AmplitudeEstimation,
    miss_probability,
)
from bloqs.amplitudes.hadamard_test import HadamardTest
from bloqs.arithmetic.less_than import LessThanValue
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.examples import example
from bloqs.core.registers import addresses_of, state_bits
from bloqs.core.wired_bloq import DEFAULT_ROTATION_EPS, WiredBloq
from bloqs.core.with_roles import as_unitary
from bloqs.counting.fit_rotations import fitted
from bloqs.loading.state_prep import StatePrepTree
from bloqs.numerics.maths import (
    Real,
    Size,
    as_size,
    ceil_log2,
    check_between,
    check_size,
    check_word,
    named,
)

_SLOPE = math.sqrt(3) * math.pi
"""How much α changes for a unit change of the estimated phase, at α = 0.

The phase φ has sin πφ = (1 + α)/2. So α = 0 is at φ = 1/6, where dα/dφ = 2π·cos(π/6) = √3·π.
"""


def _position(bits: int, alpha: float) -> float:
    """Where the phase of `alpha` lies among the outcomes, in grid steps."""
    return 2**bits * math.asin((1 + alpha) / 2) / math.pi


@named()
def _wide_threshold(bits: Size, eps: Real) -> Size:
    # The middle of the gap from −2ε to −ε. The paper's threshold sits at α = −2ε, where the answer
    # must already be 0.
    return math.ceil(_position(bits, -1.5 * eps))


@named()
def _narrow_threshold(bits: Size, eps: Real) -> Size:
    # The phase at α = −2ε/3 to first order, which is the middle of the gap from −ε to −ε/3.
    return math.floor(2**bits * (1 / 6 - 2 * eps / (3 * _SLOPE))) + 1


@named(integer=False)
def _sign_error(bits: Size, threshold: Size, low: Real, high: Real) -> Real:
    """A bound on the chance that α ≤ `low` reaches `threshold`, or α ≥ `high` stays below it."""
    steps_up = threshold - _position(bits, low)
    steps_down = _position(bits, high) - (threshold - 1)
    return miss_probability(min(steps_up, steps_down))


@frozen(slots=False, cache_hash=True)
class SignEstimator(WiredBloq):
    """A predicate on the real amplitude α = ⟨basis_state|prep|0⟩, global phase included.

    It estimates (1 ± α)/2, made by a `HadamardTest`, and compares the outcome with `threshold`.

    Args:
        prep: A state preparation. `basis_state` counts over its registers joined in order.
        eps: The tolerance ε, below ½.
        bits: The width of the estimate.
        basis_state: Whose amplitude is tested.
        rotation_eps: The precision of each rotation.

    Registers:
        The address registers of `prep`.
        flag: Flipped if the answer is 1.
        work: The estimate and the state. It stays entangled with `flag`.
    """

    prep: Bloq = field(converter=as_unitary)
    eps: Real
    bits: Size = field(converter=as_size)
    basis_state: int = 0
    rotation_eps: Real = DEFAULT_ROTATION_EPS

    mirrored: ClassVar[bool] = False
    """Whether it tests −α and negates the answer, as the ⁺ forms do."""

    _PRECISION_DIVISOR: ClassVar[int]
    """The paper estimates the phase to within ε/(√3·π), divided by this."""

    _PROMISE_GAP: ClassVar[tuple[float, float]]
    """The ends of the gap in which no answer is promised, in units of ε and before mirroring."""

    def __attrs_post_init__(self) -> None:
        check_between("eps", self.eps, high=0.5)
        check_size("bits", self.bits, least=2)
        check_word("basis_state", self.basis_state, state_bits(self.prep))

    @classmethod
    def from_tolerance(
        cls, prep: Bloq, eps: Real, basis_state: int = 0, *, fit: bool = True
    ) -> Self:
        """The test with the paper's number of bits, at which it is right with probability ¾.

        Args:
            prep: A state preparation, global phase included.
            eps: The tolerance ε, strictly between 0 and ½.
            basis_state: The state whose amplitude is tested, counted over the registers of `prep`
                joined in order.
            fit: Whether to set the precision of the rotations. Pass `False` for a part of a larger
                bloq that `fit_rotations` fits as a whole.

        Returns:
            The test. Its `error_probability` is a sharper bound than ¼.

        Raises:
            ValueError: `eps` is out of range, or `basis_state` is no basis state of `prep`.
        """
        check_between("eps", eps, high=0.5)
        bits = ceil_log2(cls._PRECISION_DIVISOR * _SLOPE / eps) + SPARE_BITS
        return fitted(cls(prep, eps, bits, basis_state), SYNTHESIS_ERROR, fit)

    @property
    @abc.abstractmethod
    def threshold(self) -> Size:
        """The least outcome of `estimation` that counts as high."""

    @property
    def error_probability(self) -> Real:
        """A bound on the chance of a wrong answer for an α at which the answer is promised."""
        low, high = (end * self.eps for end in self._PROMISE_GAP)
        return _sign_error(self.bits, self.threshold, low, high)

    @cached_property
    def estimation(self) -> AmplitudeEstimation:
        test = HadamardTest(self.prep, self.basis_state, negated=self.mirrored)
        return AmplitudeEstimation(test, self.bits, state_bits(test), 0, self.rotation_eps)

    @cached_property
    def widths(self) -> dict[str, Size]:
        return {**addresses_of(self.prep), "flag": 1, "work": state_bits(self.estimation)}

    def wire(self, c: Circuit, flag: Wires, work: Wires, **addresses: Wires) -> None:
        c.add(self.estimation, work, **addresses)
        c.add(LessThanValue(self.bits, self.threshold), work[: self.bits], flag)
        if not self.mirrored:
            c.add(NOT, flag)


class _Wide(SignEstimator):
    """The test of Alg. 2. Its threshold is about 2 grid steps or more from each end of its gap."""

    _PRECISION_DIVISOR = 1
    _PROMISE_GAP = (-2.0, -1.0)

    @property
    def threshold(self) -> Size:
        return _wide_threshold(self.bits, self.eps)


class _Narrow(SignEstimator):
    """The test of Alg. 3. Its threshold is about 12 grid steps or more from each end of its gap."""

    _PRECISION_DIVISOR = 9
    _PROMISE_GAP = (-1.0, -1 / 3)

    @property
    def threshold(self) -> Size:
        return _narrow_threshold(self.bits, self.eps)


@frozen(slots=False, cache_hash=True)
class SignEstNFN(_Wide):
    """Answers 1 if α ≥ −ε and 0 if α < −2ε, with probability at least ¾.

    Args:
        prep: A state preparation, global phase included.
        eps: The tolerance ε, strictly between 0 and ½.
        bits: The width of the estimate, at least 2. `from_tolerance` gives enough for the promise.
        basis_state: The state whose amplitude is α, over the registers of `prep` joined in order.
        rotation_eps: The precision of each rotation.

    Raises:
        ValueError: `eps`, `bits` or `basis_state` is out of range.

    References:
        Nannicini, arXiv:1910.10649, Alg. 2 and Prop. 3, with the threshold moved to α = −1.5ε.
    """


@frozen(slots=False, cache_hash=True)
class SignEstNFP(_Narrow):
    """Answers 0 if α ≤ −ε and 1 if α ≥ −ε/3, with probability at least ¾.

    Args:
        prep: A state preparation, global phase included.
        eps: The tolerance ε, strictly between 0 and ½.
        bits: The width of the estimate, at least 2. `from_tolerance` gives enough for the promise.
        basis_state: The state whose amplitude is α, over the registers of `prep` joined in order.
        rotation_eps: The precision of each rotation.

    Raises:
        ValueError: `eps`, `bits` or `basis_state` is out of range.

    References:
        Nannicini, arXiv:1910.10649, Alg. 3 and Prop. 4, which claims only α > ε/3.
    """


@frozen(slots=False, cache_hash=True)
class SignEstNFNPlus(_Narrow):
    """Answers 1 if α ≥ ε and 0 if α ≤ ε/3, with probability at least ¾: not NFP of −α.

    Args:
        prep: A state preparation, global phase included.
        eps: The tolerance ε, strictly between 0 and ½.
        bits: The width of the estimate, at least 2. `from_tolerance` gives enough for the promise.
        basis_state: The state whose amplitude is α, over the registers of `prep` joined in order.
        rotation_eps: The precision of each rotation.

    Raises:
        ValueError: `eps`, `bits` or `basis_state` is out of range.

    References:
        Nannicini, arXiv:1910.10649, Sec. 5.6, whose printed rule has false negatives.
    """

    mirrored = True


@frozen(slots=False, cache_hash=True)
class SignEstNFPPlus(_Wide):
    """Answers 0 if α ≤ ε and 1 if α > 2ε, with probability at least ¾: not NFN of −α.

    Args:
        prep: A state preparation, global phase included.
        eps: The tolerance ε, strictly between 0 and ½.
        bits: The width of the estimate, at least 2. `from_tolerance` gives enough for the promise.
        basis_state: The state whose amplitude is α, over the registers of `prep` joined in order.
        rotation_eps: The precision of each rotation.

    Raises:
        ValueError: `eps`, `bits` or `basis_state` is out of range.

    References:
        Nannicini, arXiv:1910.10649, Sec. 5.6.
    """

    mirrored = True


def _small_prep() -> StatePrepTree:
    return StatePrepTree.from_vector([-3, 4], eps=1e-2)


def _large_prep() -> StatePrepTree:
    return StatePrepTree.from_shape(length=10**6, nonzeros=100)


@example
def _sign_est_nfn() -> SignEstNFN:
    return SignEstNFN(_small_prep(), eps=0.2, bits=3)


@example
def _sign_est_nfp() -> SignEstNFP:
    return SignEstNFP(_small_prep(), eps=0.2, bits=3)


@example
def _sign_est_nfn_plus() -> SignEstNFNPlus:
    return SignEstNFNPlus(_small_prep(), eps=0.2, bits=3, basis_state=1)


@example
def _sign_est_nfp_plus() -> SignEstNFPPlus:
    return SignEstNFPPlus(_small_prep(), eps=0.2, bits=3, basis_state=1)


@example
def _sign_est_nfn_large() -> SignEstNFN:
    return SignEstNFN.from_tolerance(_large_prep(), eps=1e-7)


@example
def _sign_est_nfp_large() -> SignEstNFP:
    return SignEstNFP.from_tolerance(_large_prep(), eps=1e-7)


@example
def _sign_est_nfn_plus_large() -> SignEstNFNPlus:
    return SignEstNFNPlus.from_tolerance(_large_prep(), eps=1e-7)


@example
def _sign_est_nfp_plus_large() -> SignEstNFPPlus:
    return SignEstNFPPlus.from_tolerance(_large_prep(), eps=1e-7)
