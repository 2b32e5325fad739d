"""The Ornstein–Zernike equation and its closure, as one fixed-point map.

With the indirect correlation function γ = h − c,

    g = exp(−βφ + γ + B),        γ(k) = n c(k)² / (1 − n c(k)).

The long part of the potential is carried analytically (Ng 1974): the unknown is γ − βφ_long,
and c + βφ_long is what gets transformed. Both are short-ranged even at κ = 0.

A mixture's functions have the shape (kinds, kinds, points). At each k they are then matrices, and
n is the diagonal matrix of the kinds' densities.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..potential import Potential
from ..state import DENSITY, Array
from .closure import Closure
from .transform import Grid

ALPHA = 1.1
"""The Ewald parameter of the split. Near this value −βφ_long is a fair first guess of c."""


class Cycle(NamedTuple):
    """What one pass through the closure and the OZ equation makes of a trial γ − βφ_long."""

    h: Array
    inverse_s: Array
    """1/S(k) = 1 − n c(k). For a mixture, a number that is positive if that matrix is."""
    unknown_k: Array
    """The next trial, in k-space."""


def partial_structure(c: Array, density: float, shares: tuple[float, ...]) -> tuple[Array, Array]:
    """The matrix S = (1 − √n c √n)⁻¹ at each k, and the smallest pivot of that inversion.

    S is positive definite where the pivot is positive. This is Gauss–Jordan elimination, at all k
    at once, which for so small a matrix is faster than a call of LAPACK for each.
    """
    matrix = (
        np.eye(len(shares))[..., None] - density * np.sqrt(np.outer(shares, shares))[..., None] * c
    )
    pivots = []
    for i in range(len(shares)):
        pivot, row = matrix[i, i].copy(), matrix[i].copy()
        matrix -= row[:, None] * row / pivot
        matrix[i] = matrix[:, i] = row / pivot
        matrix[i, i] = -1 / pivot
        pivots.append(pivot)
    return -matrix, np.min(pivots, axis=0)


def ornstein_zernike(c: Array, density: float, shares: tuple[float, ...]) -> tuple[Array, Array]:
    """1/S(k), as in `Cycle`, and γ(k), from c(k)."""
    if not shares:
        inverse_s = 1 - density * c
        return inverse_s, density * c * c / inverse_s
    s, pivot = partial_structure(c, density, shares)
    h = (s - np.eye(len(shares))[..., None]) / (
        density * np.sqrt(np.outer(shares, shares))[..., None]
    )
    return pivot, h - c


def cycle(
    grid: Grid, long_k: Array, exponent: Array, unknown: Array, shares: tuple[float, ...] = ()
) -> Cycle:
    """The closure and then the OZ equation, for one state or for a row of each array per state."""
    h = np.expm1(unknown + exponent)
    c = grid.forward(h - unknown) - long_k
    inverse_s, indirect = ornstein_zernike(c, DENSITY[grid.dimension], shares)
    return Cycle(h, inverse_s, indirect - long_k)


class Equation:
    """The equations of one state on one grid. `strength` < 1 weakens βφ and B together."""

    def __init__(
        self, grid: Grid, potential: Potential, closure: Closure, strength: float = 1.0
    ) -> None:
        self.grid, self.potential, self.closure = grid, potential, closure
        self.gamma, self.kappa = potential.gamma, potential.screening
        self.density, self._strength = DENSITY[grid.dimension], strength
        coupling = closure.coupling(self.gamma, self.kappa)
        self.effective = potential.with_gamma(coupling if strength == 1 else strength * coupling)
        """The potential in the closure, which may have scaled it."""
        self.reach = potential.reach(ALPHA)
        near = grid.r[: grid.r.searchsorted(self.reach)]
        short = np.zeros(len(grid.r))
        short[: len(near)] = self.effective.short(near, ALPHA)
        self._short = potential.products * short
        self.long_k = self.long_fourier(grid.k)
        self._fixed = None if closure.uses_indirect else -self._short
        if self._fixed is not None and closure.bridge is not None:
            self._fixed += self.bridge(grid.r, np.zeros_like(self._short))

    def long_fourier(self, k: Array) -> Array:
        """The transform of βφ_long."""
        return self.potential.products * self.effective.long_fourier(k, ALPHA, self.grid.dimension)

    def split(self, r: Array) -> tuple[Array, Array]:
        """βφ_short and βφ_long at a list of distances. Beyond `reach` all of βφ counts as long."""
        whole, near = self.effective(r), r < self.reach
        long = self.effective.long(r, ALPHA) * near + whole * ~near
        return self.potential.products * (whole - long), self.potential.products * long

    @cached_property
    def long(self) -> Array:
        """βφ_long on the grid."""
        return self.split(self.grid.r)[1]

    def bridge(self, r: Array, indirect: Array) -> Array:
        """B(r), beyond what the closure's change of coupling amounts to."""
        if self.closure.bridge is None:
            return np.zeros_like(indirect)
        values = np.asarray(self.closure.bridge(r, indirect, self.gamma, self.kappa), dtype=float)
        if values.shape not in ((), r.shape, indirect.shape):
            raise InputError(
                f"the bridge function returned shape {values.shape}, not {indirect.shape}"
            )
        return np.broadcast_to(values, indirect.shape) * (
            1 if self.closure.uses_indirect else self._strength
        )

    def exponent(self, unknown: Array) -> Array:
        """B − βφ_short, which is ln g less the unknown."""
        if self._fixed is None:
            return self.bridge(self.grid.r, unknown + self.long) - self._short
        return self._fixed

    def cycle(self, unknown: Array) -> Cycle:
        """Apply the closure and then the OZ equation."""
        return cycle(self.grid, self.long_k, self.exponent(unknown), unknown, self.potential.shares)

    def first_guess(self) -> Array:
        """The unknown in k-space if c were −βφ_long. An attraction counts as 0, or S could be negative."""
        mean_square = np.dot(np.square(self.potential.charges), self.potential.shares) or 1.0
        repulsion = np.maximum(mean_square * self.long_k / self.potential.products, 0)
        return -self.long_k / (1 + self.density * repulsion)
