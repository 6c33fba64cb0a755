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
from simplex.model.problem import Vector
from simplex.model.standard_form import Indices

NEGLIGIBLE = 1e-18
"""Outcomes less likely than this are left out. Next to 1, a double cannot hold them."""

_ENUMERATED_BITS = 5
_FEW = 200
_TINY = 1e-100
_ENVELOPE = 3.4
"""No outcome is likelier than this many times its share of a rounded Cauchy distribution."""


def position(amplitudes: Vector, bits: int) -> Vector:
    return np.arcsin(np.minimum(np.abs(amplitudes), 1)) * (2.0**bits / np.pi)


def outcome_chance(outcomes: Any, positions: Any, bits: int) -> Vector:
    """The probability of each folded outcome."""
    size = 2.0**bits
    offset = np.sin(np.pi * (positions - np.rint(positions))) / size
    # Both kernels are taken the short way round, where a small angle keeps its digits.
    own, mirrored = outcomes - positions, outcomes + positions
    mirrored = np.minimum(mirrored, size - mirrored)
    inner, exact = (outcomes > 0) & (outcomes < size / 2), np.abs(own) < _TINY
    own = offset / np.sin(np.pi / size * (own + exact)) + exact
    mirrored = inner * offset / np.sin(np.pi / size * np.maximum(mirrored, _TINY))
    return (own * own + mirrored * mirrored) * (outcomes <= size / 2)


def draw_outcome(place: float, bits: int, rng: np.random.Generator) -> int:
    """One folded outcome, by rejection from a rounded Cauchy distribution."""
    size, nearest = 2**bits, round(place)
    if (offset := place - nearest) == 0:
        return nearest
    while True:
        j = round(math.tan(math.pi * (rng.random() - 0.5)))
        chance = (math.sin(math.pi * offset) / size / math.sin(math.pi * (j - offset) / size)) ** 2
        proposed = math.atan(1 / (j * j + 0.75)) / math.pi
        if -size // 2 <= j < size // 2 and rng.random() * _ENVELOPE * proposed < chance:
            return min((nearest + j) % size, -(nearest + j) % size)


def chance_below(threshold: Any, positions: Vector, bits: int) -> Vector:
    """The probability that the folded outcome is below `threshold`."""
    size, threshold = 2.0**bits, np.asarray(threshold, dtype=float)
    if bits <= _ENUMERATED_BITS:
        outcomes = np.arange(size / 2 + 1)
        chances = outcome_chance(outcomes, positions[:, None], bits)
        return np.minimum(1, (chances * (outcomes < threshold[..., None])).sum(axis=1))
    weight = np.sin(np.pi * (positions - np.rint(positions))) ** 2
    inside = np.minimum(np.maximum(threshold, 1), size / 2)
    above = inside > positions
    nearest = np.abs(inside - positions) + ~above
    near, far = _tail(np.array([nearest, positions + inside]), bits)
    chances = above + weight * (np.where(above, -near, near) - far)
    return np.minimum(np.maximum(chances, threshold > size / 2), threshold > 0)


def _tail(x: Vector, bits: int) -> Vector:
    """H with H(x) − H(x + 1) = 1/(M·sin(πx/M))², and H(M + 1 − x) = −H(x)."""
    places, smooth = _smooth_tail(bits)
    mirror = 2.0**bits + 1 - x
    near = np.minimum(x, mirror)
    total = _trigamma(near) + np.interp(near, places, smooth)
    return total * np.sign(mirror - x) / np.pi**2


@lru_cache(maxsize=64)
def _smooth_tail(bits: int) -> tuple[Vector, Vector]:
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
    return x, smooth - _far_trigamma(size + 1 - x)


def _trigamma(x: Vector) -> Vector:
    """Σ 1/(x + k)² over k ≥ 0. SciPy's is quicker for a few values, and slower for many."""
    if x.size < _FEW:
        return zeta(2, x)
    shifted = x + np.arange(8).reshape(-1, *[1] * x.ndim)
    return _far_trigamma(x + 8) + (1 / (shifted * shifted)).sum(axis=0)


def _far_trigamma(x: Vector) -> Vector:
    """The asymptotic series, which is within 1e-11 from x = 8 on."""
    r = 1 / x
    s = r * r
    return r + s * (0.5 + r * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30))))


def majority_chance(chances: Vector, votes: int) -> Vector:
    """The probability that most of `votes` independent trials succeed."""
    half = (votes + 1) // 2
    return betainc(half, half, chances)


@lru_cache(maxsize=1024)
def reach(votes: int, bits: int) -> int:
    """The grid steps beyond which the median of `votes` estimates strays only negligibly."""
    steps = 1
    while steps < 2**bits and majority_chance(miss_probability(steps), votes) > NEGLIGIBLE:
        steps += 1 + steps // 8
    return steps


def median_below(threshold: int, positions: Vector, bits: int, votes: int) -> Vector:
    """The probability that most of `votes` estimates are below `threshold`."""
    gaps = positions - (threshold - 0.5)
    chances = (gaps < 0).astype(float)
    (near,) = (np.abs(gaps) <= reach(votes, bits) + 0.5).nonzero()
    if len(near):
        chances[near] = majority_chance(chance_below(threshold, positions[near], bits), votes)
    return chances


def median_outcomes(positions: Vector, bits: int, votes: int) -> tuple[Indices, Vector]:
    """For each position, a row of outcomes and the chance that each is the median."""
    steps = reach(votes, bits)
    first = np.maximum(0, np.floor(positions).astype(np.int64) - steps + 1)
    outcomes = first[:, None] + np.arange(min(2 * steps, 2 ** (bits - 1) + 1))
    start = chance_below(first, positions, bits)
    chances = outcome_chance(outcomes, positions[:, None], bits)
    below = np.minimum(np.concatenate([start[:, None], chances], axis=1).cumsum(axis=1), 1)
    # Each tail is taken from its own end, so that small probabilities keep their digits.
    upper = below > 0.5
    tails = majority_chance(np.where(upper, 1 - below, below), votes)
    tails[upper] *= -1
    crossed = upper[:, 1:] != upper[:, :-1]
    return outcomes, np.maximum(0, tails[:, 1:] - tails[:, :-1] + crossed)
