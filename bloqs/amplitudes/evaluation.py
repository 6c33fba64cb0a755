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


@native("void(f8[:, ::1], f8[::1])")
def _interpolate(table: Floats, places: Floats) -> None:
    """Replaces each place in the table by the value there."""
    last = len(table) - 2.0
    for k in range(len(places)):
        place = places[k]
        i = np.uint64(np.int64(place if place < last else last))
        f, value, slope, j = place - np.int64(i), table[i, 0], table[i, 1], i + np.uint64(1)
        rise = table[j, 0] - value
        cube = slope + table[j, 1] - 2 * rise
        places[k] = ((cube * f + (rise - slope - cube)) * f + slope) * f + value


@native(f"f8[::1]({FLOATS}, f8, f8, f8[:, ::1])")
def _series(x: Floats, shift: float, scale: float, table: Floats) -> Floats:
    values, pieces = np.empty(len(x)), (len(table) - 1) / math.pi
    # Most amplitudes are small, where the series of arcsin is quick and good to 1e-13.
    for k in range(len(x)):
        z = (x[k] - shift) * scale
        s = z * z
        rest = 1 / 6 + s * (3 / 40 + s * (5 / 112 + s * (35 / 1152 + s * (63 / 2816))))
        values[k] = (math.pi / 2 - z * (1 + s * rest)) * pieces if s < 0.01 else -1.0
    for k in range(len(x)):
        if values[k] < 0:
            values[k] = math.acos(min(max((x[k] - shift) * scale, -1.0), 1.0)) * pieces
    _interpolate(table, values)
    return values


@native(f"f8[::1]({FLOATS}, f8, f8, f8[:, ::1], f8, f8)")
def _erf(
    x: Floats, shift: float, scale: float, table: Floats, height: float, steepness: float
) -> Floats:
    values = np.empty(len(x))
    for k in range(len(x)):
        z = steepness * min(abs((x[k] - shift) * scale), 1.0)
        values[k] = min(abs(z), _LEVEL) * (_PIECES / _LEVEL)
    _interpolate(table, values)
    for k in range(len(x)):
        values[k] = height * math.copysign(values[k], steepness * (x[k] - shift) * scale)
    return values
