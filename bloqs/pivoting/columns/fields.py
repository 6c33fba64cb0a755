"""An index that is made of several numbers side by side, the first in its highest bits."""

import numbers
from collections.abc import Iterable, Sequence
from itertools import accumulate

from bloqs.core.circuit import Wires


def split(wires: Wires, widths: Sequence[int]) -> list[Wires]:
    """The wires of each field."""
    ends = accumulate(widths)
    return [wires[end - width : end] for end, width in zip(ends, widths, strict=True)]


def unpacked(index: int, widths: Sequence[int]) -> tuple[int, ...]:
    """The number in each field.

    Raises:
        ValueError: `index` does not fit the fields.
    """
    total = sum(widths)
    if not isinstance(index, numbers.Integral) or not 0 <= int(index) < 2**total:
        raise ValueError(f"an index must be a whole number of at most {total} bits, got {index!r}")
    ends = zip(accumulate(widths), widths, strict=True)
    return tuple((int(index) >> total - end) % 2**width for end, width in ends)


def packed(pattern: Iterable[int], widths: Sequence[int]) -> int:
    """The index whose fields hold `pattern`.

    Raises:
        ValueError: `pattern` does not fit the fields.
    """
    return in_mixed_radix(pattern, [2**width for width in widths])


def in_mixed_radix(pattern: Iterable[int], bases: Sequence[int]) -> int:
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
