"""Padé forms in κ, and a fit that keeps their poles out of the fitted range."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import Array
from .jet import Jet

POLE_FREE = 3.0
"""A fitted form has no pole up to this κ, even if its data ends sooner."""
FLOOR = 0.2
"""The fit keeps the denominator, which is 1 at κ = 0, above about this value."""


@dataclass(frozen=True)
class Pade:
    """(n₀ + Σ nᵢ κ^pᵢ) / (1 + Σ dᵢ κ^pᵢ), for arrays and jets."""

    powers: Sequence[float]
    numerator: Sequence[float]
    denominator: Sequence[float]

    def __call__(self, kappa: Any) -> Any:
        terms = [kappa**power for power in self.powers]
        top = self.numerator[0] + sum(c * t for c, t in zip(self.numerator[1:], terms, strict=True))
        return top / (1 + sum(c * t for c, t in zip(self.denominator, terms, strict=True)))

    def poles(self) -> Array:
        """The values κ ≥ 0 at which the denominator vanishes. Powers must be multiples of 1/2."""
        degrees = np.rint(2 * np.asarray(self.powers)).astype(int)
        coefficients = np.bincount([0, *degrees], [1.0, *self.denominator])
        roots = np.roots(coefficients[::-1])
        return np.sort(roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)] ** 2)


def fit_pade(
    kappa: Array,
    targets: Array,
    powers: Sequence[float],
    constant: float | None = None,
    observe: Array | None = None,
    weights: Array | float = 1.0,
) -> Pade:
    """The least-squares form among those with no pole from κ = 0 to 3, or to the largest κ.

    Args:
        targets: values at each κ; with `observe`, one row of values for each of its rows.
        constant: n₀, if it is known.
        observe: rows of factors on (y, κ d/dκ y, (κ d/dκ)² y), to fit derivatives as well.
        weights: of each target.
    """
    from scipy.optimize import least_squares

    factors = np.array([[1.0, 0.0, 0.0]]) if observe is None else observe
    weight = np.broadcast_to(weights, targets.shape).ravel()
    wanted = weight * targets.ravel()
    scale = np.abs(wanted).max() or 1.0
    terms = Jet.scaling(kappa[:, None]) ** np.array([0.0, *powers])
    scan = np.linspace(0, max(POLE_FREE, kappa.max()) ** 0.5, 200)[:, None] ** (
        2 * np.array(powers)
    )

    def best_numerator(denominator: Array) -> tuple[Array, Array]:
        """Given the denominator the problem is linear. Returns the numerator and the misfit."""
        basis = terms / (terms @ np.append(1.0, denominator)[:, None])
        design = np.tensordot(factors, [basis.value, basis.first, basis.second], 1)
        design = design.reshape(-1, len(powers) + 1) * weight[:, None]
        known = [] if constant is None else [constant]
        rest = wanted - design[:, : len(known)] @ known
        numerator = np.append(known, np.linalg.lstsq(design[:, len(known) :], rest, 1e-8)[0])
        return numerator, (design @ numerator - wanted) / scale

    def misfit(denominator: Array) -> Array:
        # The last term only picks one form from the many that fit equally well.
        too_low = np.minimum(0, 1 + scan @ denominator - FLOOR)
        return np.concatenate([best_numerator(denominator)[1], too_low, 1e-3 * denominator])

    polynomial = np.zeros(len(powers))
    fits = [
        least_squares(misfit, start, "3-point", ftol=1e-14, xtol=1e-12, gtol=1e-14).x
        for start in (polynomial, *np.eye(len(powers)))
    ]
    safe = [d for d in (polynomial, *fits) if (1 + scan @ d).min() > FLOOR / 2]
    best = min(safe, key=lambda d: float(np.sum(misfit(d) ** 2)))
    return Pade(list(powers), best_numerator(best)[0].tolist(), best.tolist())
