"""What is carried from pivot to pivot, against dense linear algebra along real paths."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplex
from simplex.algebra.basis import Basis
from simplex.algebra.factors import Factors, SingularBasisError
from simplex.algebra.tableau import Tableau
from simplex.driver.run import run
from simplex.model.standard_form import standard_form
from tests.cases.generated import sparse_problem
from tests.shared_data import needs_netlib, netlib_file


def follow(problem):
    form = standard_form(problem)
    basis, matrix = Basis(form.matrix, form.logicals), form.matrix.toarray()
    tableau, everything, updates = Tableau(basis), np.arange(matrix.shape[1]), []
    path, settings = [], simplex.Settings(backend="exact")
    run(problem, settings, None, None, lambda step: path.append(step.problem.columns_in_form))
    assert len(path) > 50
    for columns in path:
        (entering,) = np.setdiff1d(columns, basis.columns)
        (row,) = np.flatnonzero(~np.isin(basis.columns, columns))
        basis.pivot(entering, row, tableau.prepare_pivot)
        square = matrix[:, basis.columns]
        values = np.linalg.svd(square, compute_uv=False)
        least, greatest = basis.singular_values
        assert values[-1] / 1.06 <= least <= values[-1] and values[0] <= greatest * (1 + 1e-12)
        # The upper bound takes only a few power steps, so it is loose just after a large change.
        assert basis.kappa <= 1.7 * values[0] / values[-1]
        edges = np.linalg.solve(square, matrix)
        norms = np.linalg.norm(edges, axis=0)
        np.testing.assert_allclose(tableau.edge_norms(everything), norms, rtol=1e-6)
        assert np.linalg.norm(basis.solve(matrix[:, 0]) - edges[:, 0]) <= 1e-8 * norms[0]
        updates.append(basis.factors.updates)
    assert np.mean(updates) > 5


def test_a_generated_path():
    follow(sparse_problem(80, seed=0))


@needs_netlib
@pytest.mark.parametrize("name", ["kb2", "share2b", "israel"])
@pytest.mark.slow
def test_netlib_paths(name):
    follow(simplex.read(netlib_file(name)))


def test_a_singular_pivot_leaves_the_old_basis():
    basis = Basis(sp.csc_array([[1.0, 1, 0], [1e-17, 0, 1]]), [1, 2])
    with pytest.raises(SingularBasisError):
        basis.pivot(0, 1, Tableau(basis).prepare_pivot)
    assert basis.columns.tolist() == [1, 2] and basis.solve(np.array([3.0, 4])).tolist() == [3, 4]


@pytest.mark.parametrize("size", [1, 2, 60])
def test_solves_in_both_directions_after_each_replacement(size):
    rng = np.random.default_rng(size)
    dense = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.1)
    dense += 3 * rng.permutation(np.eye(size))
    factors = Factors(sp.csc_array(dense))
    for _ in range(8):
        column = rng.normal(size=size)
        column.flags.writeable = False
        direction = factors.solve(column)
        np.testing.assert_allclose(dense @ direction, column, atol=1e-10)
        np.testing.assert_allclose(dense.T @ factors.solve_transposed(column), column, atol=1e-10)
        place = int(np.abs(direction).argmax())
        factors.replace(place, direction)
        dense[:, place] = column
