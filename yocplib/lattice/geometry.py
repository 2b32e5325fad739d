"""The triangular lattice with one site in an area π, its reciprocal, and its Brillouin zone."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..errors import InputError, OutOfRangeError
from ..numerics.jet import value_of
from ..potential import Potential, Yukawa
from ..state import Array, check_number

SPACING = np.sqrt(2 * np.pi / np.sqrt(3))
"""The lattice constant in units of d."""
ALPHA = 1.0
"""The Ewald parameter, at which the sums over sites and over wave vectors converge alike."""
REACH = 3.1 * SPACING
"""Sites beyond this add under 1e-16 to an Ewald sum."""
KAPPA_MAX = 20.0
"""The strongest screening served. The crystal there needs a Γ of some 1e16."""


def check_screening(kappa: Any) -> Array:
    """The plain value of κ (a number, an array or a jet), if the lattice sums serve it."""
    values = check_number("kappa", value_of(kappa), positive=False)
    if (values > KAPPA_MAX).any():
        raise OutOfRangeError(
            f"κ = {values.max():g} is outside the range of the lattice sums: 0 ≤ κ ≤ {KAPPA_MAX:g}"
        )
    return values


def direct_reach(potential: Potential) -> float:
    """How far to sum the short part. A table's can outlast the Gaussian decay that `REACH` assumes."""
    reach = potential.reach(ALPHA)
    return REACH if reach <= 7 / ALPHA else reach


def unit_potential(shape: float | Potential) -> Potential:
    """The potential at Γ = 1, from itself or from Yukawa's κ."""
    if not isinstance(shape, Potential):
        shape = Yukawa(1.0, shape)
    if shape.charges:
        raise InputError("the waves of a mixture are not served")
    if isinstance(shape, Yukawa):
        return Yukawa(1.0, float(check_screening(shape.kappa)))
    return shape.with_gamma(1.0)


def sites(radius: float) -> Array:
    """The sites within `radius` of the one at the origin, without it; shape (sites, 2)."""
    count = int(radius / (SPACING * np.sqrt(0.75))) + 1
    i, j = np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1)
    points = SPACING * np.column_stack([i + j / 2, j * np.sqrt(0.75)])
    distance = np.hypot(*points.T)
    return points[(distance > 0) & (distance <= radius)]


def reciprocal(radius: float) -> Array:
    """The reciprocal vectors within `radius`, without zero: the sites, doubled and turned by 90°."""
    return 2 * sites(radius / 2)[:, ::-1]


def fold(k: Array) -> Array:
    """The wave vectors of the first Brillouin zone that are equivalent to `k`, of shape (..., 2)."""
    basis = SPACING * np.array([[0.0, 2.0], [np.sqrt(3), 1.0]])
    near = k - np.rint(k @ np.linalg.inv(basis)) @ basis
    shifts = np.vstack([[0.0, 0.0], reciprocal(2.1 * SPACING)])
    return near - shifts[np.linalg.norm(near[..., None, :] - shifts, axis=-1).argmin(axis=-1)]


@cache
def zone(rays: int = 8, steps: int = 28) -> tuple[Array, Array]:
    """Wave vectors and weights that average a function with the lattice's symmetry over the zone.

    This is Gauss's rule on a twelfth of the hexagon, along rays from the centre. The points crowd
    toward k = 0, where ln ω is singular and where a small κ leaves its mark.
    """
    (along, along_weights), (across, across_weights) = leggauss(steps), leggauss(rays)
    t = (along + 1) / 2
    edge = SPACING * np.column_stack([(across + 1) / (2 * np.sqrt(3)), np.ones(rays)])
    weights = np.outer(3 * t**5 * along_weights, across_weights / 2)
    return (t[:, None, None] ** 3 * edge).reshape(-1, 2), weights.ravel()
