"""The closure of Rogers and Young (1984), which is Percus–Yevick's at small r and HNC at large r.

    g = exp(−βφ) [1 + (exp(fγ) − 1)/f],        f = 1 − exp(−αr).

α makes the virial and the statistical compressibility agree. It is in units of 1/d, and is held
fixed in the derivative with respect to the density.
"""

import itertools
from functools import cache, partial

import numpy as np

from ..errors import ConvergenceError
from ..potential import Potential
from ..state import Array
from .closure import Closure, Solver
from .result import Structure
from .routes import neighbours, virial_compressibility

TRIED = 20.0 / 1.6 ** np.arange(20)
"""The values of α among which the consistent one is bracketed, from nearly HNC on."""


def _bridge(alpha: float, r: Array, indirect: Array, gamma: float, kappa: float) -> Array:
    f = -np.expm1(-alpha * r)
    return np.log1p(np.expm1(f * indirect) / f) - indirect


def consistent(potential: Potential, solve: Solver) -> Structure:
    """The solution at the α that makes the two compressibilities agree."""
    from scipy.optimize import brentq

    solutions: list[Structure] = []

    @cache
    def gap(alpha: float) -> float:
        closure = Closure(
            "ry", partial(_bridge, alpha), uses_indirect=True, parameters={"ry_alpha": alpha}
        )
        here = solve(potential, closure, solutions[-1] if solutions else None)
        solutions.append(here)
        pressures = (solve(near, closure, here).p_ex for near in neighbours(here.equation))
        return float(virial_compressibility(here.p_ex, *pressures) - here.mu_ex_statistical)

    for above, below in itertools.pairwise(TRIED.tolist()):
        if gap(above) * gap(below) <= 0:
            brentq(gap, below, above, rtol=1e-4)
            return min(solutions, key=lambda one: abs(gap(one.ry_alpha)))
    raise ConvergenceError(
        f"no α makes Rogers–Young's two compressibilities agree at {potential.describe()}; use hnc"
    )
