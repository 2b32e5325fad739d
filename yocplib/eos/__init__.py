"""Equations of state of the 2D Yukawa liquid and crystal."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import OutOfRangeError, YocpWarning
from ..melting import melting_gamma
from ..results import Result
from ..state import check_states, choose
from .derive import PROPERTIES
from .madelung import madelung
from .models import MODELS, Model
from .phases import Phase, phase

__all__ = [
    "MODELS",
    "Model",
    "Phase",
    "Thermodynamics",
    "madelung",
    "melting_gamma",
    "phase",
    "thermodynamics",
]

DEFAULT_MODEL = "wide-range"
_CHUNK = 4096
"""States evaluated at a time, which bounds the memory that a large array needs."""


@dataclass(frozen=True, repr=False, eq=False)
class Thermodynamics(Result):
    """Reduced properties, as floats or as arrays of the states' shape.

    `f_ex`, `u_ex` are the excess free energy and energy per NkT, `p_ex` = P/nkT − 1,
    `mu_ex` = (∂P/∂n)/kT − 1, and `s_ex`, `cv_ex` are the excess entropy and heat capacity per Nk.
    `adiabatic_index` is c_P/c_V, and `sound_speed` is in units of √(kT/m). It comes from the
    bulk modulus alone; a crystal's longitudinal waves, which also shear it, are those of `waves`.
    `phase` is the phase that the numbers describe.
    """

    summary: dict[str, Any]


def _advice(gamma: float, kappa: float) -> str:
    """Which of our models would serve at a state."""
    serving = [
        name
        for name in (DEFAULT_MODEL, "crystal", "stable")
        if MODELS[name](name).validity.contains(gamma, kappa)
    ]
    return f"use the model {' or '.join(serving)}" if serving else "no model reaches it"


def thermodynamics(
    *,
    gamma: ArrayLike,
    kappa: ArrayLike,
    model: str | Model = DEFAULT_MODEL,
    extrapolate: bool = False,
) -> Thermodynamics:
    """Evaluate an equation of state; Γ and κ broadcast against each other.

    At κ = 0 the background is removed: Γ/κ from f, u and p, and 2Γ/κ from μ. A state outside the
    model's range is refused, unless `extrapolate` turns that into a warning. The default
    model is of the liquid; "crystal" is of the crystal, and "stable" picks the phase. `phase` tells
    whether a state is so near melting that neither pure phase describes a real layer.
    """
    g, k = check_states(gamma, kappa)
    if not isinstance(model, Model):
        model = choose("model", model, MODELS)(model)
    if not model.has_ocp_limit and (k == 0).any():
        cause = f"{model.name} has no limit at κ = 0; its range is {model.validity}"
        raise OutOfRangeError(f"{cause}; {_advice(g[k == 0][0], 0.0)}")
    model.validity.enforce(model.name, g, k, extrapolate, advice=_advice)
    with np.errstate(all="ignore"):
        pieces = [
            model.evaluate(g.flat[start : start + _CHUNK], k.flat[start : start + _CHUNK])
            for start in range(0, max(g.size, 1), _CHUNK)
        ]
    values = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    if (failed := ~np.isfinite([values[name] for name in PROPERTIES]).all(axis=0)).any():
        state = f"Γ = {g.ravel()[failed][0]:g}, κ = {k.ravel()[failed][0]:g}"
        message = f"{model.name} or one of its derivatives is not finite at {state}"
        if failed.all():
            raise OutOfRangeError(message)
        warnings.warn(message, YocpWarning, stacklevel=2)
    shaped = {
        name: array.reshape(g.shape).copy() if g.ndim else array.item()
        for name, array in ({"gamma": g, "kappa": k, "phase": model.phases(g, k)} | values).items()
    }
    return Thermodynamics({"model": model.name, **shaped})
