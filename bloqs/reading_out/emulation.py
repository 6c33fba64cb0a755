"""The shots' probabilities by linear algebra, with the bloq's own filter whatever its gap."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from bloqs.linear.solving.sampling import SampleSigns, SampleSizes
from bloqs.reading_out.samplers import Floats, Loaded, NoProgressError, Sampler

DENSE_ROWS = 32
"""Up to this size the filter acts on a full SVD."""

_PAST_THE_GAP, _MOST_STEPS = 4, 60


class EmulatedSampler(Sampler):
    """It takes the data as exact, where the circuit holds it rounded."""

    _amplitudes: Floats

    def sizes(self, bloq: SampleSizes, system: Loaded, rhs: Floats) -> Floats:
        self._amplitudes = amplitudes(bloq, system, rhs)
        return self._amplitudes**2

    def signs(self, bloq: SampleSigns, reference: Floats) -> Floats:
        return np.array([self._amplitudes + reference, self._amplitudes - reference]) ** 2 / 4


class NoiselessSampler(EmulatedSampler):
    """Each outcome comes as often as is expected, rounded."""

    def draw(self, rng: np.random.Generator, shots: int, chances: Floats) -> Floats:
        return np.round(shots * chances)


def amplitudes(bloq: SampleSizes, system: Loaded, rhs: Floats) -> Floats:
    """The polynomial of the singular values of G = [A | −g·v]/α, on the last unit vector."""
    solver: Any = bloq.solver
    g, polynomial = solver.strengths.greatest, solver.polynomial
    alpha = math.hypot(solver.bordered.encoding.alpha, g)
    if len(rhs) <= DENSE_ROWS:
        _, values, right = np.linalg.svd(np.column_stack([_dense(system), -g * rhs]) / alpha)
        return right.T @ (polynomial(np.append(values, 0)) * right[:, -1])
    factors = _factors(system)
    kernel = np.append(g * factors.solve(rhs), 1)
    kernel /= math.sqrt(kernel @ kernel)
    rest = -kernel[-1] * kernel
    rest[-1] = kernel[:-1] @ kernel[:-1]
    values, parts = _least_parts(factors, kernel, rest, polynomial.filter.gap * alpha)
    filtered = polynomial(np.append(values / alpha, 0))
    return filtered[-1] * kernel[-1] * kernel + filtered[:-1] @ parts


def _least_parts(factors: Any, kernel: Floats, start: Floats, gap: float) -> tuple[Floats, Floats]:
    """`start` as a sum of near singular vectors of G, with their values, by Lanczos on (GᵀG)⁻¹.

    That finds the least values first. It stops once several lie past the gap, where the filter is
    level but for its ripple.
    """
    size, most = math.sqrt(start @ start), min(_MOST_STEPS, len(start) - 1)
    vectors, band = np.zeros((most + 1, len(start))), np.zeros((most + 1, most + 1))
    vectors[0], next_look = start / size, _PAST_THE_GAP
    for k in range(1, most + 1):
        w = vectors[k]
        w[:-1] = factors.solve(factors.solve(vectors[k - 1, :-1], trans="T"))
        w -= (kernel @ w) * kernel
        overlaps = vectors[:k] @ w
        w -= overlaps @ vectors[:k]
        band[k - 1, k - 1], band[k, k - 1] = overlaps[-1], math.sqrt(w @ w)
        if not math.isfinite(band[k, k - 1]):
            raise NoProgressError("the matrix is singular to working precision")
        exhausted = band[k, k - 1] <= 1e-9 * abs(overlaps).max()
        if k >= next_look or exhausted or k == most:
            next_look = k + 1 + k // 4
            inverses, mixes = np.linalg.eigh(band[:k, :k])
            if exhausted or (inverses * gap**2 < 1).sum() >= _PAST_THE_GAP:
                break
        w /= band[k, k - 1]
    parts = (size * mixes[0] * mixes).T @ vectors[:k]
    return np.maximum(inverses, 1e-300) ** -0.5, parts


@lru_cache(maxsize=4)
def _dense(system: Loaded) -> Floats:
    return system.matrix.toarray()


@lru_cache(maxsize=4)
def _factors(system: Loaded) -> Any:
    try:
        return splu(system.matrix, relax=1, panel_size=1)
    except RuntimeError:
        raise NoProgressError("the matrix is singular") from None
