"""Our bridge function of the 2D Yukawa liquid.

    B(r) = [Γ/(Γ + onset)]^(7/2) Σ x^i y^j b_ij(r),      y = κ²/(κ² + 4),

where x² is the `nearness` to melting and each b_ij is a cubic spline that falls smoothly to zero.
Every i is at least 1, so B falls as Γ⁴ at weak coupling, as the first bridge diagram does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from ..melting import liquid_range
from ..potential.isomorph import nearness
from ..state import KAPPA_MAX, Array
from .closure import Closure

KNOTS = np.concatenate(
    [np.linspace(0.6, 1.2, 3), np.linspace(1.4, 5.0, 19), np.linspace(5.25, 8.5, 14)]
)
"""Below the first knot, where g is too small to tell, B is constant."""
_PADDED = np.concatenate([[KNOTS[0]] * 3, KNOTS, [KNOTS[-1]] * 3])
SPLINES = len(KNOTS) - 1
"""The number of basis splines. Spline m ends at `KNOTS[m + 1]`."""


def radial(r: Array, weights: Array) -> Array:
    """The spline with these `SPLINES` weights (along the first axis) at each r."""
    padded = np.concatenate([weights, np.zeros((3, *weights.shape[1:]))])
    return np.asarray(BSpline.construct_fast(_PADDED, padded, 3)(np.clip(r, KNOTS[0], KNOTS[-1])))


@dataclass(frozen=True)
class BridgeFunction:
    """B(r; Γ, κ). The defaults give the form of format version 1."""

    isomorph: Sequence[float]
    """The two parameters of `Isomorph`."""
    terms: Sequence[Sequence[int]]
    """(i, j, number of splines) of each term."""
    weights: Sequence[float]
    """The spline weights of one term after another."""
    by_melting: bool = False
    """Whether x follows the melting line, and not the isomorphs."""
    onset: float = 0.0
    kappa_max: float = KAPPA_MAX

    def design(self, gamma: float, kappa: float) -> Array:
        """The matrix that takes `weights` to the spline weights of one state."""
        x = nearness(gamma, kappa, self.isomorph, self.by_melting) ** 0.5
        y = kappa**2 / (kappa**2 + 4)
        fade = (gamma / (gamma + self.onset)) ** 3.5
        return np.hstack([fade * x**i * y**j * np.eye(SPLINES, n) for i, j, n in self.terms])

    def __call__(self, r: Array, gamma: float, kappa: float) -> Array:
        return radial(r, self.design(gamma, kappa) @ self.weights)

    def _bridge(self, r: Array, indirect: Array, gamma: float, kappa: float) -> Array:
        return self(r, gamma, kappa)

    def closure(self, name: str) -> Closure:
        """The closure with this bridge function."""
        return Closure(name, self._bridge, validity=liquid_range(self.kappa_max))
