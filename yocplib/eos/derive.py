"""The one mechanism: every property from a free energy, by automatic differentiation.

Cooling at fixed density scales Γ ∝ β. Compression at fixed temperature scales Γ ∝ √n and
κ ∝ 1/√n. With f = f_ex and derivatives in ln β and ln n along those two paths,

    u = f_β,   s = u − f,   c_V = u − f_ββ,   p = f_n,   μ = p + f_nn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.jet import Jet
from ..state import Array

FreeEnergy = Callable[[Any, Any], Any]
"""f(Γ, κ), written with operations that jets support."""

PROPERTIES = ("f_ex", "u_ex", "p_ex", "mu_ex", "s_ex", "cv_ex")


def derive(free_energy: FreeEnergy, gamma: Any, kappa: Any) -> dict[str, Array]:
    """The `PROPERTIES`, and `w_slope` = ∂(T p_ex)/∂T at fixed n. All are linear in f."""
    cooled, compressed, both = (
        free_energy(Jet.scaling(gamma, on_gamma), Jet.scaling(kappa, on_kappa))
        for on_gamma, on_kappa in ((1.0, 0.0), (0.5, -0.5), (1.5, -0.5))
    )
    mixed = (both.second - cooled.second - compressed.second) / 2
    return {
        "f_ex": cooled.value,
        "u_ex": cooled.first,
        "p_ex": compressed.first,
        "mu_ex": compressed.first + compressed.second,
        "s_ex": cooled.first - cooled.value,
        "cv_ex": cooled.first - cooled.second,
        "w_slope": compressed.first - mixed,
    }


def add_background(values: dict[str, Array], gamma: Array, kappa: Array) -> dict[str, Array]:
    """Add the share of Γ/κ, the energy of a uniform fluid, except where κ = 0."""
    uniform = gamma / np.where(kappa > 0, kappa, np.inf)
    shares = {"f_ex": 1, "u_ex": 1, "p_ex": 1, "mu_ex": 2}
    return values | {name: values[name] + share * uniform for name, share in shares.items()}


def acoustics(values: dict[str, Array], kappa: Array) -> dict[str, Array]:
    """The adiabatic index c_P/c_V, and the sound speed in units of √(kT/m).

    At κ = 0 these take their limits, 1 and infinity: a Coulomb layer has ω ∝ √k, not sound.
    """
    stiffness = np.where(kappa > 0, 1 + values["mu_ex"], np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):  # an extrapolation may be unstable
        index = 1 + (1 + values["w_slope"]) ** 2 / ((1 + values["cv_ex"]) * stiffness)
        return {"adiabatic_index": index, "sound_speed": np.sqrt(index * stiffness)}
