"""Γ from a fit of g(r) with the `bridge` closure.

Missing particles leave g(r) as it is, apart from the scale of d. Noise blurs it. So this fit
suffers far less from a camera than the force balance does, but it says little about κ.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import least_squares

from ..errors import ConvergenceError
from ..iet import CLOSURES, Structure, solve
from ..state import Array
from .estimate import ENOUGH_BLOCKS, Estimate, block_count, melting, merge, scatter
from .rdf import PairCounts

REACH = 10.0
CLOSURE_ERROR = 0.007
"""The relative error in Γ that the closure's own error in g(r) can cause."""
_FINE = 0.01 * (np.arange(2048) + 0.5)
_WAVES = 2 * np.pi * np.fft.rfftfreq(2 * len(_FINE), 0.01)


@dataclass(frozen=True)
class RdfFit:
    """The estimate, the fitted curve at each r of the histogram, and how far the data is from it."""

    estimate: Estimate
    curve: Array
    misfit: float
    """The root mean square of g − curve for r < 4.5, beyond what counting noise explains."""


def _seen(solution: Structure, r: Array, missing: float, variance: float) -> Array:
    """g(r) as a camera and a histogram would show it. √r h obeys nearly 1D diffusion."""
    wave = np.sqrt(_FINE) * (solution.g_at(_FINE / np.sqrt(1 - missing)) - 1)
    blur = np.exp(-(variance + (r[1] - r[0]) ** 2 / 24) * _WAVES**2)
    wave = np.fft.irfft(np.fft.rfft(np.append(wave, wave[::-1])) * blur)[: len(_FINE)]
    blurred = 1 + np.interp(r, _FINE, wave / np.sqrt(_FINE))
    return np.where(r > 0.3, blurred, solution.g_at(r))


def fit_rdf(pairs: PairCounts, kappa: float, *, camera: bool, most: int) -> RdfFit | None:
    """Fit Γ, and with `camera` the missing fraction and the noise. None if nothing converges.

    `most` is a limit on the number of independent stretches of time in the recording.
    """
    closure, limit = CLOSURES["bridge"]("bridge"), float(melting(kappa))
    solution = cache(lambda log_gamma: solve(np.exp(log_gamma), kappa, closure))
    r, g, ideal = pairs.r, pairs.g, pairs.ideal.sum(axis=0)
    units = np.array([1.0, 0.1, 0.01])[: 3 if camera else 1]

    def curve(scaled: Array) -> Array:
        log_gamma, missing, variance = np.append(scaled * units, [0, 0])[:3]
        return _seen(solution(log_gamma), r, missing, variance)

    try:
        rest = [0.0, 0.02][: len(units) - 1]
        starts = np.log(limit * np.array([0.004, 0.03, 0.12, 0.35, 0.7]))
        start = min(([x, *rest] for x in starts), key=lambda x: r @ (curve(np.array(x)) - g) ** 2)
        weight = np.sqrt(ideal / (np.abs(curve(np.array(start))) + 0.05)) * (r < REACH)
        bounds = np.array([[np.log(0.05), -3, -0.005], [np.log(1.12 * limit), 6, 8]])[
            :, : len(units)
        ]

        def slopes(x: Array) -> Array:
            steps = 2e-3 * np.eye(len(x))
            return np.column_stack([weight * (curve(x + step) - curve(x)) / 2e-3 for step in steps])

        fit = least_squares(lambda x: weight * (curve(x) - g), start, slopes, bounds, ftol=1e-6)
    except ConvergenceError:
        return None
    fitted, inverse = curve(fit.x), np.linalg.pinv(fit.jac.T @ fit.jac)
    influence = (pairs.counts - g * pairs.ideal) / ideal * weight @ fit.jac @ inverse
    blocks = min(block_count(influence[:, 0]) if len(influence) >= 24 else len(influence), most)
    tau = pairs.frames / min(pairs.frames, most)
    free = [0, 2, 3][: len(units)]
    covariance = np.zeros((4, 4))
    # Neighbouring bins are correlated, so counting alone would give about half the true error.
    block = scatter(merge(influence, blocks)) if blocks >= ENOUGH_BLOCKS else 5 * tau * inverse
    covariance[np.ix_(free, free)] = block * np.outer(units, units)
    covariance[0, 0] += CLOSURE_ERROR**2
    log_gamma, missing, variance = np.append(fit.x * units, [0, 0])[:3].tolist()
    near = (r > 0.2) & (r < 4.5)
    excess = np.mean((g - fitted)[near] ** 2 - 2 * tau * (np.abs(fitted) / ideal)[near])
    estimate = Estimate(
        np.exp(log_gamma), kappa, missing, variance, covariance, influence[:, 0], blocks
    )
    return RdfFit(estimate, fitted, float(np.sqrt(max(0.0, excess))))
