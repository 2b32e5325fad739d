"""The Madelung constant M(κ): the energy of the triangular lattice is M Γ per particle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..lattice import SPACING as SPACING
from ..lattice import madelung_sum as madelung_sum
from ..numerics.jet import polynomial
from ..state import Array, check_number


def madelung_fit(kappa: Any) -> Any:
    """M − 1/κ from the cubic fit that the paper takes from Totsuji 2004 and Kryuchkov 2017."""
    return polynomial(kappa, (-1.1061, 0.5038, -0.11053, 0.00968))


def madelung(kappa: ArrayLike, *, exact: bool = True) -> Array:
    """M(κ), from the lattice sum or the paper's fit. At κ = 0 the background 1/κ is removed."""
    k = check_number("kappa", kappa, positive=False)
    return (madelung_sum if exact else madelung_fit)(k) + 1 / np.where(k > 0, k, np.inf)
