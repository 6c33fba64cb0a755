"""The patterns of the cutting stock problem, as a column oracle."""

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from bloqs.arithmetic.addition import adder, copy
from bloqs.arithmetic.flip_if_equal import FlipIfEqual
from bloqs.arithmetic.less_than import LessThanValue
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.equality import equality
from bloqs.core.examples import example
from bloqs.core.wired_bloq import WiredBloq
from bloqs.numerics.maths import Size, check_size, register_bits
from bloqs.pivoting.columns.column_oracle import ColumnOracle
from bloqs.pivoting.columns.fields import packed, split, unpacked
from bloqs.pivoting.columns.planes import Words, as_words
from bloqs.pivoting.columns.registers import MOST_WORD_BITS, WordFormat

_MOST_COUNTING_STEPS = 5 * 10**6
"""`count` gives up where its dynamic program would take more steps, which is about a second."""

_MOST_LISTED = 10**8
"""`indices` refuses to list more patterns, which would take several gigabytes."""


def _exact(name: str, number: Any) -> Fraction:
    """A float counts as the decimal that it prints as, so three lengths of 0.1 fit into 0.3."""
    is_number = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (is_number and 0 < number < math.inf):
        raise ValueError(f"{name} must be a positive finite number, got {number!r}")
    return Fraction(str(number))


