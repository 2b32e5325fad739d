"""The scaled HNC mapping Γ → Γ + p(κ)Γ^(3/2) + q(κ)Γ², and its construction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..errors import InputError
from ..numerics.pade import Pade, fit_pade
from ..state import Array
from .closure import Closure
from .solver import solve

POWERS = (1.0, 2.0)


@dataclass(frozen=True)
class Mapping:
    """Γ_SHNC(Γ, κ), for numbers and arrays."""

    p: Pade
    q: Pade

    def __call__(self, gamma: Any, kappa: Any) -> Any:
        return gamma + self.p(kappa) * gamma**1.5 + self.q(kappa) * gamma**2


PRINTED = Mapping(
    p=Pade(POWERS, (0.17013, -0.03498, 0.00157), (-0.25448, 0.36940)),
    q=Pade(POWERS, (-0.00572, 0.003012, -0.00044), (-0.63152, 0.57005)),
)
"""The coefficients of Lucco Castello and Tolias 2021."""


def match_peak(gamma: float, kappa: float, peak: float) -> float:
    """The coupling at which HNC's first peak has the height `peak`, measured at Γ."""

    def excess(coupling: float) -> float:
        return float(np.fmax(solve(coupling, kappa, Closure("hnc")).g_max1, 1.0) - peak)

    try:
        return float(brentq(excess, 0.7 * gamma, 2.6 * gamma, rtol=1e-7))
    except ValueError:
        raise InputError(f"no HNC peak near Γ = {gamma:g}, κ = {kappa:g} is {peak:g}") from None


def fit_mapping(gamma: Array, kappa: Array, matched: Array) -> Mapping:
    """Fit p and q at each κ, to Γ_SHNC/Γ, and then fit them as Padé forms in κ."""
    kappas, values = [], []
    for k in np.unique(kappa):
        g, target = gamma[kappa == k], matched[kappa == k]
        if len(np.unique(g)) >= 2:
            kappas.append(k)
            values.append(np.linalg.lstsq(np.column_stack([g**0.5, g]), target / g - 1)[0])
    if len(kappas) < 2:
        raise InputError("the mapping needs two or more κ, with two or more Γ at each")
    p, q = (fit_pade(np.array(kappas), column, POWERS) for column in np.transpose(values))
    return Mapping(p, q)
