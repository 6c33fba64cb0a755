import numpy as np
import pytest

from bloqs.loading.data import Entries
from bloqs.loading.vectors import tree_nodes


def matrix(rows, columns):
    rng = np.random.default_rng(rows)
    dense = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.2)
    dense[-1, 0] = 1
    return dense


@pytest.mark.parametrize("shape", [(1, 1), (2, 5), (16, 3), (17, 40), (300, 1)])
def test_the_nodes_of_each_level_are_its_distinct_prefixes(shape):
    dense, bits = matrix(*shape), max(1, (shape[0] - 1).bit_length())
    places = np.argwhere(dense).tolist()
    expected = [len({(i >> height, j) for i, j in places}) for height in range(bits, 0, -1)]
    assert list(tree_nodes(Entries.of_matrix(dense))) == expected


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (17, 40)])
def test_an_added_row(shape):
    dense = matrix(*shape)
    for row in (np.zeros(shape[1]), np.ones(shape[1], np.float32), matrix(3, shape[1])[0]):
        assert Entries.of_matrix(dense).with_row(row) == Entries.of_matrix(np.vstack([dense, row]))
