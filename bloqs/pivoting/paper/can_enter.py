"""Whether a column may enter the basis (Nannicini, Sec. 5.3).

r_k = c̄_k/‖(A_B⁻¹A_k, c_k)‖ is the relative reduced cost of column k, with c scaled so that
‖c_B‖ = 1.
"""

from attrs import frozen

from bloqs.amplitudes.amplitude_estimation import SYNTHESIS_ERROR
from bloqs.amplitudes.sign_estimation import SignEstimator, SignEstNFN, SignEstNFP
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.examples import example
from bloqs.core.wired_bloq import WiredBloq
from bloqs.counting.fit_rotations import fitted
from bloqs.numerics.maths import Real, Size
from bloqs.pivoting.data import PricingData, example_data, example_shape
from bloqs.pivoting.paper.red_cost import RedCost

_STRICT_TOLERANCE = 1.1
"""The tolerance τ of `SignEstNFN`, in units of ε.

That test calls a value negative if it is below −2τ, and not if it is −τ or more. `RedCost` errs by
ε/10, so r_k ≥ −ε reads at least −1.1ε = −τ, and r_k < −2.3ε reads below −2.2ε = −2τ.
"""

_LENIENT_TOLERANCE = 0.9
"""The tolerance τ of `SignEstNFP`, in units of ε.

That test calls a value negative if it is −τ or less, and not if it is above −τ/3. With the same
error, r_k ≤ −ε reads at most −0.9ε = −τ, and r_k > −0.2ε reads above −0.3ε = −τ/3.
"""


@frozen(slots=False, cache_hash=True)
class CanEnter(WiredBloq):
    """The predicate "candidate `index` has a negative reduced cost", by the sign of `RedCost`.

    With probability at least ¾ it answers 1 if r_k < −2.3ε, and 0 if r_k ≥ −ε. The lenient form
    answers 1 if r_k ≤ −ε, and 0 if r_k ≥ −0.2ε.

    Args:
        sign: Tests whether the amplitude of `RedCost` is not negative.

    Registers:
        index: The candidate.
        flag, work: As in `SignEstNFN`.

    References:
        Nannicini, arXiv:1910.10649, Alg. 5 and Prop. 5.
    """

    sign: SignEstimator

    @classmethod
    def from_tolerance(
        cls, data: PricingData, eps: Real, lenient: bool = False, *, fit: bool = True
    ) -> "CanEnter":
        """Builds the predicate for the tolerance `eps`.

        Args:
            data: The basis, the candidate columns and their costs.
            eps: The tolerance ε on the relative reduced cost r_k, between 0 and 0.45.
            lenient: Whether to build the form that misses no column with r_k ≤ −ε.
            fit: Whether to set the precision of its rotations; see `fit_rotations`.

        Returns:
            The predicate, with no vote.

        Raises:
            ValueError: `eps` is out of range.
        """
        test = SignEstNFP if lenient else SignEstNFN
        factor = _LENIENT_TOLERANCE if lenient else _STRICT_TOLERANCE
        cost = RedCost.from_tolerance(data, eps, fit=False)
        sign = test.from_tolerance(cost, factor * eps / data.weights_norm, fit=False)
        return fitted(cls(sign), SYNTHESIS_ERROR, fit)

    @property
    def widths(self) -> dict[str, Size]:
        return self.sign.widths

    def wire(self, c: Circuit, index: Wires, flag: Wires, work: Wires) -> None:
        c.add(self.sign, index, flag, work)
        c.add(NOT, flag)


@example
def _can_enter() -> CanEnter:
    return CanEnter.from_tolerance(example_data()[0], eps=0.4)


@example
def _can_enter_large() -> CanEnter:
    return CanEnter.from_tolerance(example_shape()[0], eps=1e-7)
