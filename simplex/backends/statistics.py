"""The exact outcome distributions of amplitude estimation and of votes.

With M = 2^bits, an amplitude a has the position φ = M·arcsin(a)/π. The outcome y then has weight
sin²(πx) / (M·sin(πx/M))² at x = y − φ, the Fejér kernel, and is folded to min(y, M − y). Nothing
here enumerates the M outcomes unless M is small.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import betainc, zeta

from bloqs.amplitudes.estimation import miss_probability
from bloqs.building.native import native, stream_of, uniform
from simplex.model.problem import Vector
from simplex.model.standard_form import Indices

NEGLIGIBLE = 1e-18
"""Outcomes less likely than this are left out. Next to 1, a double cannot hold them."""

_ENUMERATED_BITS = 5
_TINY = 1e-100
_ENVELOPE = 3.4
"""No outcome is likelier than this many times its share of a rounded Cauchy distribution."""


def position(amplitudes: Vector, bits: int) -> Vector:
    return np.arcsin(np.minimum(np.abs(amplitudes), 1)) * (2.0**bits / np.pi)


def lone_position(amplitude: float, bits: int) -> float:
    return math.asin(min(abs(amplitude), 1)) * (2.0**bits / math.pi)


def zero_chance(amplitude: float, bits: int) -> float:
    """The probability of the outcome zero."""
    place = lone_position(amplitude, bits)
    return _chance(0.0, place, _offset(place), 2.0**bits)


def outcome_chance(outcomes: Any, positions: Any, bits: int) -> Vector:
    """The probability of each folded outcome."""
    pair = np.array(np.broadcast_arrays(outcomes, positions), dtype=float)
    return _outcome_chances(*pair.reshape(2, -1), 2.0**bits).reshape(pair.shape[1:])


def draw_outcome(place: float, bits: int, rng: np.random.Generator) -> int:
    """One folded outcome, by rejection from a rounded Cauchy distribution."""
    size, nearest = 2**bits, round(place)
    if (offset := place - nearest) == 0:
        return nearest
    outcome = nearest + int(_draw_steps(offset, float(size), stream_of(rng)))
    return min(outcome % size, -outcome % size)


@lru_cache(maxsize=1024)
def reach(votes: int, bits: int) -> int:
    """The grid steps beyond which the median of `votes` estimates strays only negligibly."""
    steps, half = 1, (votes + 1) // 2
    while steps < 2**bits and betainc(half, half, miss_probability(steps)) > NEGLIGIBLE:
        steps += 1 + steps // 8
    return steps


def median_below(threshold: int, positions: Vector, bits: int, votes: int) -> Vector:
    """The probability that most of `votes` estimates are below `threshold`."""
    return _medians_below(float(threshold), positions, *_estimator(bits, votes))


def median_outcomes(positions: Vector, bits: int, votes: int) -> tuple[Indices, Vector]:
    """For each position, a row of outcomes and the chance that each is the median."""
    return _median_outcomes(positions, *_estimator(bits, votes))


@lru_cache(maxsize=1024)
def _estimator(bits: int, votes: int) -> tuple[float, Vector, int, float, int]:
    """M, its table, the votes of a majority, the chance of so many in fair votes, and the reach."""
    half = (votes + 1) // 2
    fair = math.comb(2 * half - 1, half) / 2 ** (2 * half - 1)
    return 2.0**bits, _smooth_tail(bits), half, fair, reach(votes, bits)


@lru_cache(maxsize=64)
def _smooth_tail(bits: int) -> Vector:
    """A table of π²H less its pole at zero, up to the middle. Between its points it errs by 1e-10.

    The other pole is summed exactly, and the rest by Euler and Maclaurin, to about M⁻⁵.
    """
    size = 2.0**bits
    x = np.linspace(0, (size + 1) / 2, 1 + 2 ** max(6, 16 - bits // 2))
    step, far = np.pi / size, 1 / (size + 0.5 - x)
    z = step * (x - 0.5)
    # Near zero the closed forms cancel, and their series do not.
    tiny = z < 0.03
    inverse = 1 / np.where(tiny, 1, z)
    cotangent, square = 1 / np.tan(1 / inverse), z * z
    smooth = np.where(
        tiny, -z * (1 / 3 + square * (1 / 45 + square * 2 / 945)), cotangent - inverse
    )
    slope = np.where(tiny, z / 15, inverse**3 - cotangent * (1 + cotangent * cotangent))
    smooth = step * (smooth + step * step * slope / 12) + far * (1 - far * far / 12)
    return smooth - zeta(2, size + 1 - x)


@native("f8(f8)")
def _series(x: float) -> float:
    """The asymptotic series of Σ 1/(x + k)² over k ≥ 0, which is within 1e-11 from x = 8 on."""
    r = 1 / x
    s = r * r
    return r + s * (0.5 + r * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30))))


@native("f8(f8, f8, f8[::1])")
def _tail(x: float, size: float, smooth: Vector) -> float:
    """H with H(x) − H(x + 1) = 1/(M·sin(πx/M))², and H(M + 1 − x) = −H(x)."""
    mirror = size + 1 - x
    if mirror == x:
        return 0.0
    near = min(x, mirror)
    place = near * (2 * (len(smooth) - 1) / (size + 1))
    i = max(0, min(int(place), len(smooth) - 2))
    total = smooth[i] + (place - i) * (smooth[i + 1] - smooth[i])
    if near < 8:
        for k in range(0, 8, 2):
            a, b = (near + k) ** 2, (near + k + 1) ** 2
            total += (a + b) / (a * b)
        near += 8
    return math.copysign(1 / math.pi**2, mirror - x) * (total + _series(near))


@native("f8(f8, f8, intp)")
def _draw_steps(offset: float, size: float, stream: int) -> float:
    """How far an outcome lies from the nearest."""
    while True:
        j = np.rint(math.tan(math.pi * (uniform(stream) - 0.5)))
        if -size / 2 <= j < size / 2:
            root = math.sin(math.pi * offset) / size / math.sin(math.pi * (j - offset) / size)
            if uniform(stream) < root**2 * math.pi / (_ENVELOPE * math.atan(1 / (j * j + 0.75))):
                return j


@native("f8(f8)")
def _offset(place: float) -> float:
    return math.sin(math.pi * (place - np.rint(place)))


@native("f8(f8, f8, f8, f8)")
def _chance(outcome: float, place: float, offset: float, size: float) -> float:
    if outcome > size / 2:
        return 0.0
    # Both kernels are taken the short way round, where a small angle keeps its digits.
    own, step = outcome - place, math.pi / size
    chance = 1.0 if abs(own) < _TINY else (offset / size / math.sin(step * own)) ** 2
    if 0 < outcome < size / 2:
        mirrored = max(min(outcome + place, size - (outcome + place)), _TINY)
        chance += (offset / size / math.sin(step * mirrored)) ** 2
    return chance


@native("f8(f8, f8, f8, f8, f8[::1])")
def _below(threshold: float, place: float, offset: float, size: float, smooth: Vector) -> float:
    if threshold <= 0 or threshold > size / 2:
        return 1.0 if threshold > 0 else 0.0
    if size <= 2**_ENUMERATED_BITS:
        total = 0.0
        for outcome in range(math.ceil(threshold)):
            total += _chance(outcome, place, offset, size)
        return min(1.0, total)
    far = _tail(place + threshold, size, smooth)
    if threshold > place:
        return min(1.0, max(0.0, 1 - offset**2 * (_tail(threshold - place, size, smooth) + far)))
    return min(1.0, max(0.0, offset**2 * (_tail(place - threshold + 1, size, smooth) - far)))


@native("f8(f8, i8, f8)")
def _upset(p: float, half: int, fair: float) -> float:
    """The chance that `half` or more of 2·`half` − 1 trials succeed, each with p ≤ ½."""
    q = 1 - p
    total = term = fair * (4 * p * q) ** half / (2 * q)
    if total < NEGLIGIBLE / 1000:
        return 0.0
    for k in range(half, 2 * half - 1):
        term *= (2 * half - 1 - k) * p / ((k + 1) * q)
        if term < 1e-16 * total + NEGLIGIBLE / 1000:
            break
        total += term
    return total


@native("f8[::1](f8[::1], f8[::1], f8)")
def _outcome_chances(outcomes: Vector, places: Vector, size: float) -> Vector:
    chances = np.empty(len(places))
    for i, place in enumerate(places):
        chances[i] = _chance(outcomes[i], place, _offset(place), size)
    return chances


@native("f8[::1](f8, f8[::1], f8, f8[::1], i8, f8, i8)")
def _medians_below(
    threshold: float,
    places: Vector,
    size: float,
    smooth: Vector,
    half: int,
    fair: float,
    steps: int,
) -> Vector:
    chances, last, chance = np.empty(len(places)), -1.0, 0.0
    for i, place in enumerate(places):
        gap = place - (threshold - 0.5)
        if abs(gap) > steps + 0.5:
            chances[i] = gap < 0
            continue
        # Sparse data leaves many amplitudes equal.
        if place != last:
            p, last = _below(threshold, place, _offset(place), size, smooth), place
            chance = _upset(p, half, fair) if p <= 0.5 else 1 - _upset(1 - p, half, fair)
        chances[i] = chance
    return chances


@native("Tuple((i8[:, ::1], f8[:, ::1]))(f8[::1], f8, f8[::1], i8, f8, i8)")
def _median_outcomes(
    places: Vector, size: float, smooth: Vector, half: int, fair: float, steps: int
) -> tuple[Indices, Vector]:
    shape = len(places), int(min(2.0 * steps, size / 2 + 1))
    outcomes, chances = np.empty(shape, np.int64), np.empty(shape)
    for i, place in enumerate(places):
        first, offset = max(0, math.floor(place) - steps + 1), _offset(place)
        below = _below(first, place, offset, size, smooth)
        # Each tail is taken from its own end, so that small probabilities keep their digits.
        upper = below > 0.5
        tail = -_upset(1 - below, half, fair) if upper else _upset(below, half, fair)
        for j in range(shape[1]):
            was_upper, earlier = upper, tail
            below = min(1.0, below + _chance(first + j, place, offset, size))
            upper = below > 0.5
            tail = -_upset(1 - below, half, fair) if upper else _upset(below, half, fair)
            outcomes[i, j], chances[i, j] = (
                first + j,
                max(0.0, tail - earlier + (upper != was_upper)),
            )
    return outcomes, chances
