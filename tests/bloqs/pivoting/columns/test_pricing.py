"""The state and the price of a column, simulated from their gates, against NumPy."""

import numpy as np
import pytest

import bloqs
from bloqs.pivoting.columns.column_price import PriceBelow
from bloqs.pivoting.columns.evaluation import program_of
from bloqs.pivoting.columns.planes import to_planes, to_words
from bloqs.pivoting.columns.proofs import optimality_proof
from bloqs.pivoting.construction import Tolerances
from tests.benchmarks.columns_against_scan import exponent, stock, transport_in_192_rows
from tests.cases.column_oracles import Tabulated, signed_columns, signed_oracle

STOCK = bloqs.CuttingStockColumns.from_lengths(5, [3, 2])


def successful_part(state, index):
    """The amplitudes of `target` where `work` is zero."""
    vector = bloqs.state_vector(state, index=index).reshape([2**w for w in state.widths.values()])
    return vector[index, 0]


def assert_is_along(found, column, cost, least=0.98):
    expected = np.zeros(len(found))
    expected[: len(column) + 1] = *column, cost
    amplitude = np.linalg.norm(found)
    assert least <= amplitude <= 1 + 1e-9
    np.testing.assert_allclose(found / amplitude, expected / np.linalg.norm(expected), atol=1e-8)


@pytest.mark.parametrize("weight", [0.0, -1.4])
def test_one_attempt_at_signed_columns_reaches_its_stated_amplitude(weight):
    nearly_x = bloqs.SignPolynomial(degree=1, steepness=1.0, margin=0.01)
    state = bloqs.ColumnState(signed_oracle(value_unit=2.0), weight, nearly_x)
    least = nearly_x.coefficients()[1] * state.attempt.least_amplitude
    for index, (column, cost) in signed_columns(value_unit=2.0).items():
        assert_is_along(successful_part(state, index), column, weight * cost, least)
    np.testing.assert_allclose(successful_part(state, 2), 0, atol=1e-9)


def test_the_amplified_state_of_patterns():
    state = bloqs.ColumnState.from_oracle(STOCK.oracle, 0.25)
    for pattern in [(0, 2), (1, 1)]:
        assert_is_along(successful_part(state, STOCK.index_of(pattern)), pattern, 0.25)
    np.testing.assert_allclose(successful_part(state, STOCK.index_of((0, 3))), 0, atol=1e-9)


def test_the_state_of_a_lone_entry():
    oracle = bloqs.ColumnOracle.from_bloq(Tabulated((((1,), (-3,), 1, 1),), row_bits=3), 2, 1)
    assert_is_along(successful_part(bloqs.ColumnState.from_oracle(oracle, 0.0), 0), [0, -3], 0)


def values_from_gates(price):
    size = price.oracle.size
    ends, junk = program_of(price).run(
        size, index=to_planes(np.arange(size), price.widths["index"])
    )
    assert not junk
    words = to_words(ends["value"], size).tolist()
    return [word - (word >> price.bits - 1 << price.bits) for word in words]


@pytest.mark.parametrize("factor", [1.0, -0.3, 0.0])
@pytest.mark.parametrize("error", [1e3, 0.5, 1e-6, 1e-22])
def test_the_price_is_within_its_error_and_words_are_what_the_gates_write(factor, error):
    units, prices = {"value_unit": 0.1, "cost_unit": 3.0}, np.array([7.3, -0.9, -11.0])
    oracle = signed_oracle(**units)
    price = bloqs.ColumnPrice.from_prices(oracle, prices, error, factor, excluded=[3])
    found, listed = values_from_gates(price), oracle.listed()
    assert found[2] == found[3] == 0
    assert price.words(listed).tolist() == [found[index] for index in listed.indices]
    for index, (column, cost) in signed_columns(**units).items():
        if index != 3:
            assert (
                abs(found[index] * price.unit - (factor * cost - prices @ column)) < error + 1e-14
            )


