"""A whole cloud in a parabolic trap: how stiff the trap must be, and where the cloud starts."""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree

from ..potential import Potential, PotentialLike, potential_of
from ..state import Array, check_integer


def _cloud(particles: int) -> Array:
    """A triangular lattice, stretched so that its density is √(1 − r²/R²)/π."""
    span = np.arange(-int(particles**0.5) - 2, int(particles**0.5) + 3)
    sites = (span[:, None] + span * np.exp(1j * np.pi / 3)).ravel() + 0.11 + 0.07j
    sites = sites[np.argsort(np.abs(sites))[:particles]]
    inside = np.abs(sites) ** 2 / (np.abs(sites[-1]) + 0.3) ** 2
    sites = sites / np.abs(sites) * np.sqrt(1.5 * particles * (1 - (1 - inside) ** (2 / 3)))
    return np.column_stack([sites.real, sites.imag])


def _balancing(points: Array, potential: Potential) -> float:
    """The stiffness K that satisfies the virial theorem, K Σ r² = 2N + Σ r F(r) over pairs."""
    tree = KDTree(points)
    edges = np.geomspace(0.05, 4 * np.abs(points).max(), 600)
    pairs = np.diff(tree.count_neighbors(tree, edges)) / 2
    r = np.sqrt(edges[1:] * edges[:-1])
    virial = -pairs @ (r * potential.radial(r)[1]) * potential.mean_charge**2
    return float((2 * len(points) + virial) / (points**2).sum())


def trap_stiffness(
    *,
    gamma: float | None = None,
    kappa: float | None = None,
    particles: int = 1024,
    potential: PotentialLike = None,
) -> float:
    """The stiffness, in kT/d², of a round trap whose cloud has about the density 1/π at its centre."""
    points = _cloud(check_integer("particles", particles, 3, 10**5))
    return _balancing(points, potential_of(gamma, kappa, potential))


def cloud_start(potential: Potential, particles: int, stiffness: Array) -> Array:
    """A strained lattice about the origin, of about the size and shape at which the cloud rests."""
    points, mean = _cloud(particles), float(np.sqrt(stiffness.prod()))

    def excess(log_size: float) -> float:
        return np.log(_balancing(points * np.exp(log_size), potential) / mean)

    low, high = np.log([0.3, 30.0])
    size = (
        low
        if excess(low) < 0
        else high
        if excess(high) > 0
        else brentq(excess, low, high, xtol=0.01)
    )
    return points * np.exp(size) * np.sqrt(mean / stiffness)
