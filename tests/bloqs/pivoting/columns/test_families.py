"""The gates of both families give, on every index, what plain Python does."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import bloqs


def as_dict(columns):
    lines = zip(columns.indices.tolist(), columns.matrix.toarray().T, columns.cost, strict=True)
    return {index: (column.tolist(), cost) for index, column, cost in lines}


@pytest.mark.parametrize(
    "width, lengths", [(20, [9, 7, 4, 3]), (1, [1]), (7, [7, 7]), (15, [1, 15]), (0.3, [0.1, 0.25])]
)
def test_cutting_stock_on_every_index(width, lengths):
    family = bloqs.CuttingStockColumns.from_lengths(width, lengths)
    roll, *pieces = (Fraction(str(size)) for size in (width, *lengths))
    patterns = [
        counts
        for counts in product(*(range(roll // piece + 1) for piece in pieces))
        if 0 < np.dot(counts, pieces) <= roll
    ]
    expected = {family.index_of(counts): (list(counts), 1) for counts in patterns}
    whole_register = bloqs.ColumnOracle.from_bloq(family, len(lengths), entries=len(lengths))
    assert as_dict(whole_register.listed()) == as_dict(family.oracle.listed()) == expected
    assert family.indices().tolist() == sorted(expected)
    assert [family.pattern(index) for index in family.indices()] == patterns
    assert family.count == len(patterns)


def transport_cost(table, sites):
    return math.fsum(table[a][b] for a, b in combinations(sites, 2))


@pytest.mark.parametrize(
    "marginals, sites", [(2, 1), (2, 2), (3, 3), (4, 4), (4, 5), (3, 7), (2, 17)]
)
@pytest.mark.parametrize("low, high", [(0, 2), (-9, 9), (-5, -4)])
def test_transport_on_every_index(marginals, sites, low, high):
    table = np.random.default_rng(sites).integers(low, high, (sites, sites)) / 4
    family = bloqs.TransportColumns.from_costs(marginals, table)
    expected = {
        family.index_of(at): (np.eye(sites)[list(at)].ravel().tolist(), transport_cost(table, at))
        for at in product(range(sites), repeat=marginals)
    }
    options = {"entries": marginals, "cost_unit": family.cost_unit}
    whole_register = bloqs.ColumnOracle.from_bloq(family, marginals * sites, **options)
    assert as_dict(whole_register.listed()) == as_dict(family.oracle.listed()) == expected
    assert family.indices().tolist() == sorted(expected)
    assert [family.index_of(family.pattern(index)) for index in expected] == list(expected)
    assert (family.oracle.size, family.count, family.cost_error) == (*[len(expected)] * 2, 0)


@pytest.mark.parametrize("bits", [1, 6, 40, 99])
@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_rounded_costs_stay_within_the_stated_bound(bits, scale):
    table = scale * np.random.default_rng(0).normal(size=(3, 3))
    family = bloqs.TransportColumns.from_costs(4, table, bits)
    listed = family.oracle.listed()
    errors = listed.cost - [transport_cost(table, family.pattern(k)) for k in listed.indices]
    assert 0 < np.abs(errors).max() <= family.oracle.cost_error + 1e-15 * scale
    assert family.cost_error <= 6 * 2.0 ** -min(bits, 47) * np.abs(table).max()
    assert family.oracle.cost_format.bits <= 53


def test_single_columns_of_families_far_too_large_to_list():
    stock = bloqs.CuttingStockColumns.from_lengths(100_000, [17, 23, 29, 37, 47, 59])
    assert stock.count > 1e18 and stock.oracle.size > 2**64
    fullest = [5877, 0, 0, 0, 0, 1]
    assert stock.oracle.column(stock.index_of(fullest))[0].tolist() == fullest
    assert stock.oracle.column(stock.index_of([5877, 0, 0, 0, 1, 1])) is None
    table = np.arange(100).reshape(10, 10) % 7
    transport, sites = bloqs.TransportColumns.from_costs(18, table), [*range(10), *range(9, 1, -1)]
    column, cost = transport.oracle.column(transport.index_of(sites))
    assert (column.reshape(18, 10).argmax(1).tolist(), cost) == (
        sites,
        transport_cost(table, sites),
    )
    for listing in (stock.indices, transport.indices, stock.oracle.listed):
        with pytest.raises(ValueError, match="too many to list"):
            listing()


@pytest.mark.parametrize(
    "width, lengths, cause",
    [
        (10, [], "at least one length"),
        (10, [3, 10.5], "length 10.5 exceeds the width 10"),
        (10, [0], "a length must be a positive"),
        (10, ["3"], "a length must be a positive"),
        (math.nan, [3], "width must be a positive"),
        (1e30, [1], "2\\^53 times"),
    ],
)
def test_bad_rolls_are_refused(width, lengths, cause):
    with pytest.raises(ValueError, match=cause):
        bloqs.CuttingStockColumns.from_lengths(width, lengths)


@pytest.mark.parametrize(
    "marginals, table, cause",
    [
        (1, [[1]], "marginals must be an integer of at least 2"),
        (2, [[1, 2]], "square"),
        (2, [[1, 2], [3]], "square"),
        (2, [[math.inf]], "finite real"),
        (2, [[1j]], "finite real"),
        (3, [[1e308]], "overflows"),
    ],
)
def test_bad_pair_costs_are_refused(marginals, table, cause):
    with pytest.raises(ValueError, match=cause):
        bloqs.TransportColumns.from_costs(marginals, table)
