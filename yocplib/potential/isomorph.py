"""The analytic form of the isomorphs, the lines of constant excess entropy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.jet import Jet
from ..state import Array, melting_scale, paper_melting


@dataclass(frozen=True)
class Isomorph:
    """Γ_iso = Γ e^(−x) (1 + x + `bend` x²) is constant along an isomorph, with x = `length` κ.

    With `bend` = 0 this would keep the force fixed at the distance `length` (in d), and with 1/2
    the curvature of the potential.
    """

    length: float
    bend: float

    def coupling(self, gamma: Any, kappa: Any) -> Any:
        """Γ_iso, the coupling of the κ = 0 state on the same isomorph. Takes arrays and jets."""
        x = self.length * kappa
        return gamma * np.exp(-x) * (1 + x + self.bend * x * x)

    def scaling_exponent(self, kappa: Any) -> Array:
        """d ln T/d ln n along an isomorph."""
        jet = self.coupling(Jet.scaling(1.0, 0.5), Jet.scaling(kappa, -0.5))
        return np.asarray(jet.first / jet.value)


def nearness(gamma: Any, kappa: Any, isomorph: Sequence[float], by_melting: bool) -> Any:
    """A coupling that is near 1 at melting, and constant along the isomorphs or along melting."""
    if by_melting:
        return gamma / melting_scale(kappa)
    return Isomorph(*isomorph).coupling(gamma, kappa) / paper_melting(0.0)
