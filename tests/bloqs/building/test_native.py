import numpy as np

from bloqs.building.native import native


def test_a_loop_with_no_place_for_its_cache_is_still_compiled():
    scope = {}
    exec("def first(x): return x[0]", scope)
    loop = native("f8(f8[::1])")(scope["first"])
    assert loop(np.array([3.0, 4.0])) == 3 and len(loop.signatures) == 1
