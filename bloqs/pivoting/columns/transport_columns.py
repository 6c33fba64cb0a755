"""The columns of multi-marginal optimal transport, as a column oracle."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike
from qualtran import QCDType, QInt

from bloqs.arithmetic.addition import adder
from bloqs.arithmetic.less_than import LessThanValue
from bloqs.core.circuit import NOT, Circuit, Wires
from bloqs.core.examples import example
from bloqs.core.wired_bloq import WiredBloq
from bloqs.loading.lookups.lookup import Lookup, Table
from bloqs.numerics.maths import Size, check_size, register_bits
from bloqs.pivoting.columns.column_oracle import ColumnOracle
from bloqs.pivoting.columns.digits import digits
from bloqs.pivoting.columns.fields import packed, split, unpacked
from bloqs.pivoting.columns.planes import Words
from bloqs.pivoting.columns.registers import MOST_WORD_BITS, WordFormat

_MOST_LISTED = 10**8
"""`indices` refuses to list more columns, which would take several gigabytes."""


@frozen(cache_hash=True)
class _PairWords(Table):
    """A square table of int64 words, whose key is two sites side by side."""

    sites: int
    words: bytes = field(repr=False)

    def rows(self) -> Mapping[int, int]:
        sites = np.arange(self.sites)
        keys = sites[:, None] << register_bits(self.sites) | sites
        words = np.frombuffer(self.words, np.int64)
        return dict(zip(keys.ravel().tolist(), words.tolist(), strict=True))


def _square_table(pair_cost: ArrayLike) -> Any:
    try:
        table = np.asarray(pair_cost)
    except ValueError:
        raise ValueError(
            "pair_cost must be a square table, but its rows differ in length"
        ) from None
    if table.dtype.kind not in "biuf" or not np.isfinite(table).all():
        raise ValueError("pair_cost must hold finite real numbers")
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        raise ValueError(f"pair_cost must be a square table, got the shape {table.shape}")
    return table.astype(float)


def _rounded(table: Any, bits: int) -> tuple[Words, float]:
    """Words of at most 2^`bits` in magnitude, and their unit, the largest power of 2 that fits."""
    exponent = max(math.frexp(np.abs(table).max())[1] - bits, np.finfo(float).minexp)
    words = np.rint(np.ldexp(table, -exponent)).astype(np.int64)
    used = int(np.bitwise_or.reduce(words, axis=None))
    if not used:
        return words, 1.0
    spare = (used & -used).bit_length() - 1
    return words >> spare, math.ldexp(1, exponent + spare)


@frozen(slots=False, cache_hash=True)
class TransportColumns(WiredBloq):
    """The columns of multi-marginal transport: the index gives one site for each marginal.

    The column has a 1 in row i·`sites` + a if marginal i is at site a. Its cost is the sum of the
    pair costs over all i < j, each of which the circuit looks up and adds.

    Args:
        marginals: How many marginals there are, at least 2.
        sites: How many sites each has.
        pair_words: For two sites side by side, their cost in units, less `least_word`.
        least_word: The least pair cost, in units.
        cost_unit: The cost that a word's last bit stands for.
        cost_error: The most by which rounding moves the cost of a column.

    Registers:
        index: The site of each marginal, as a digit in the base `sites`. So every index below
            `count` is valid, and a search wastes none.
        rows, values, cost, valid: As in `ColumnOracle`.

    Raises:
        ValueError: A size is out of range.
    """

    marginals: int
    sites: int
    pair_words: Lookup
    least_word: int = 0
    cost_unit: float = 1.0
    cost_error: float = 0.0

    holds_data = True

    def __attrs_post_init__(self) -> None:
        check_size("marginals", self.marginals, least=2)
        check_size("sites", self.sites)

    @classmethod
    def from_costs(
        cls, marginals: int, pair_cost: ArrayLike, cost_bits: int = 40
    ) -> "TransportColumns":
        """Stores the pair costs in fixed point, in as few bits as hold them exactly.

        Costs that need more than `cost_bits` bits are rounded. Each then moves by at most
        2^−`cost_bits` of the largest magnitude, and `cost_error` states what that sums to.

        Args:
            marginals: How many marginals there are, at least 2.
            pair_cost: A square table. Its entry [a, b] is paid whenever a marginal is at site a and
                a later one at site b.
            cost_bits: The most bits of the magnitude of a pair cost. It is lowered where the cost
                of a column would not fit a double.

        Returns:
            The bloq.

        Raises:
            ValueError: A size is out of range, or `pair_cost` is no square table of finite numbers.
        """
        check_size("marginals", marginals, least=2)
        check_size("cost_bits", cost_bits)
        table, pairs = _square_table(pair_cost), math.comb(marginals, 2)
        if not math.isfinite(8 * pairs * float(np.abs(table).max())):
            raise ValueError("pair_cost is so large that the cost of a column overflows")
        # `_cost_format` can take three bits more than the sum of the magnitudes does.
        words, unit = _rounded(table, min(cost_bits, MOST_WORD_BITS - 3 - pairs.bit_length()))
        sites, least = len(table), int(words.min())
        bits = max(1, (int(words.max()) - least).bit_length())
        stored = _PairWords(sites, (words - least).tobytes())
        lookup = Lookup(2 * register_bits(sites), bits, sites**2, stored)
        error = pairs * float(np.abs(words * unit - table).max())
        return cls(marginals, sites, lookup, least, unit, error)

    @cached_property
    def _cost_format(self) -> WordFormat:
        pairs, bits = math.comb(self.marginals, 2), self.pair_words.word_bits
        ends = pairs * self.least_word, pairs * (self.least_word + 2**bits - 1)
        signed = self.least_word < 0
        # Qualtran's adder needs two bits in its sum.
        needed = max(abs(end).bit_length() for end in ends) + signed
        return WordFormat(max(2, bits, needed), signed, self.cost_unit)

    @cached_property
    def widths(self) -> dict[str, Size]:
        return {
            "index": register_bits(self.count),
            "rows": self.marginals * register_bits(self.marginals * self.sites),
            "values": self.marginals,
            "cost": self._cost_format.bits,
            "valid": 1,
        }

    @property
    def dtypes(self) -> dict[str, QCDType]:
        return {"cost": QInt(self._cost_format.bits)} if self._cost_format.signed else {}

    @cached_property
    def _row_tables(self) -> list[Lookup]:
        bits = register_bits(self.sites), register_bits(self.marginals * self.sites)
        firsts = range(0, self.marginals * self.sites, self.sites)
        return [Lookup.from_table(range(first, first + self.sites), *bits) for first in firsts]

    def wire(
        self, c: Circuit, index: Wires, rows: Wires, values: Wires, cost: Wires, valid: Wires
    ) -> None:
        marginals = self.marginals
        with c.compute() as decoded:
            sites = digits(c, index, self.sites, marginals)
        row_words = split(rows, [self.widths["rows"] // marginals] * marginals)
        for table, site, row in zip(self._row_tables, sites, row_words, strict=True):
            c.add(table, site, row)
        c.flip(values, 2**marginals - 1)
        pairs, bits = list(combinations(sites, 2)), self.pair_words.word_bits
        c.flip(cost, len(pairs) * self.least_word % 2**self._cost_format.bits)
        word = c.scratch(bits)
        for i in c.loop(len(pairs)):
            with c.around(self.pair_words, *pairs[i], word):
                c.add(adder(bits, self._cost_format.bits), word, cost)
        c.uncompute(decoded)
        if self.count == 2 ** self.widths["index"]:
            c.add(NOT, valid)
        else:
            c.add(LessThanValue(self.widths["index"], self.count), index, valid)

    @property
    def oracle(self) -> ColumnOracle:
        """This bloq with the meaning of its words."""
        k, formats = self.marginals, (WordFormat(1), self._cost_format)
        return ColumnOracle(self, k * self.sites, self.count, k, *formats, self.cost_error)

    @property
    def count(self) -> int:
        """The number of columns."""
        return self.sites**self.marginals

    def indices(self) -> Words:
        """Lists the indices that name a column, for `ColumnOracle.listed`.

        Returns:
            The indices, in order.

        Raises:
            ValueError: There are more than 10⁸.
        """
        if self.count > _MOST_LISTED:
            raise ValueError(f"more than {_MOST_LISTED:.0e} columns are too many to list")
        return np.arange(self.count)

    def pattern(self, index: int) -> tuple[int, ...]:
        """Reads an index.

        Args:
            index: A number below `count`.

        Returns:
            The site of each marginal.

        Raises:
            ValueError: `index` names no column.
        """
        return unpacked(index, [self.sites] * self.marginals)

    def index_of(self, pattern: Iterable[int]) -> int:
        """Writes an index.

        Args:
            pattern: The site of each marginal.

        Returns:
            Its index.

        Raises:
            ValueError: A site does not exist, or there are too few or too many.
        """
        return packed(pattern, [self.sites] * self.marginals)


@example
def _transport_columns() -> TransportColumns:
    return TransportColumns.from_costs(3, [[0, 1, 4], [1, 0, -1], [2, 1, 0]])


@example
def _transport_columns_large() -> TransportColumns:
    sites = np.arange(8)
    return TransportColumns.from_costs(20, 1 / (1 + np.abs(sites[:, None] - sites)))
