"""The melting line Γ_×(κ), which decides every statement of phase and the range of our models.

It is where the free energies of `wide-range` and `crystal` cross. `yocp refit` finds it and stores
it as a short series, so that any layer can ask for it at no cost.
"""

import warnings
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval

from .errors import YocpWarning
from .io.coefficients import coefficients
from .numerics.jet import value_of
from .state import KAPPA_LIMIT, KAPPA_MAX, Validity, check_dimension, melting_scale, paper_melting


def series_variable(kappa: Any) -> Any:
    """0 ≤ κ ≤ 5 as the interval of the Chebyshev series, which stay level beyond it."""
    return 2 * np.minimum(kappa, KAPPA_LIMIT) / KAPPA_LIMIT - 1


def crossing_gamma(kappa: Any) -> Any:
    """The coupling at which the liquid and the crystal have one free energy, for κ ≤ 5."""
    ratio = chebval(series_variable(kappa), coefficients("crossing")["ratio"])
    return melting_scale(np.minimum(kappa, 100.0)) * ratio


def crossing_error(kappa: Any) -> Any:
    """The standard error of `crossing_gamma`."""
    relative = chebval(series_variable(kappa), coefficients("crossing")["error"])
    return crossing_gamma(kappa) * relative


def phase_of(gamma: Any, kappa: Any) -> Any:
    """ "liquid" or "crystal": the phase of the lower free energy."""
    return np.where(gamma > crossing_gamma(kappa), "crystal", "liquid")


def liquid_limit(kappa: Any) -> Any:
    """The Γ_m of `melting_fraction` and `--fraction`: the paper's line up to κ = 3, then Γ_×.

    It steps up by an eighth at κ = 3, so it bounds no range.
    """
    known = np.less_equal(value_of(kappa), KAPPA_MAX)
    paper = paper_melting(np.minimum(kappa, KAPPA_MAX))
    return paper if known.all() else paper * known + crossing_gamma(kappa) * ~known


def melting_gamma(kappa: Any, dimension: int = 2) -> Any:
    """The coupling at melting as the paper quotes it, Γ_m(κ). `phase` gives our own line, Γ_×.

    In 2D, Γ_m = 131/(1 − 0.388κ² + 0.138κ³ − 0.0138κ⁴) (Hartmann et al. 2005). That fit ends at
    κ = 3, so beyond it this gives Γ_×, and warns. In 3D, Γ_m = 171.8 exp(x)/(1 + x + x²/2) with
    x = (4π/3)^(1/3) κ, the form usually credited to Vaulina et al. 2002.
    """
    if isinstance(kappa, list | tuple):
        kappa = np.asarray(kappa, dtype=float)
    beyond = np.greater(value_of(kappa), KAPPA_MAX)
    if check_dimension(dimension) == 3 or not beyond.any():
        return paper_melting(kappa, dimension)
    message = f"Hartmann's melting line ends at κ = {KAPPA_MAX:g}; beyond that this is ours, Γ_×"
    if np.greater(value_of(kappa), KAPPA_LIMIT).any():
        message += f", extrapolated past κ = {KAPPA_LIMIT:g}"
    warnings.warn(message, YocpWarning, stacklevel=2)
    return liquid_limit(kappa)


def liquid_range(kappa_max: float) -> Validity:
    """The gas and the liquid, up to this screening."""
    return Validity((0.0, 1.0), (0.0, kappa_max), crossing_gamma, "Γ_×")


LIQUID = liquid_range(KAPPA_LIMIT)
_COLDEST = 1e6
"""Far beyond this multiple of the crossing, the thermal part drowns in the lattice's rounding."""
CRYSTAL = Validity((0.97, _COLDEST), (0.0, KAPPA_LIMIT), crossing_gamma, "Γ_×")
"""It reaches a little into the liquid, as far as a crystal lasts in our runs."""
EITHER_PHASE = Validity((0.0, _COLDEST), (0.0, KAPPA_LIMIT), crossing_gamma, "Γ_×")
