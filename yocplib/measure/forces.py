"""The sums over neighbours that the force balance needs, for a ladder of κ at once.

F is the force on a particle at Γ = 1, and B = Σ b(r) r̂ is a test field built on its neighbours.
"""

from typing import Any

import numpy as np

from ..spatial.compiled import compiled
from ..state import Array

KAPPA_STEP, KAPPA_COUNT = 0.25, 21
KAPPAS = KAPPA_STEP * np.arange(KAPPA_COUNT)
TEST_FIELDS, TEST_RANGE = 5, 3.0
RANGES = np.array([4.5, 8.0, 13.0])
"""Where the force is cut off, smoothly, for particles at least that far from the edge."""
_FADES = np.array([3.0, 3.5, 5.0])


@compiled
def _window(r: float, level: int) -> float:
    t = min(1.0, max(0.0, (RANGES[level] - r) / (RANGES[level] - _FADES[level])))
    return t * t * t * (10 - t * (15 - 6 * t))


@compiled
def _test_functions(r: float, b: Array, slope: Array) -> None:
    """t²(1 − t)² times powers of (2t − 1), with t = r/`TEST_RANGE`, and their slopes."""
    t = r / TEST_RANGE
    value, change = (t * (1 - t)) ** 2, 2 * t * (1 - t) * (1 - 2 * t)
    for a in range(TEST_FIELDS):
        b[a], slope[a] = value, change / TEST_RANGE
        value, change = value * (2 * t - 1), change * (2 * t - 1) + 2 * value


@compiled
def _particle(offsets: Array, shares: Array, sums: Array, divergence: Array) -> None:
    """Add one particle's terms, given its offsets from its neighbours. See `accumulate`."""
    force = np.zeros((7, KAPPA_COUNT))  # F (x, y), its gradient (xx, yy, xy), its Laplacian (x, y)
    field = np.zeros((5, TEST_FIELDS))  # B and its gradient
    b, slope, decay = np.empty(TEST_FIELDS), np.empty(TEST_FIELDS), np.empty(KAPPA_COUNT)
    radial, stiffness = np.empty(KAPPA_COUNT), np.empty(KAPPA_COUNT)
    for j in range(len(offsets)):
        r = np.hypot(offsets[j, 0], offsets[j, 1])
        x, y, inverse = offsets[j, 0] / r, offsets[j, 1] / r, 1 / r
        decay[0], ratio = inverse * inverse, np.exp(-KAPPA_STEP * r)
        for k in range(1, KAPPA_COUNT):
            decay[k] = decay[k - 1] * ratio
        inner, middle = _window(r, 0), _window(r, 1)
        window = inner + shares[0] * (middle - inner) + shares[1] * (_window(r, 2) - middle)
        for k in range(KAPPA_COUNT):
            radial[k] = decay[k] * (1 + KAPPAS[k] * r)
            force[0, k] += window * radial[k] * x
            force[1, k] += window * radial[k] * y
        if inner == 0:
            continue
        for k in range(KAPPA_COUNT):
            s = KAPPAS[k] * r
            stiffness[k] = -decay[k] * inverse * (2 + s * (2 + s))
            across = radial[k] * inverse
            laplacian = inner * decay[k] * inverse * inverse * (3 + s * (3 + s * (2 + s)))
            force[2, k] += inner * (across + (stiffness[k] - across) * x * x)
            force[3, k] += inner * (across + (stiffness[k] - across) * y * y)
            force[4, k] += inner * (stiffness[k] - across) * x * y
            force[5, k] += laplacian * x
            force[6, k] += laplacian * y
        if r >= TEST_RANGE:
            continue
        _test_functions(r, b, slope)
        for a in range(TEST_FIELDS):
            across = b[a] * inverse
            field[0, a] += b[a] * x
            field[1, a] += b[a] * y
            field[2, a] += across + (slope[a] - across) * x * x
            field[3, a] += across + (slope[a] - across) * y * y
            field[4, a] += (slope[a] - across) * x * y
            for k in range(KAPPA_COUNT):
                sums[1, a, k] -= b[a] * radial[k]
                sums[2, a, k] -= slope[a] * stiffness[k] + across * radial[k] * inverse
    for a in range(TEST_FIELDS):
        divergence[a] += field[2, a] + field[3, a]
        for k in range(KAPPA_COUNT):
            sums[0, a, k] += field[0, a] * force[0, k] + field[1, a] * force[1, k]
            sums[2, a, k] -= field[0, a] * force[5, k] + field[1, a] * force[6, k]
            sums[2, a, k] -= field[2, a] * force[2, k] + field[3, a] * force[3, k]
            sums[2, a, k] -= 2 * field[4, a] * force[4, k]


@compiled
def accumulate(
    points: Array, centres: Array, shares: Array, tiles: Any, sums: Array, divergence: Array
) -> None:
    """Add the terms of each of `centres` to its tile. `points` must be sorted by x.

    `divergence[tile, a]` gets ∇·B for test field a, and `sums[tile, :, a, κ]` gets B·F and its
    derivatives with respect to the missing fraction and the noise variance. `shares[i]` weights
    the middle and the outer shell of the force on centre i.
    """
    offsets = np.empty((len(points), 2))
    xs = np.ascontiguousarray(points[:, 0])
    for i in range(len(centres)):
        reach = RANGES[2 if shares[i, 1] else 1 if shares[i, 0] else 0]
        x, y, found = centres[i, 0], centres[i, 1], 0
        for j in range(np.searchsorted(xs, x - reach), np.searchsorted(xs, x + reach)):
            offsets[found, 0], offsets[found, 1] = x - xs[j], y - points[j, 1]
            found += 0 < offsets[found, 0] ** 2 + offsets[found, 1] ** 2 < reach * reach
        _particle(offsets[:found], shares[i], sums[tiles[i]], divergence[tiles[i]])