@frozen(slots=False, cache_hash=True)
class CuttingStockColumns(WiredBloq):
    """The ways to cut a roll: the index says how often each length is cut, and so does the column.

    The circuit adds up the lengths, one addition for each bit of the index, and compares the sum
    with the width. Every pattern costs 1. With m lengths, about one index in m! or fewer fits.

    Args:
        width: The width of a roll, as a whole number.
        lengths: The length of the piece of each row, as whole numbers.

    Registers:
        index: A field for each length, just wide enough for the most pieces that fit.
        rows, values, cost, valid: As in `ColumnOracle`. The empty pattern is not valid.

    Raises:
        ValueError: There is no length, a number is not positive and whole, or a length exceeds the
            width or fits it 2⁵³ times.
    """

    width: int
    lengths: tuple[int, ...]

    holds_data = True

    def __attrs_post_init__(self) -> None:
        check_size("width", self.width)
        if not self.lengths:
            raise ValueError("cutting stock needs at least one length")
        for length in self.lengths:
            check_size("a length", length)
            if length > self.width:
                raise ValueError(f"the length {length} exceeds the width {self.width}")
        if max(self._fields) > MOST_WORD_BITS:
            raise ValueError(f"a length fits the width 2^{MOST_WORD_BITS} times or more")

    @classmethod
    def from_lengths(cls, width: float, lengths: Iterable[float]) -> "CuttingStockColumns":
        """Takes sizes that need not be whole. It rounds nothing.

        Args:
            width: The width of a roll.
            lengths: The length of the piece of each row. A float counts as the decimal that it
                prints as.

        Returns:
            The bloq, with all sizes in the largest unit in which the lengths are whole.

        Raises:
            ValueError: There is no length, a size is not positive, or a length exceeds the width.
        """
        given = list(lengths)
        roll, pieces = _exact("width", width), [_exact("a length", length) for length in given]
        if not pieces:
            raise ValueError("cutting stock needs at least one length")
        if max(pieces) > roll:
            raise ValueError(f"the length {max(given)} exceeds the width {width}")
        scale = math.lcm(*(piece.denominator for piece in pieces))
        unit = Fraction(math.gcd(*(int(piece * scale) for piece in pieces)), scale)
        return cls(roll // unit, tuple(piece // unit for piece in pieces))

    @cached_property
    def _fields(self) -> list[int]:
        return [(self.width // length).bit_length() for length in self.lengths]

    @cached_property
    def widths(self) -> dict[str, Size]:
        rows = len(self.lengths)
        return {
            "index": sum(self._fields),
            "rows": rows * register_bits(rows),
            "values": rows * max(self._fields),
            "cost": 1,
            "valid": 1,
        }

    def wire(
        self, c: Circuit, index: Wires, rows: Wires, values: Wires, cost: Wires, valid: Wires
    ) -> None:
        row_bits, value_bits = register_bits(len(self.lengths)), max(self._fields)
        counts = list(zip(split(index, self._fields), self._fields, strict=True))
        for row, (count, bits) in enumerate(counts):
            c.flip(rows[: (row + 1) * row_bits], row)
            copy(c, count, values[(row + 1) * value_bits - bits :], bits)
        c.add(NOT, cost)
        fullest = sum(n * (2**bits - 1) for n, bits in zip(self.lengths, self._fields, strict=True))
        sum_bits = max(fullest, self.width + 1).bit_length()
        used, term, tests = c.scratch(sum_bits), c.scratch(sum_bits), c.scratch(2)
        with c.compute() as done:
            for length, (count, bits) in zip(self.lengths, counts, strict=True):
                for power in range(bits):
                    with c.compute() as loaded, c.when(count[-1 - power]):
                        c.flip(term, length << power)
                    c.add(adder(sum_bits, sum_bits), term, used)
                    c.uncompute(loaded)
            c.add(LessThanValue(sum_bits, self.width + 1), used, tests[0])
            c.add(FlipIfEqual(sum_bits), used, tests[1])
        with equality(c, tests, 2, 0b10) as fits_and_cuts, c.when(fits_and_cuts):
            c.add(NOT, valid)
        c.uncompute(done)

    @property
    def oracle(self) -> ColumnOracle:
        """This bloq with the meaning of its words. Its indices end at the last valid one."""
        left, last = self.width, []
        for length in self.lengths:
            last.append(left // length)
            left %= length
        rows, values = len(self.lengths), WordFormat(max(self._fields))
        return ColumnOracle(self, rows, self.index_of(last) + 1, rows, values, WordFormat(1))

    @cached_property
    def count(self) -> int | None:
        """The number of patterns, or `None` if the width is too large to count them quickly."""
        if self.width * len(self.lengths) > _MOST_COUNTING_STEPS:
            return None
        ways = [1] * (self.width + 1)  # The patterns so far that fit each width, the empty one too.
        for length in self.lengths:
            for width in range(length, self.width + 1):
                ways[width] += ways[width - length]
        return ways[-1] - 1

    def indices(self) -> Words:
        """Lists the indices that name a pattern, for `ColumnOracle.listed`.

        Returns:
            The indices, in order.

        Raises:
            ValueError: There are more than 10⁸.
        """
        refusal = ValueError(f"more than {_MOST_LISTED:.0e} patterns are too many to list")
        if (self.count or 0) > _MOST_LISTED:
            raise refusal
        found = as_words([0], self.widths["index"])
        left = as_words([self.width], self.width.bit_length())
        for length, bits in zip(self.lengths, self._fields, strict=True):
            choices = (left // length + 1).astype(np.int64)
            if choices.sum(dtype=float) > _MOST_LISTED + 1:
                raise refusal
            cuts = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
            found = np.repeat(found, choices) << bits | cuts.astype(found.dtype)
            left = np.repeat(left, choices) - cuts.astype(left.dtype) * length
        return found[1:]

    def pattern(self, index: int) -> tuple[int, ...]:
        """Reads an index.

        Args:
            index: Any value of the register.

        Returns:
            How often each length is cut.

        Raises:
            ValueError: `index` does not fit the register.
        """
        return unpacked(index, [2**bits for bits in self._fields])

    def index_of(self, pattern: Iterable[int]) -> int:
        """Writes an index.

        Args:
            pattern: How often each length is cut.

        Returns:
            Its index, which is valid only if the pieces fit the width.

        Raises:
            ValueError: A count does not fit its field, or there are too few or too many.
        """
        return packed(pattern, [2**bits for bits in self._fields])


def example_oracle() -> ColumnOracle:
    """Two rows and four patterns: (0, 1), (0, 2), (1, 0) and (1, 1)."""
    return CuttingStockColumns(5, (3, 2)).oracle


def large_example_oracle() -> ColumnOracle:
    """Six rows and 10¹⁸ patterns."""
    return CuttingStockColumns(100_000, (17, 23, 29, 37, 47, 59)).oracle


@example
def _cutting_stock_columns() -> CuttingStockColumns:
    return CuttingStockColumns.from_lengths(5, [3, 2])


@example
def _column_oracle() -> ColumnOracle:
    return example_oracle()


@example
def _column_oracle_large() -> ColumnOracle:
    return large_example_oracle()
