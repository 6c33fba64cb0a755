"""A symbolic count with numbers put in is the numeric count, for every public bloq."""

import pickle
import random
import subprocess
import sys
from functools import cache

import pytest
import sympy
from qualtran import Bloq

import bloqs
from bloqs.core.wired_bloq import MeasuringBloq
from tests.cases.symbolic_cases import CASES, EXCUSED, SYMBOLS, VALUES, names_of

DEAR = [name for name in CASES if name.startswith("SimplexIter,") and "readout" not in name]
QUICK = [name for name in CASES if name not in DEAR]


def points(name):
    """Seeded points, in which each argument takes each of its values."""
    rng = random.Random(name)
    pools = {each: rng.sample(VALUES[each], len(VALUES[each])) for each in names_of(CASES[name])}
    for i in range(max(map(len, pools.values()))):
        point = {each: pool[i % len(pool)] for each, pool in pools.items()}
        yield point | {each: min(point[each], point["m"]) for each in point.keys() & {"d", "d_c"}}


def by_symbol(point):
    return {SYMBOLS[each]: value for each, value in point.items()}


@cache
def formula(name):
    make = CASES[name]
    return bloqs.cost(make(**{each: SYMBOLS[each] for each in names_of(make)}))


def put_in(cost, point):
    """The fields share most of their parts, so they are visited together."""
    return bloqs.Cost(*bloqs.substitute(sympy.Tuple(*cost), by_symbol(point)))


def forms(bloq):
    if isinstance(bloq, MeasuringBloq):
        return [bloq]
    return [bloq, bloq.adjoint(), bloq.controlled()]


def test_every_public_bloq_has_a_case_or_an_excuse():
    public = {name: getattr(bloqs, name) for name in bloqs.__all__}
    names = {name for name, v in public.items() if isinstance(v, type) and issubclass(v, Bloq)}
    covered = {name.split(",")[0] for name in CASES}
    assert names - covered == EXCUSED.keys()


@pytest.mark.parametrize("name", QUICK + [pytest.param(n, marks=pytest.mark.slow) for n in DEAR])
@pytest.mark.slow
def test_with_every_argument_a_symbol(name):
    copy = pickle.loads(pickle.dumps(formula(name)))
    assert copy == formula(name)
    for point in points(name):
        assert put_in(copy, point) == bloqs.cost(CASES[name](**point)), point


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK)
def test_with_one_symbol_in_each_form_by_sympys_own_substitution(name):
    make, model = CASES[name], bloqs.RotationModel.named("mixed-fallback")
    for each, point in zip(names_of(make), points(name), strict=False):
        symbol = SYMBOLS[each]
        pairs = zip(forms(make(**point | {each: symbol})), forms(make(**point)), strict=True)
        for symbolic, numeric in pairs:
            found = sympy.Tuple(*bloqs.cost(symbolic, model)).subs(symbol, point[each])
            assert bloqs.Cost(*found) == bloqs.cost(numeric, model), (each, point, str(numeric))


@pytest.mark.parametrize("name", ["LinearSolver", "QSearch", "AmplitudeEstimation, bits"])
def test_sympy_may_put_the_numbers_in_one_after_another(name):
    for point in list(points(name))[:4]:
        found = sympy.Tuple(*formula(name)).subs(by_symbol(point))
        assert bloqs.Cost(*found) == bloqs.cost(CASES[name](**point)), point


@pytest.mark.slow
def test_counts_open_in_a_process_that_has_imported_nothing():
    first = {name: next(points(name)) for name in QUICK}
    sent = [(formula(name), by_symbol(point)) for name, point in first.items()]
    script = (
        "import pickle, sys; sent = pickle.load(sys.stdin.buffer); import bloqs, sympy; "
        "found = [bloqs.substitute(sympy.Tuple(*cost), values) for cost, values in sent]; "
        "pickle.dump(found, sys.stdout.buffer)"
    )
    child = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(sent), capture_output=True, check=True
    )
    expected = [bloqs.cost(CASES[name](**point)) for name, point in first.items()]
    assert [bloqs.Cost(*cost) for cost in pickle.loads(child.stdout)] == expected


def test_a_size_given_as_a_whole_float_keeps_the_count_exact():
    point = {"m": 10**6, "d": 10, "kappa": 1e6, "eps": 1e-9}
    expected = bloqs.cost(CASES["QLSA"](**point))
    assert expected.t_count > 2**53
    assert put_in(formula("QLSA"), point | {"m": 1e6}) == expected


def test_what_a_formula_cannot_hold_is_refused():
    kappa, eps = SYMBOLS["kappa"], SYMBOLS["eps"]
    with pytest.raises(ValueError, match="cheapest number of sets needs numbers"):
        bloqs.SimplexIter.from_shape(8, 20, 2, kappa, sets=None)
    tuned = bloqs.SimplexIter.from_shape(8, 20, 2, 10.0, construction="tuned", eps=eps)
    with pytest.raises(ValueError, match="tolerances down to 1e-15"):
        bloqs.substitute(tuned.stages[0][1], {eps: 1e-16})
