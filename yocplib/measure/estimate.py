"""An estimate of the state, and its errors from the scatter between blocks of the recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..data import coefficients
from ..isomorph import Isomorph
from ..state import KAPPA_MAX, Array, melting_gamma
from ..statistics import correlation_time

Z95 = 1.96
ENOUGH_BLOCKS = 7
KAPPA_LADDER = np.linspace(0, 5, 1001)


def screening(kappa: Array | float) -> Array:
    """η = ln(Γ/Γ_iso). It grows like κ² from 0, as the forces do, so its errors are Gaussian."""
    return -np.log(Isomorph(*coefficients("isomorph")).coupling(1.0, kappa))


def kappa_of(eta: Array | float) -> Array:
    """The inverse of `screening`, clipped to 0 ≤ κ ≤ 5."""
    return np.asarray(np.interp(eta, screening(KAPPA_LADDER), KAPPA_LADDER))


def melting(kappa: Array | float) -> Array:
    """Γ_m, continued past κ = 3 along its isomorph."""
    known = np.minimum(kappa, KAPPA_MAX)
    return np.asarray(melting_gamma(known) * np.exp(screening(kappa) - screening(known)))


@dataclass(frozen=True)
class Estimate:
    """A state, and the camera's faults. Errors are such that ±1.96 of them is a 95% interval."""

    gamma: float
    kappa: float
    missing: float
    variance: float
    """Of the position noise in each coordinate, in d²."""
    covariance: Array
    """Of (ln Γ, η, missing, variance); zero for those that were held fixed."""
    influence: Array
    """How far each stretch of time moved ln Γ."""
    blocks: int
    """The number of nearly independent stretches."""

    @property
    def errors(self) -> Array:
        """The square roots of the diagonal of `covariance`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def level(self) -> float:
        """ln Γ_iso, which positions fix much better than Γ or κ alone."""
        return float(np.log(self.gamma) - screening(self.kappa))

    def interval(self, name: str) -> tuple[float, float]:
        """The 95% interval of "gamma" or "kappa"."""
        ends = Z95 * np.array([-1.0, 1.0])
        low, high = {
            "gamma": self.gamma * np.exp(np.clip(ends * self.errors[0], -50, 50)),
            "kappa": kappa_of(screening(self.kappa) + ends * self.errors[1]),
        }[name]
        return float(low), float(high)

    def region(self, level: float = 0.95) -> tuple[Array, Array]:
        """Γ and κ around the edge of the joint confidence region."""
        angle = np.linspace(0, 2 * np.pi, 181)
        sizes, axes = np.linalg.eigh(self.covariance[:2, :2])
        circle = np.sqrt(-2 * np.log1p(-level)) * np.array([np.cos(angle), np.sin(angle)])
        log_gamma, eta = axes * np.sqrt(np.maximum(sizes, 0)) @ circle
        return self.gamma * np.exp(log_gamma), kappa_of(screening(self.kappa) + eta)


def block_count(influence: Array) -> int:
    """How many nearly independent stretches there are in a series (or in several, as columns)."""
    tau = correlation_time(influence)
    return len(influence) if tau < 1.25 else max(1, int(len(influence) / (4 * tau)))


def merge(values: Array, blocks: int) -> Array:
    """Sums over `blocks` equal stretches of the first axis."""
    return np.add.reduceat(values, np.arange(blocks) * len(values) // blocks)


def scatter(influence: Array) -> Array:
    """The covariance of the sum of independent rows, widened by Student's t for their number."""
    count = len(influence)
    centred = influence - influence.mean(axis=0)
    widening = count / (count - 1) * (stdtrit(count - 1, 0.975) / Z95) ** 2
    return np.asarray(widening * centred.T @ centred)


def tiled_scatter(influence: Array, places: NDArray[np.int64], blocks: int) -> Array:
    """`scatter` of an influence with axes (frame, tile, parameter).

    With too few stretches of time, parts of the field serve as blocks as well. Those share the
    bonds across their borders, for which the covariance is widened.
    """
    in_time = merge(influence, blocks)
    if blocks >= ENOUGH_BLOCKS:
        return scatter(in_time.sum(axis=1))
    cuts = 2 if blocks > 2 else 4
    part = (places * cuts // (places.max(axis=0) + 1)) @ [cuts, 1]
    parts = np.concatenate([in_time[:, part == one].sum(axis=1) for one in np.unique(part)])
    return 1.3 * scatter(parts[parts.any(axis=1)])
