"""Our equation of state of the gas and the liquid.

With m = 1/κ − M(κ) from the exact lattice sum, y = 2mΓ, w = y/(1 + y), t = Γ/`melting_scale` and
v = κ/(κ + 4),

    f_dense = MΓ + ln(1 + y)/2 − (Γ²/2) ln[1 + 1/(CΓ(κ + 2Γ/√e))] + 2w³v² ln v + Σ c_ijk w^i t^j v^k,

with ln C = ln 2 + 2γ_E − 3/2 + 2m². The term in ln v is the κ² ln κ/8 of the long waves, which no
polynomial can imitate. No denominator can vanish for Γ > 0 and κ ≥ 0. Below Γ ≈ `ONSET` the free
energy goes over into the cluster expansion of `weak`, whatever the coefficients are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.jet import value_of
from ..potential.isomorph import nearness
from ..state import KAPPA_MAX
from .madelung import madelung_sum
from .weak import weak_free_energy

ONSET = 0.25
_WEAK_ERROR = 0.01
"""Times Γ, the relative error of the cluster expansion, as its distance from HNC shows."""


def _backbone(gamma: Any, kappa: Any) -> Any:
    """The first three terms of f_dense − Γ/κ."""
    depth = -madelung_sum(kappa)
    scale = 2 * np.exp(2 * np.euler_gamma - 1.5 + 2 * depth * depth)
    collisions = np.log1p(1 / (scale * gamma * (kappa + 2 * np.exp(-0.5) * gamma)))
    return np.log1p(2 * depth * gamma) / 2 - depth * gamma - gamma * gamma / 2 * collisions


def _saturation(gamma: Any, kappa: Any) -> Any:
    y = -2 * madelung_sum(kappa) * gamma
    return y / (1 + y)


def dense_part(gamma: Any, kappa: Any) -> Any:
    """The part of f_dense − Γ/κ that has no fitted coefficient."""
    v = (kappa + 1e-30) / (kappa + 4)
    return _backbone(gamma, kappa) + 2 * _saturation(gamma, kappa) ** 3 * v * v * np.log(v)


def _weak_share(gamma: Any) -> tuple[Any, Any]:
    """The cluster expansion's share, and Γ held at `ONSET` wherever that share is nil."""
    weak = np.less(value_of(gamma), 2.5 * ONSET)
    gamma = gamma * weak + ONSET * ~weak
    return np.exp(-((gamma / ONSET) ** 4)) * weak, gamma


@dataclass(frozen=True)
class WideRange:
    """f_ex − Γ/κ as a function of (Γ, κ)."""

    isomorph: Sequence[float]
    """The two parameters of `Isomorph`, which only the first form uses."""
    terms: Sequence[Sequence[float]]
    """The powers (i, j, k) of each term."""
    weights: Sequence[float]
    spread: Sequence[Sequence[float]]
    """A matrix L for which L Lᵀ is the covariance of the weights."""
    first_form: bool = True
    """The form of format version 1: t follows the isomorphs, v is κ/3, and there is neither the
    term in ln v nor the cluster expansion."""
    kappa_max: float = KAPPA_MAX

    def known(self, gamma: Any, kappa: Any) -> Any:
        """The part that has no fitted coefficient."""
        if self.first_form:
            return _backbone(gamma, kappa)
        share, weak_gamma = _weak_share(gamma)
        dense = (1 - share) * dense_part(gamma, kappa)
        if not np.any(value_of(share)):
            return dense
        return dense + share * weak_free_energy(weak_gamma, kappa)

    def series(self, gamma: Any, kappa: Any) -> Any:
        """The terms of f_dense, along a new last axis."""
        w, t = _saturation(gamma, kappa), nearness(gamma, kappa, self.isomorph, not self.first_form)
        v = kappa / 3 if self.first_form else kappa / (kappa + 4)
        i, j, k = np.transpose(self.terms)
        return np.exp(np.log(w)[..., None] * i + np.log(t)[..., None] * j) * v[..., None] ** k

    def basis(self, gamma: Any, kappa: Any) -> Any:
        """What each weight adds to f, along a new last axis."""
        series = self.series(gamma, kappa)
        return series if self.first_form else (1 - _weak_share(gamma)[0])[..., None] * series

    def __call__(self, gamma: Any, kappa: Any) -> Any:
        return self.known(gamma, kappa) + self.basis(gamma, kappa) @ np.array(self.weights)

    def scatter(self, gamma: Any, kappa: Any) -> Any:
        """Independent one-sigma changes of f, along a new last axis."""
        fitted = self.basis(gamma, kappa) @ np.array(self.spread)
        if self.first_form:
            return fitted
        share, weak_gamma = _weak_share(gamma)
        columns = np.eye(len(self.weights) + 1)
        if not np.any(value_of(share)):
            return fitted @ columns[:-1]
        own = _WEAK_ERROR * share * weak_gamma * weak_free_energy(weak_gamma, kappa)
        return fitted @ columns[:-1] + own[..., None] * columns[-1]
