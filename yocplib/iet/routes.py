"""Thermodynamics from the pair correlations."""

import numpy as np

from .. import potential
from ..state import Array
from .equation import ALPHA, Equation


def energy_weights(equation: Equation) -> tuple[Array, Array]:
    """(weights, offset) such that (u_ex, p_ex) = weights @ h + offset, for h on the grid.

    These are u_ex = (n/2)∫βφ g and p_ex = −(n/2D)∫r βφ′ g with the true Γ, whatever coupling the
    closure solves at. The uniform part of the long-range term is added analytically.
    """
    r, dimension = equation.grid.r, equation.grid.dimension
    state = equation.gamma, np.float64(equation.kappa), dimension  # overflows to inf, not an error
    half = equation.density / 2 * equation.grid.volumes
    weights = half * potential.virials(lambda g, k: potential.pair(r, g, k), *state)[:2]
    short = potential.virials(lambda g, k: potential.short(r, g, k, ALPHA), *state)[:2] @ half
    uniform = potential.virials(lambda g, k: potential.long_uniform(g, k, ALPHA, dimension), *state)
    return weights, short + uniform[:2]


def statistical_compressibility(equation: Equation, short_c: Array) -> float:
    """μ_ex = −n∫c from c + βφ_long on the grid.

    At κ = 0 the background is removed. A closure that rescales Γ has no finite value there, since
    its c(r) tends to the wrong multiple of 1/r.
    """
    if equation.kappa == 0 and equation.coupling != equation.gamma:
        return np.inf
    grid = equation.grid
    uniform = potential.long_uniform(equation.coupling, equation.kappa, ALPHA, grid.dimension)
    return float(2 * uniform - equation.density * (grid.volumes @ short_c))
