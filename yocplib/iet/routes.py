"""Thermodynamics from the pair correlations."""

import math
from typing import Any

import numpy as np

from ..numerics.jet import Jet
from ..potential import Potential
from ..state import DENSITY, Array
from .equation import ALPHA, Equation
from .transform import Grid

DENSITY_STEP = 0.005
"""Step in ln n of the central difference that gives the virial μ_ex."""


def energy_weights(grid: Grid, potential: Potential) -> tuple[Array, Array, Array]:
    """(a, b, offset) such that (u_ex, p_ex) = a @ g + b @ h + offset, for one component.

    These are u_ex = (n/2)∫βφ g and p_ex = −(n/2D)∫r βφ′ g. The short part goes with g, and the long
    part with h, since its uniform share is added analytically. A Yukawa potential may hold columns
    of states, if all or none of them have κ = 0.
    """
    r, dimension, reach = grid.r, grid.dimension, potential.reach(ALPHA)
    half, near = DENSITY[dimension] / 2 * grid.volumes, r.searchsorted(reach)
    compressed = potential.compressed(Jet.scaling(1.0, 1 / dimension))
    whole, inner = compressed(r), compressed.long(r[:near], ALPHA)
    short, long = np.array(whole.parts[:2]), np.array(whole.parts[:2])
    long[..., :near] = inner.parts[:2]
    uniform = np.array(compressed.long_uniform(ALPHA, reach, dimension).parts[:2])
    return half * (short - long), half * long, uniform.reshape(long.shape[:-1])


def energy_and_pressure(grid: Grid, potential: Potential, h: Array) -> Array:
    """u_ex and p_ex, with the true potential whatever coupling the closure solves at."""
    short, long, offset = energy_weights(grid, potential)
    g, h = (potential.average(x, charged=True) for x in (1 + h, h))
    return np.vecdot(short, g) + np.vecdot(long, h) + potential.mean_charge**2 * offset


def neighbours(equation: Equation) -> list[Potential]:
    """The potential at a slightly higher and at a slightly lower density."""
    stretch = math.exp(DENSITY_STEP / equation.grid.dimension)
    return [equation.potential.compressed(x) for x in (stretch, 1 / stretch)]


def virial_compressibility(p_ex: Any, above: Any, below: Any) -> Any:
    """μ_ex = p_ex + ∂p_ex/∂ln n, from p_ex at a state and at its two `neighbours`."""
    # sinh makes the difference exact for the term ∝ n, which dominates at small κ
    return p_ex + (above - below) / (2 * np.sinh(DENSITY_STEP))


def statistical_route(equation: Equation, short_c: Array) -> dict[str, float]:
    """μ_ex = −n∫c from c + βφ_long on the grid, and S(0) = 1/(1 + μ_ex).

    At κ = 0 the background is removed. A closure that rescales Γ has no finite value there, since
    its c(r) tends to the wrong multiple of 1/r. A mixture's c is the mean over its pairs.
    """
    grid, potential = equation.grid, equation.effective
    if potential.has_background and potential.gamma != equation.gamma:
        return {"mu_ex_statistical": np.inf, "s0": 0.0}
    uniform = potential.mean_charge**2 * potential.long_uniform(
        ALPHA, equation.reach, grid.dimension
    )
    mean_c = potential.average(short_c, charged=False)
    mu = float(2 * uniform - equation.density * (grid.volumes @ mean_c))
    return {"mu_ex_statistical": mu, "s0": 0.0 if potential.has_background else 1 / (1 + mu)}
