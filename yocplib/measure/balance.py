"""Γ and κ from positions alone, by balancing forces against thermal motion.

In equilibrium, any field B built from the positions obeys ⟨∇·B⟩ + Γ⟨B·F⟩ = 0, where F is the force
at Γ = 1. With B = F this is the configurational temperature. Several B give more equations than
unknowns, so they can fix κ too, and two faults of the camera:

    (1 − m)⟨∇·B⟩ + Γ⟨B·F − m P − σ² N⟩ = 0.

If a fraction m of the particles is missing, terms with two neighbours shrink by 1 − m more than
the terms P with one. Noise of variance σ² adds σ² N, to first order. The equations are solved by
the generalised method of moments.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from ..state import Array
from .estimate import KAPPA_LADDER, Estimate, block_count, kappa_of, screening, tiled_scatter
from .forces import KAPPA_COUNT, KAPPAS, TEST_FIELDS
from .moments import Moments

MIN_TILES = 8
_SPLINE = CubicSpline(KAPPAS, np.diag(np.exp(1.2 * KAPPAS)))


def _interpolation(kappa: Array | float) -> Array:
    """Weights that take sums on the ladder `KAPPAS` to any κ, along a last axis."""
    return np.asarray(_SPLINE(kappa) * np.exp(-1.2 * np.asarray(kappa))[..., None])


def _best(totals: Array, divergence: Array, weight: Array, kappas: Array) -> tuple[float, Array]:
    """The κ and linear coefficients that leave the least imbalance."""
    design = np.einsum("cak,nk->nac", totals, _interpolation(kappas))
    weighted = design.transpose(0, 2, 1) @ weight
    linear = -np.linalg.solve(weighted @ design, weighted @ divergence[:, None])
    imbalance = divergence + (design @ linear)[..., 0]
    best = np.einsum("na,ab,nb->n", imbalance, weight, imbalance).argmin()
    return float(kappas[best]), linear[best, :, 0]


def balance(
    moments: Moments, kappa: float | None, *, missing: bool = False, variance: float | None = 0.0
) -> Estimate | None:
    """Solve the balance, or return None if the data cannot.

    `kappa` and `variance` are fitted if they are None, and the missing fraction if `missing`.
    """
    free = np.array([True, kappa is None, missing, variance is None])
    tiles = int((moments.centres > 0).sum())
    fields = min(TEST_FIELDS, max(3, free.sum() + 1))
    if tiles < max(MIN_TILES, 2 * fields):
        return None
    sums = moments.sums[..., :fields, :].copy()
    sums[:, :, 0] += (variance or 0.0) * sums[:, :, 2]
    sums = sums[:, :, [True, *free[2:]]].reshape(-1, 1 + free[2:].sum(), fields, KAPPA_COUNT)
    divergence = moments.divergence[..., :fields].reshape(-1, fields)
    totals, imbalance, values = sums.sum(axis=0), divergence, np.zeros(3)
    try:
        for _ in range(4):  # the best weights depend on the answer
            weight = np.linalg.inv(imbalance.T @ imbalance)
            stretch = (1 - values[1]) ** -0.5  # the d that we see, over the true d
            ladder = KAPPA_LADDER if kappa is None else np.array([kappa * stretch])
            seen, linear = _best(totals, divergence.sum(axis=0), weight, ladder)
            imbalance = divergence + linear @ (sums @ _interpolation(seen))
            values[[True, *free[2:]]] = linear / linear[0]
            if not (linear[0] > 0 and abs(values[1]) < 0.5):
                return None
        # Derivatives of the total imbalance with respect to (ln Γ, η, m, σ²).
        pair = kappa_of(screening(seen) + np.array([-0.02, 0.02]))
        change = np.diff(_interpolation(pair), axis=0)[0] / np.diff(screening(pair))
        here = totals @ _interpolation(seen)
        slopes = np.array([linear @ here, linear @ (totals @ change), *linear[0] * here[1:]])
        slopes = slopes if kappa is None else np.delete(slopes, 1, axis=0)
        influence = np.zeros((len(imbalance), 4))
        influence[:, free] = (
            -imbalance @ np.linalg.solve(slopes @ weight @ slopes.T, slopes @ weight).T
        )
    except np.linalg.LinAlgError:
        return None
    influence = influence.reshape(*moments.centres.shape, 4)
    blocks = block_count(influence[..., 0])
    # The weights were estimated from the same tiles, which flatters the fit if they are few.
    independent = max(MIN_TILES, tiles * blocks / len(influence))
    flattery = (independent / (independent - 1 - fields + free.sum())) ** 2
    return Estimate(
        gamma=float(linear[0] / stretch),
        kappa=seen / stretch if kappa is None else kappa,
        missing=float(values[1]),
        variance=float(values[2]) if variance is None else variance,
        covariance=flattery * tiled_scatter(influence, moments.places, blocks),
        influence=influence[..., 0].sum(axis=1),
        blocks=blocks,
    )
