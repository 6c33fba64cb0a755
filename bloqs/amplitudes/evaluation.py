"""A polynomial of high degree at many points, for far less than a sum over its coefficients."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from bloqs.building.native import native

Floats = NDArray[np.float64]


class Spline:
    """A Chebyshev series on [−1, 1] to about 1e-9, by cubic pieces in arccos x."""

    def __init__(self, series: Floats) -> None:
        points = 1 << max(12, (32 * (len(series) - 1)).bit_length())
        values = rfft(series, 2 * points).real
        slopes = rfft(series * np.arange(len(series)), 2 * points).imag * np.pi / points
        rise = np.diff(values)
        cubes = slopes[:-1] + slopes[1:] - 2 * rise
        self._pieces = np.column_stack(
            [cubes, rise - slopes[:-1] - cubes, slopes[:-1], values[:-1]]
        )

    def __call__(self, x: Any) -> Floats:
        angles = np.arccos(x, dtype=float)
        return _cubics(self._pieces, angles.ravel()).reshape(angles.shape)


def scaled_erf(height: float, steepness: float, x: Any) -> Floats:
    """`height`·erf(`steepness`·x), quickly where it has levelled off."""
    points = np.asarray(x, dtype=float)
    return _erf(height, steepness, points.ravel()).reshape(points.shape)


@native("f8[::1](f8, f8, Array(f8, 1, 'C', readonly=True))")
def _erf(height: float, steepness: float, x: Floats) -> Floats:
    values = np.empty(len(x))
    for k in range(len(x)):
        z = steepness * x[k]
        values[k] = math.copysign(height, z) if abs(z) > 6 else height * math.erf(z)
    return values


@native("f8[::1](f8[:, ::1], f8[::1])")
def _cubics(pieces: Floats, angles: Floats) -> Floats:
    values, last = np.empty(len(angles)), len(pieces) - 1
    scale = len(pieces) / np.pi
    for k in range(len(angles)):
        place = angles[k] * scale
        i = np.uint32(place if place < last else last)
        f = place - i
        values[k] = ((pieces[i, 0] * f + pieces[i, 1]) * f + pieces[i, 2]) * f + pieces[i, 3]
    return values
