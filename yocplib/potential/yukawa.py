"""The Yukawa potential, whose long-range split has a closed form, and its match to any other."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import erfc, erfcx

from ..numerics.jet import value_of
from ..state import DENSITY, KAPPA_LIMIT, check_state
from .base import CLOSEST, NEIGHBOUR_DISTANCE, Potential


@dataclass(frozen=True)
class Yukawa(Potential):
    """βφ = Γ exp(−κr)/r. At κ = 0 there is a uniform neutralising background.

    Inside the library Γ and κ may also be arrays or jets.
    """

    gamma: Any
    kappa: Any

    def __call__(self, r: Any) -> Any:
        return self.gamma * np.exp(-self.kappa * r) / r

    def compressed(self, factor: Any) -> Self:
        return replace(self, gamma=self.gamma * factor, kappa=self.kappa / factor)

    def tail(self, cutoff: float, dimension: int = 2) -> Any:
        """The energy per particle of the pairs beyond `cutoff`, where g = 1. Needs κ > 0."""
        decay, kappa = self.gamma * np.exp(-self.kappa * cutoff), self.kappa
        if dimension == 3:
            return 1.5 * decay * (1 + kappa * cutoff) / (kappa * kappa)
        return decay / kappa

    def checked(self) -> Self:
        gamma, kappa = check_state(self.gamma, self.kappa)
        return replace(self, gamma=gamma, kappa=kappa)

    @property
    def label(self) -> str:
        return "yukawa"

    @property
    def screening(self) -> float:
        return self.kappa

    @property
    def has_background(self) -> bool:
        """In an array, either every κ is 0 or none is."""
        return not np.count_nonzero(value_of(self.kappa))

    @property
    def is_plain_yukawa(self) -> bool:
        return not self.charges

    def approach(self, energy: float) -> float:
        """βφ falls steadily from infinity, so the root needs no search for a bracket."""
        from scipy.optimize import brentq

        level = self(NEIGHBOUR_DISTANCE) + energy
        return float(brentq(lambda r: self(r) - level, CLOSEST, 2.0))

    def scales(self, dimension: int = 2) -> tuple[float, float]:
        weak = max(self.gamma, 1e-9)  # below this, g = 1 to within rounding wherever one would look
        screening = max(self.kappa, weak / 2 if dimension == 2 else math.sqrt(weak))
        return min(1.0, weak / 8, 20 / max(self.kappa, 1.0)), min(1.0, screening)

    def short(self, r: Any, alpha: float) -> Any:
        """The short part of βφ, in 2D and 3D alike. With α = 0 it is all of βφ."""
        if alpha == 0:
            return self(r)
        x, y = alpha * r, self.kappa / (2 * alpha)
        growing = np.exp(-x * x - y * y) * erfcx(x + y)
        return self.gamma / (2 * r) * (growing + np.exp(-self.kappa * r) * erfc(x - y))

    def long(self, r: Any, alpha: float) -> Any:
        return self(r) - self.short(r, alpha)

    def long_fourier(self, k: Any, alpha: float, dimension: int = 2) -> Any:
        """The Fourier transform of the long part: 2πΓ erfc(q/2α)/q in 2D, with q² = k² + κ²."""
        q2 = self.kappa * self.kappa + k * k
        if dimension == 3:
            return 4 * np.pi * self.gamma * np.exp(-q2 / (4 * alpha**2)) / q2
        q = np.sqrt(q2)
        return 2 * np.pi * self.gamma * erfc(q / (2 * alpha)) / q

    def long_at_origin(self, alpha: float) -> Any:
        y = self.kappa / (2 * alpha)
        return self.gamma * (2 * alpha / np.sqrt(np.pi) * np.exp(-y * y) - self.kappa * erfc(y))

    def long_uniform(self, alpha: float, reach: float, dimension: int = 2) -> Any:
        """The k = 0 energy per particle of the long part; at κ = 0, less the background's."""
        if self.has_background:
            return -self.gamma * (
                1 / (alpha * np.sqrt(np.pi)) if dimension == 2 else 3 / (8 * alpha**2)
            )
        if dimension == 2:  # written out, because κ² underflows long before κ does
            return self.gamma * erfc(self.kappa / (2 * alpha)) / self.kappa
        return DENSITY[dimension] / 2 * self.long_fourier(0.0, alpha, dimension)


MATCHED = np.array([1.5, 1.7])
"""The distances at which forces are matched. Neighbours in a dense liquid collide about there."""


def matching_yukawa(potential: Potential) -> Yukawa:
    """The Yukawa potential, with 0 ≤ κ ≤ 5, whose force between neighbours is most like this one's.

    κ matches the ratio of the forces at the two `MATCHED` distances, and Γ their geometric mean. A
    mixture counts as one component with its mean charge. Where nothing repels, Γ is all but zero.
    """
    from scipy.optimize import brentq

    mean = potential.mean_pair
    if isinstance(mean, Yukawa):
        return mean
    forces = -mean.radial(MATCHED)[1]
    if not (forces > 0).all():
        return Yukawa(1e-9, KAPPA_LIMIT)

    def log_gammas(kappa: float) -> Any:
        return np.log(forces * MATCHED**2 / (1 + kappa * MATCHED)) + kappa * MATCHED

    def mismatch(kappa: float) -> float:
        return float(np.subtract(*log_gammas(kappa)))

    kappa = KAPPA_LIMIT if mismatch(KAPPA_LIMIT) >= 0 else 0.0
    if mismatch(0.0) > 0 > mismatch(KAPPA_LIMIT):
        kappa = brentq(mismatch, 0.0, KAPPA_LIMIT)
    return Yukawa(float(np.exp(log_gammas(kappa).mean())), float(kappa))
