import numba
import numpy as np
import pytest

from bloqs.building.native import native, stream_of, uniform


def test_a_loop_with_no_place_for_its_cache_is_still_compiled():
    scope = {}
    exec("def first(x): return x[0]", scope)
    loop = native("f8(f8[::1])")(scope["first"])
    assert loop(np.array([3.0, 4.0])) == 3 and len(loop.signatures) == 1


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_loop_draws_what_the_generator_would(kind):
    draw = numba.njit("f8(intp)")(lambda stream: uniform(stream))
    rng, expected = np.random.Generator(kind(1)), np.random.Generator(kind(1)).random(20)
    found = [draw(stream_of(rng)) if i % 3 else rng.random() for i in range(20)]
    assert found == expected.tolist()
