"""Our equation of state, for 0 ≤ κ ≤ 3 and 0 < Γ ≤ Γ_m.

With m = 1/κ − M(κ) from the exact lattice sum, y = 2mΓ, w = y/(1 + y) and t = Γ_iso/131,

    f_ex = MΓ + ln(1 + y)/2 − (Γ²/2) ln[1 + 1/(CΓ(κ + 2Γ/√e))] + Σ c_ijk w^i t^j (κ/3)^k.

Every i + j is above 2, and ln C = ln 2 + 2γ_E − 3/2 + 2m². That makes f_ex exact through order
Γ² ln Γ and Γ²: the second virial coefficient for Γ ≪ κ, and Totsuji's limit for κ = 0. No
denominator can vanish for Γ > 0 and κ ≥ 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..isomorph import Isomorph
from ..state import melting_gamma
from .madelung import madelung_sum


def backbone(gamma: Any, kappa: Any) -> Any:
    """The part of f_ex − Γ/κ that has no fitted coefficient."""
    depth = -madelung_sum(kappa)
    scale = 2 * np.exp(2 * np.euler_gamma - 1.5 + 2 * depth * depth)
    collisions = np.log1p(1 / (scale * gamma * (kappa + 2 * np.exp(-0.5) * gamma)))
    return np.log1p(2 * depth * gamma) / 2 - depth * gamma - gamma * gamma / 2 * collisions


@dataclass(frozen=True)
class WideRange:
    """f_ex − Γ/κ as a function of (Γ, κ)."""

    isomorph: Sequence[float]
    """The two parameters of `Isomorph`."""
    terms: Sequence[Sequence[float]]
    """The powers (i, j, k) of each term."""
    weights: Sequence[float]
    spread: Sequence[Sequence[float]]
    """A matrix L for which L Lᵀ is the covariance of the weights."""

    def basis(self, gamma: Any, kappa: Any) -> Any:
        """The terms, along a new last axis."""
        y = -2 * madelung_sum(kappa) * gamma
        t = Isomorph(*self.isomorph).coupling(gamma, kappa) / melting_gamma(0.0)
        i, j, k = np.transpose(self.terms)
        return (
            np.exp(np.log(y / (1 + y))[..., None] * i + np.log(t)[..., None] * j)
            * (kappa / 3)[..., None] ** k
        )

    def __call__(self, gamma: Any, kappa: Any) -> Any:
        return backbone(gamma, kappa) + self.basis(gamma, kappa) @ np.array(self.weights)

    def scatter(self, gamma: Any, kappa: Any) -> Any:
        """Independent one-sigma changes of f, along a new last axis."""
        return self.basis(gamma, kappa) @ np.array(self.spread)
