"""Waves in the liquid, by the quasi-localised charge approximation (see Golden et al. 2000).

    D(k) = (n/m) ∫ g(r) (1 − cos k·r) ∇∇φ d²r

is the lattice's dynamical matrix with the neighbours spread out as g(r) says. In units of ω_p
and d, with v = βφ/Γ and its long part v_l, the two eigenvalues are

    ω_L² = k² v_l(k)/2π + I₀ + I₂,    I₀ = ½ ∫ [g (v″ + v′/r) − (v_l″ + v_l′/r)] [1 − J₀(kr)] r dr,
    ω_T² = I₀ − I₂,                   I₂ = ½ ∫ [g (v″ − v′/r) − (v_l″ − v_l′/r)] J₂(kr) r dr.

The first term is that of a uniform fluid with the force of v_l, which the integrals leave out. So
they converge at both ends, whether the core is steep or the tail is Coulomb's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import j0, j1

from ..iet import Structure
from ..iet.equation import ALPHA
from ..numerics.jet import Jet
from ..potential import Potential
from ..state import Array

_CHUNK = 512


def _quadrature(r_min: float, r_max: float) -> tuple[Array, Array]:
    """Gauss's rule on panels that shrink toward the void and grow beyond the shells."""
    inner = np.geomspace(r_min, 0.6, int(3 * np.log(0.6 / r_min)) + 2)
    outer = np.geomspace(30, r_max, int(3 * np.log(r_max / 30)) + 2)
    edges = np.concatenate([[0.0], inner, np.linspace(0.6, 30, 148)[1:-1], outer])
    nodes, weights = leggauss(8)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def _bessel(x: Array) -> tuple[Array, Array]:
    """[1 − J₀(x)]/x² and J₂(x)/x², by their series where the differences would cancel."""
    small, safe = x < 0.01, np.maximum(x, 0.01)
    zeroth = j0(safe)
    return (
        np.where(small, 1 / 4 - x * x / 64, (1 - zeroth) / safe**2),
        np.where(small, 1 / 8 - x * x / 96, (2 * j1(safe) / safe - zeroth) / safe**2),
    )


@dataclass(frozen=True)
class Liquid:
    """The weights of I₀ and I₂ at the distances `r`, and the Einstein frequency."""

    shape: Potential
    """The potential at Γ = 1."""
    r: Array
    isotropic: Array
    quadrupolar: Array
    einstein_frequency: float

    @classmethod
    def of(cls, structure: Structure) -> "Liquid":
        """From a solution of the integral equations."""
        shape, grid = structure.equation.potential.with_gamma(1.0), structure.equation.grid.r
        r, weights = _quadrature(grid[0] / 2, grid[-1] / 2)

        def combinations(v: Jet, count: int) -> Array:
            """The weights of v″ + v′/r and of v″ − v′/r, at the first distances."""
            return weights[:count] / 2 * (r[:count] * v.second + np.outer([1, -1], v.first))

        whole = combinations(shape(Jet(r, 1.0, 0.0)), len(r))
        long, near = whole.copy(), int(r.searchsorted(shape.reach(ALPHA)))
        long[:, :near] = combinations(shape.long(Jet(r[:near], 1.0, 0.0), ALPHA), near)
        g = structure.g_at(r)
        far = -grid[-1] / 4 * shape.radial(grid[-1] / 2)[1]  # where g = 1
        einstein = float(np.sqrt(whole[0] @ g + far))
        isotropic, quadrupolar = (g * whole - long) * r * r
        return cls(shape, r, isotropic, quadrupolar, einstein)

    def _correlations(self, k: Array) -> Array:
        """(I₀ + I₂)/k² and (I₀ − I₂)/k², stacked."""
        zeroth, second = _bessel(np.outer(k, self.r))
        return zeroth @ self.isotropic + np.outer([1, -1], second @ self.quadrupolar)

    def frequencies(self, k: Array) -> tuple[Array, Array]:
        """ω_L and ω_T at each of the wave numbers."""
        pieces = np.array_split(k, len(k) // _CHUNK + 1)
        squares = k * k * np.hstack([self._correlations(piece) for piece in pieces])
        uniform = k * k * self.shape.long_fourier(np.maximum(k, 1e-150), ALPHA) / (2 * np.pi)
        return np.sqrt(squares[0] + uniform), np.sqrt(squares[1])

    def sound_speeds(self) -> tuple[float, float]:
        """The slopes of the two branches at k = 0. At κ = 0, c_L is infinite."""
        along, across = self._correlations(np.zeros(1))[:, 0]
        uniform = self.shape.long_uniform(ALPHA, self.shape.reach(ALPHA))
        uniform = np.inf if self.shape.has_background else uniform
        return float(np.sqrt(along + uniform)), float(np.sqrt(across))
