"""A state with its errors, as users read it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...melting import crossing_gamma
from ...state import Array, melting_scale
from ..fractions import melting_fraction
from .blocks import Z95
from .fit import Fit
from .model import ETA, LEVEL, MISSING, SPACING, VARIANCE, kappa_of, screening

LEAST_ERRORS = np.array([0.003, 0.012])
"""Of the level and of η: what tables, cut-offs and the cleaning leave uncertain in any sample."""
FINEST_NOISE = 0.003


@dataclass(frozen=True)
class Estimate:
    """A state, and the camera's faults. Errors are such that ±1.96 of them is a 95% interval."""

    gamma: float
    kappa: float
    missing: float
    variance: float
    """Of the position noise in each coordinate, in d²."""
    d: float
    """In the fit's unit of length."""
    covariance: Array
    """Of the level, ln(Γ/`melting_scale`), and η = `screening`. In them it is nearly Gaussian."""

    @property
    def errors(self) -> Array:
        """The square roots of the diagonal of `covariance`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def level(self) -> float:
        """ln(Γ/`melting_scale`), which positions fix much better than Γ or κ alone."""
        return float(np.log(self.gamma / melting_scale(self.kappa)))

    def widened(self, *shifts: Array) -> Estimate:
        """With more error: each shift, in the level and η, is one more standard error."""
        rows = np.array(shifts) * [1, self.covariance[1, 1] > 0]
        return replace(self, covariance=self.covariance + rows.T @ rows)

    def _ellipse(self, radius: float) -> tuple[Array, Array]:
        angle = np.linspace(0, 2 * np.pi, 181)
        sizes, axes = np.linalg.eigh(self.covariance)
        level, eta = (
            axes * np.sqrt(sizes.clip(0)) @ (radius * np.array([np.cos(angle), np.sin(angle)]))
        )
        kappa = (
            kappa_of(screening(self.kappa) + eta) if self.covariance[1, 1] else 0 * eta + self.kappa
        )
        return np.exp(self.level + level.clip(-50, 50)) * melting_scale(kappa), kappa

    def region(self, level: float = 0.95) -> tuple[Array, Array]:
        """Γ and κ around the edge of the joint confidence region."""
        return self._ellipse(np.sqrt(-2 * np.log1p(-level)))

    def _quantities(self, gamma: Any, kappa: Any) -> dict[str, Any]:
        """What is reported, at this state or at others around it."""
        return {
            "gamma": gamma,
            "kappa": kappa,
            "crossing_fraction": gamma / crossing_gamma(kappa),
            "melting_fraction": melting_fraction(gamma, kappa, self.kappa),
        }

    def interval(self, name: str) -> tuple[float, float]:
        """The 95% interval of "gamma", "kappa", "crossing_fraction" or "melting_fraction"."""
        known = self._quantities(*self._ellipse(Z95))
        if name not in known:
            raise InputError(f"there is no interval for {name!r}; choose from {', '.join(known)}")
        return float(known[name].min()), float(known[name].max())

    def summary(self) -> dict[str, float]:
        """Γ, κ, Γ/Γ_× and Γ/Γ_m. Each error is set by the farther end of its interval."""
        found: dict[str, float] = {}
        for name, value in self._quantities(self.gamma, self.kappa).items():
            low, high = self.interval(name)
            error = max(high - value, value - low) / Z95
            found |= {name: float(value), f"{name}_err": float(error)}
        return found


def _likely_noise(found: Fit) -> Array:
    """The change of the parameters that takes the noise down to its posterior median.

    A tracker's noise is as likely to lie in one decade as in another, from `FINEST_NOISE` up. So
    noise that the data shows clearly stays as fitted, and a hint of it counts for less. The errors
    stay those of the fit in which it is free, and grow by this change.
    """
    excess, error = found.theta[VARIANCE] - found.prior.floor, found.errors[VARIANCE]
    if not (error > 0 and excess > 0):
        return np.zeros(len(found.theta))
    offset = FINEST_NOISE**2
    values = np.geomspace(offset, offset + excess + 5 * error, 4000) - offset
    mass = np.cumsum(np.exp(-0.5 * ((values - excess) / error) ** 2))
    change = min(0.0, float(np.interp(0.5, mass / mass[-1], values)) - excess)
    return np.asarray(change * found.covariance[VARIANCE] / error**2)


def state_of(found: Fit, kappa: float | None) -> Estimate:
    """The estimate of a fit in which κ was free, or held at this value."""
    shift = _likely_noise(found)
    theta = found.theta + shift
    kappa = float(kappa_of(theta[ETA])) if kappa is None else kappa
    missing = max(0.0, float(theta[MISSING]))
    d = float(np.exp(theta[SPACING]) * np.sqrt(1 - missing))
    excess = max(1.0, found.chi2 / found.freedom) if found.misfit > 2 else 1.0
    return Estimate(
        gamma=float(np.exp(theta[LEVEL]) * melting_scale(kappa)),
        kappa=kappa,
        missing=missing,
        variance=max(0.0, float(theta[VARIANCE])) / d**2,
        d=d,
        covariance=excess * found.covariance[:2, :2],
    ).widened(shift[:2], *np.diag(LEAST_ERRORS))
