"""An index that is made of several numbers side by side, the first the most significant."""

import math
import numbers
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import mul

from bloqs.core.circuit import Wires


def split(wires: Wires, widths: Sequence[int]) -> list[Wires]:
    """The wires of each field."""
    ends = accumulate(widths)
    return [wires[end - width : end] for end, width in zip(ends, widths, strict=True)]


def unpacked(index: int, bases: Sequence[int]) -> tuple[int, ...]:
    """The digits of `index`, each in its own base.

    Raises:
        ValueError: `index` does not fit the bases.
    """
    size = math.prod(bases)
    if not isinstance(index, numbers.Integral) or not 0 <= int(index) < size:
        raise ValueError(f"an index must be a whole number below {size}, got {index!r}")
    places = (size // leading for leading in accumulate(bases, mul))
    return tuple(int(index) // place % base for place, base in zip(places, bases, strict=True))


def packed(pattern: Iterable[int], bases: Sequence[int]) -> int:
    """The number whose digits are `pattern`, each in its own base.

    Raises:
        ValueError: `pattern` does not fit the bases.
    """
    index, given = 0, list(pattern)
    if len(given) != len(bases):
        raise ValueError(f"a pattern has {len(bases)} numbers, got {len(given)}")
    for number, base in zip(given, bases, strict=True):
        if not isinstance(number, numbers.Integral) or not 0 <= int(number) < base:
            raise ValueError(f"{number!r} in a pattern is no whole number below {base}")
        index = index * base + int(number)
    return index
