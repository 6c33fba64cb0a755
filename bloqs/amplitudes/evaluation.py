"""A polynomial of high degree at many points, for far less than a sum over its coefficients.

Each function is a table of values and slopes on an even grid, with a cubic between two points.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft
from scipy.special import erf

from bloqs.building.native import FLOATS, native

Floats = NDArray[np.float64]

Curve = Callable[[Any, float, float], Floats]
"""Takes x, a shift and a scale, and gives the values at (x − shift)·scale, held within [−1, 1]."""

_LEVEL, _PIECES = 6.0, 4096
"""Beyond the first, erf is ±1 in a double. With so many pieces its table errs by 1e-13."""

_GRID, _STEP = np.linspace(0, _LEVEL, _PIECES + 1, retstep=True)
_ERF = np.column_stack([erf(_GRID), _STEP * 2 / math.sqrt(math.pi) * np.exp(-(_GRID**2))])


def series_curve(series: Floats) -> Curve:
    """A Chebyshev series to about 1e-9, from a table over arccos x."""
    points = 1 << max(12, (32 * (len(series) - 1)).bit_length())
    # The even part of a sequence transforms to the values, and its odd part to the slopes.
    slopes, sequence = series * np.arange(len(series)) * np.pi / points, np.zeros(2 * points)
    sequence[: len(series)] += (series + slopes) / 2
    sequence[-np.arange(len(series))] += (series - slopes) / 2
    return partial(_at, _series, (rfft(sequence).view(float).reshape(-1, 2),))


def erf_curve(height: float, steepness: float) -> Curve:
    """`height`·erf(`steepness`·x)."""
    return partial(_at, _erf, (_ERF, height, steepness))


def _at(loop: Any, fixed: tuple[Any, ...], x: Any, shift: float, scale: float) -> Floats:
    points = np.asarray(x, dtype=float)
    return loop(points.ravel(), shift, scale, *fixed).reshape(points.shape)[()]


@native("f8(f8[:, ::1], f8)")
def _cubic(table: Floats, place: float) -> float:
    last = len(table) - 2
    i = np.uint32(place if place < last else last)
    f, value, slope = place - i, table[i, 0], table[i, 1]
    rise = table[i + 1, 0] - value
    cube = slope + table[i + 1, 1] - 2 * rise
    return ((cube * f + (rise - slope - cube)) * f + slope) * f + value


@native(f"f8[::1]({FLOATS}, f8, f8, f8[:, ::1])")
def _series(x: Floats, shift: float, scale: float, table: Floats) -> Floats:
    values, pieces = np.empty(len(x)), (len(table) - 1) / math.pi
    for k in range(len(x)):
        z = (x[k] - shift) * scale
        s = z * z
        # Most amplitudes are small, where the series of arcsin is quick and good to 1e-13.
        if s < 0.01:
            rest = 1 / 6 + s * (3 / 40 + s * (5 / 112 + s * (35 / 1152 + s * (63 / 2816))))
            angle = math.pi / 2 - z * (1 + s * rest)
        else:
            angle = math.acos(min(max(z, -1.0), 1.0))
        values[k] = _cubic(table, angle * pieces)
    return values


@native(f"f8[::1]({FLOATS}, f8, f8, f8[:, ::1], f8, f8)")
def _erf(
    x: Floats, shift: float, scale: float, table: Floats, height: float, steepness: float
) -> Floats:
    values = np.empty(len(x))
    for k in range(len(x)):
        z = steepness * min(max((x[k] - shift) * scale, -1.0), 1.0)
        size = 1.0 if abs(z) >= _LEVEL else _cubic(table, abs(z) * (_PIECES / _LEVEL))
        values[k] = height * math.copysign(size, z)
    return values
