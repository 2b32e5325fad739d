"""The Yukawa pair potential βφ = Γ exp(−κr)/r, its derivatives, tails and long-range split.

Every function takes arrays or jets. The Ewald split with parameter α writes φ as a short part,
which decays like exp(−α²r²), plus a long part, which is smooth and decays in k-space.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import erfc, erfcx

from ..numerics.jet import Jet, value_of
from ..state import DENSITY, Array


def pair(r: Any, gamma: Any, kappa: Any) -> Any:
    """βφ(r) = Γ exp(−κr)/r."""
    return gamma * np.exp(-kappa * r) / r


def short(r: Any, gamma: Any, kappa: Any, alpha: float) -> Any:
    """The short part of βφ, in 2D and 3D alike. With α = 0 it is all of βφ."""
    if alpha == 0:
        return pair(r, gamma, kappa)
    x, y = alpha * r, kappa / (2 * alpha)
    growing = np.exp(-x * x - y * y) * erfcx(x + y)
    return gamma / (2 * r) * (growing + np.exp(-kappa * r) * erfc(x - y))


def long_fourier(k: Any, gamma: Any, kappa: Any, alpha: float, dimension: int = 2) -> Any:
    """The Fourier transform of the long part: 2πΓ erfc(q/2α)/q in 2D, with q² = k² + κ²."""
    q2 = kappa * kappa + k * k
    if dimension == 3:
        return 4 * np.pi * gamma * np.exp(-q2 / (4 * alpha**2)) / q2
    q = np.sqrt(q2)
    return 2 * np.pi * gamma * erfc(q / (2 * alpha)) / q


def long_at_origin(gamma: Any, kappa: Any, alpha: float) -> Any:
    """The long part at r = 0: twice the self-energy that a k-space sum includes."""
    y = kappa / (2 * alpha)
    return gamma * (2 * alpha / np.sqrt(np.pi) * np.exp(-y * y) - kappa * erfc(y))


def long_uniform(gamma: Any, kappa: Any, alpha: float, dimension: int = 2) -> Any:
    """The k = 0 energy per particle of the long part; at κ = 0, less the background's.

    In an array, either every κ is 0 or none is.
    """
    if not np.any(value_of(kappa)):
        return -gamma * (1 / (alpha * np.sqrt(np.pi)) if dimension == 2 else 3 / (8 * alpha**2))
    if dimension == 2:  # written out, because κ² underflows long before κ does
        return gamma * erfc(kappa / (2 * alpha)) / kappa
    return DENSITY[dimension] / 2 * long_fourier(0.0, gamma, kappa, alpha, dimension)


def tail(cutoff: float, gamma: Any, kappa: Any, dimension: int = 2) -> Any:
    """The energy per particle of pairs beyond `cutoff`, where g = 1. Needs κ > 0."""
    decay = gamma * np.exp(-kappa * cutoff)
    if dimension == 3:
        return 1.5 * decay * (1 + kappa * cutoff) / (kappa * kappa)
    return decay / kappa


def radial(r: Any, gamma: float, kappa: float, alpha: float = 0.0) -> tuple[Array, Array, Array]:
    """βφ (its short part if α > 0) and the first two derivatives with respect to r."""
    jet = short(Jet(r, 1.0, 0.0), gamma, kappa, alpha)
    return jet.value, jet.first, jet.second


def virials(
    energy: Callable[[Any, Any], Any], gamma: float, kappa: float, dimension: int = 2
) -> Array:
    """Stack an energy U(Γ, κ) with its virial W and hypervirial X.

    Compression at fixed temperature takes Γ ∝ n^(1/D) and κ ∝ n^(−1/D). Then W = dU/d ln n and
    X = d²U/d(ln n)², which for a pair are −rφ′/D and r(rφ′)′/D².
    """
    jet = energy(Jet.scaling(gamma, 1 / dimension), Jet.scaling(kappa, -1 / dimension))
    return np.array([jet.value, jet.first, jet.second])