def test_only_the_excluded_columns_of_a_family_lose_their_price():
    rng = np.random.default_rng(0)
    oracle = bloqs.TransportColumns.from_costs(3, rng.normal(size=(5, 5))).oracle
    listed, prices = oracle.listed(), rng.normal(size=15)
    basic = rng.choice(listed.indices, 13, replace=False)
    price = bloqs.ColumnPrice.from_prices(oracle, prices, 1e-4, excluded=basic)
    expected = np.zeros(oracle.size)
    expected[listed.indices] = listed.cost - prices @ listed.matrix
    expected[basic] = 0
    found = np.array(values_from_gates(price))
    np.testing.assert_allclose(found * price.unit, expected, atol=1e-4, rtol=0)
    assert np.array_equal(price.words(listed), found[listed.indices])


def test_the_simulator_agrees_on_the_price_and_on_what_is_marked():
    price = bloqs.ColumnPrice.from_prices(STOCK.oracle, [1.0, 0.5], 0.5, excluded=[2, 4])
    improving = PriceBelow(price, price.threshold(0.25))
    for index in range(STOCK.oracle.size):
        reduced = -0.5 if index == 5 else 0.5 if index == 1 else 0
        word = round(reduced / price.unit) % 2**price.bits
        (found,) = bloqs.distribution(price, "value", index=index)
        assert found % 2**price.bits == word
        assert bloqs.distribution(improving, "flag", index=index) == {index == 5: pytest.approx(1)}


@pytest.mark.parametrize("rule", ["dantzig", "random"])
def test_a_search_by_arithmetic_covers_all_indices(rule):
    price = bloqs.ColumnPrice.from_prices(STOCK.oracle, [1.0, 0.5], 0.5)
    search = price.find_column(0.25, 0.01, rule)
    assert search.search.plan.size == STOCK.oracle.size
    assert bloqs.t_count(search) > 10 * bloqs.t_count(price)


@pytest.mark.parametrize("construction", ["paper", "readout"])
def test_at_fixed_rows_a_proof_grows_as_about_the_root_of_the_columns(construction, monkeypatch):
    monkeypatch.setattr(bloqs.ColumnOracle, "_evaluate", None)
    assert 0.5 < exponent([stock(10**power) for power in (6, 12, 18)], construction) <= 0.6
    # With few columns, reading 192 prices costs `readout` more than its search does.
    assert 0.1 < exponent(transport_in_192_rows((64, 32, 16, 8)), construction) <= 0.6
    # These sites are no powers of two, so a field for each marginal would waste most indices.
    assert exponent(transport_in_192_rows(), construction) <= 0.6


BASIS = bloqs.InvertibleMatrix.from_matrix(np.eye(2))


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda o: bloqs.PricingData.from_oracle(BASIS, o, [1, 1, 1]), "each of the 2 rows"),
        (lambda o: bloqs.PricingData.from_oracle(BASIS, o, [1j, 1]), "must be real"),
        (lambda o: bloqs.PricingData.from_oracle(BASIS, o, [1, 1], np.nan), "cost_factor"),
        (lambda o: bloqs.ColumnState.from_oracle(o, np.inf), "cost_weight"),
        (lambda o: bloqs.ColumnPrice.from_prices(o, [1, np.nan], 0.1), "2 finite real numbers"),
        (lambda o: bloqs.ColumnPrice.from_prices(o, [1, 1], 0.0), "error must"),
        (lambda o: bloqs.ColumnPrice.from_prices(o, [1, 1], 0.1, excluded=[8]), "does not fit"),
        (lambda o: bloqs.ColumnPrice.from_prices(o, [1, 1], 0.1).threshold(0.0), "tolerance"),
        (lambda o: optimality_proof(o, "tuned", 10, Tolerances()), "only 'paper' and 'readout'"),
    ],
)
def test_bad_arguments_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make(STOCK.oracle)
