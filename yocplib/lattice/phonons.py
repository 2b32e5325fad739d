"""Small vibrations of the lattice, in units of ω_p and d.

Each function takes Yukawa's κ or, in its place, any `Potential`. Then ω_p² is 2Γ kT/(m d²).
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..potential import Potential
from ..state import Array
from .energy import lattice_energy, madelung_sum
from .geometry import ALPHA, REACH, direct_reach, fold, reciprocal, sites, unit_potential, zone

_RECIPROCAL = reciprocal(2 * REACH + 2)
_SMALL = 1e-4
"""Below this |k| the sum over G ≠ 0 is ∝ k² to rounding, and would be lost in its own."""


def _outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]


def _plane_waves(k: Array, potential: Potential) -> Array:
    """Σ k⊗k n βφ_long(k)/2Γ over the last axis but one of `k`. A zero vector adds nothing."""
    size = np.hypot(k[..., 0], k[..., 1])
    strength = potential.long_fourier(np.maximum(size, 1e-150), ALPHA) / (2 * np.pi)
    return (k * strength[..., None]).swapaxes(-1, -2) @ k


def _matrix(k: Array, potential: Potential) -> Array:
    """`dynamical_matrix` for wave vectors of the first zone."""
    near = sites(direct_reach(potential))
    r = np.hypot(*near.T)
    _, slope, curvature = potential.radial(r, ALPHA)
    springs = ((curvature - slope / r) / r**2)[:, None, None] * _outer(near)
    springs += (slope / r)[:, None, None] * np.eye(2)
    direct = np.tensordot(np.sin(k @ near.T / 2) ** 2, springs, 1)

    shrink = np.clip(np.hypot(k[..., :1], k[..., 1:]) / _SMALL, 1e-150, 1.0)
    shifted = (k / shrink)[..., None, :] + _RECIPROCAL
    umklapp = _plane_waves(shifted, potential) - _plane_waves(_RECIPROCAL, potential)
    return direct + shrink[..., None] ** 2 * umklapp + _plane_waves(k[..., None, :], potential)


def dynamical_matrix(k: ArrayLike, kappa: float | Potential) -> Array:
    """D(k) = Σ (1 − cos k·R) ∇∇φ(R)/(m ω_p²) over the sites R ≠ 0, whose eigenvalues are ω².

    `k` has shape (..., 2), and the result (..., 2, 2).
    """
    return _matrix(fold(np.asarray(k, dtype=float)), unit_potential(kappa))


def frequencies(k: ArrayLike, kappa: float | Potential, angle: float = 0.0) -> tuple[Array, Array]:
    """ω_L and ω_T at wave numbers `k`, in the direction `angle` degrees from a nearest neighbour.

    Off the multiples of 30° a mode is not purely of either kind. The one that moves more along k
    is called longitudinal, so beyond the first zone the two names can change branches.
    """
    direction = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    vectors = np.multiply.outer(np.asarray(k), direction)
    squares, modes = np.linalg.eigh(dynamical_matrix(vectors, kappa))
    low, high = np.moveaxis(np.sqrt(np.maximum(squares, 0.0)), -1, 0)
    usual = (modes[..., 1] @ direction) ** 2 >= 0.5
    return np.where(usual, high, low), np.where(usual, low, high)


def sound_speeds(kappa: float | Potential) -> tuple[float, float]:
    """c_L and c_T, which are the same in every direction. At κ = 0, ω_L ∝ √k and c_L is infinite.

    With the lattice's virial W and hypervirial X per particle, m c_L² = (3X + W)/2 and
    m c_T² = (X − W)/2.
    """
    potential = unit_potential(kappa)
    if potential.screening < 1:  # the uniform fluid's share, which has no rigidity, is kept apart
        uniform = 1 / potential.screening if potential.screening else np.inf
        _, virial, hypervirial = (
            potential.virials(lambda p: p.gamma * madelung_sum(p.screening)) / 2
        )
    else:
        uniform, (_, virial, hypervirial) = 0.0, potential.virials(lattice_energy) / 2
    squares = (3 * hypervirial + virial) / 2 + uniform, (hypervirial - virial) / 2
    return float(np.sqrt(squares[0])), float(np.sqrt(squares[1]))


def zone_matrices(kappa: float | Potential) -> tuple[Array, Array]:
    """The dynamical matrices at the points of `geometry.zone`, and the weights of their average."""
    k, weights = zone()
    return _matrix(k, unit_potential(kappa)), weights


def check_stable(potential: Potential) -> None:
    """Refuse a potential that does not hold the triangular lattice together."""
    with np.errstate(invalid="ignore"):
        speeds = sound_speeds(potential)
    squares = np.linalg.eigvalsh(zone_matrices(potential)[0])
    if squares.min() < -1e-9 * squares.max() or not np.min(speeds) > 0:
        raise InputError(
            "with this potential the triangular lattice is unstable: it has a mode with ω² ≤ 0"
        )


def einstein_frequency(kappa: float | Potential) -> float:
    """ω_E, at which one particle vibrates while the rest are held: ω_E² is the mean of all ω²."""
    matrices, weights = zone_matrices(kappa)
    return float(np.sqrt(np.trace(matrices, axis1=1, axis2=2) @ weights / 2))
