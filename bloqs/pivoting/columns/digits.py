"""Reading an index as digits in any base, so that a search wastes no index between them."""

from attrs import frozen

from bloqs.arithmetic.addition import adder, copy
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.examples import example
from bloqs.core.wired_bloq import WiredBloq
from bloqs.numerics.maths import Size, register_bits
from bloqs.pivoting.columns.fields import split


@frozen(slots=False, cache_hash=True)
class DivideInPlace(WiredBloq):
    """Long division by a constant, which leaves the quotient and then the remainder.

    Args:
        bits: The width of the dividend, at least that of the remainder.
        divisor: At least 3.

    Registers:
        x: A zero and then the dividend. The remainder ends in its `register_bits(divisor)` last
            qubits.
    """

    bits: int
    divisor: int

    holds_data = True

    @property
    def widths(self) -> dict[str, Size]:
        return {"x": self.bits + 1}

    def wire(self, c: Circuit, x: Wires) -> None:
        low = register_bits(self.divisor)
        negative, restoring = c.scratch(low + 1), c.scratch(low)
        with c.compute() as loaded:
            c.flip(negative, 2 ** (low + 1) - self.divisor)
        for i in c.loop(self.bits - low + 1):
            # The window holds less than twice the divisor, so its top bit becomes the sign.
            window = x[i : i + low + 1]
            c.add(adder(low + 1, low + 1), negative, window)
            with c.compute() as chosen, c.when(window[0]):
                c.flip(restoring, self.divisor)
            c.add(adder(low, low), restoring, window[1:])
            c.uncompute(chosen)
            c.add(NOT, window[0])
        c.uncompute(loaded)


def digits(c: Circuit, number: Wires, base: int, count: int) -> list[Wires]:
    """The wires of each digit of a `number` below `base`^`count`, the most significant first.

    It may compute them into scratch qubits, so call it inside `Circuit.compute`.
    """
    low = register_bits(base)
    if base == 2**low:
        return split(number, [low] * count)
    if base == 1:
        return [c.scratch(low) for _ in range(count)]
    rest, found = c.scratch(register_bits(base**count)), []
    copy(c, number, rest, register_bits(base**count))
    for left in range(count - 1, 0, -1):
        padded = c.scratch(1) + rest
        c.add(DivideInPlace(register_bits(base ** (left + 1)), base), padded)
        found.append(padded[-low:])
        rest = padded[:-low][-register_bits(base**left) :]
    return [rest, *reversed(found)]


@example
def _divide_in_place() -> DivideInPlace:
    return DivideInPlace(bits=5, divisor=5)
