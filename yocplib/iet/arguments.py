"""Checks of what a caller asks for: the closure, and the states against its range."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, YocpError, YocpWarning
from ..melting import EITHER_PHASE, LIQUID, crossing_gamma
from ..potential import Potential, matching_yukawa
from ..state import KAPPA_LIMIT, Array, Validity, check_state, choose, out_of_range
from .catalogue import CLOSURES, transfer
from .closure import Bridge, Closure
from .tested import untested

DEFAULT_CLOSURE = {2: "bridge", 3: "hnc"}
WEAKEST = 1e-11


def choose_closure(closure: str | Closure | Bridge | None, dimension: int) -> Closure:
    """The closure of that name or bridge function, if it serves this dimension."""
    if callable(closure):
        closure = Closure(getattr(closure, "__name__", "custom"), closure, uses_indirect=True)
    elif not isinstance(closure, Closure):
        name = DEFAULT_CLOSURE[dimension] if closure is None else closure
        closure = choose("closure", name, CLOSURES)(name)
    if closure.validity and dimension != 2:
        raise InputError(f"{closure.name} was fitted in 2D; in 3D use hnc, py or t2hnc")
    return closure


def _advice(gamma: float, kappa: float) -> str:
    if LIQUID.contains(gamma, kappa):
        return "it is a liquid, served by the closure bridge"
    if EITHER_PHASE.contains(gamma, kappa):
        return "it is a crystal, served by `yocp eos --model crystal` and `yocp waves`"
    return ""


def check_range(
    closure: Closure, gamma: Any, kappa: Any, dimension: int, extrapolate: bool
) -> None:
    """Hold states to a fitted closure's range. With any other, warn of one that is past melting."""
    if dimension == 2 and np.any(np.maximum(gamma, kappa) < WEAKEST):
        raise InputError(
            f"with Γ and κ both below {WEAKEST:g} the correlations outrun the solver's grid"
        )
    if closure.validity:
        closure.validity.enforce(closure.name, gamma, kappa, extrapolate, advice=_advice)
        return
    liquid = LIQUID if dimension == 2 else Validity()
    frozen = (kappa <= liquid.kappa[1]) & ~liquid.contains(gamma, kappa, dimension)
    if frozen.any():
        g, k = np.asarray(gamma)[frozen][0], np.asarray(kappa)[frozen][0]
        message = f"Γ = {g:g}, κ = {k:g} is past melting; this is a supercooled liquid"
        warnings.warn(message, YocpWarning, stacklevel=5)


def closure_for(
    potential: Potential, closure: Closure, dimension: int, extrapolate: bool
) -> Closure:
    """The closure as it serves this potential, once the state has been held to its range."""
    if potential.is_plain_yukawa:
        check_range(closure, potential.gamma, potential.screening, dimension, extrapolate)
        return closure
    if closure.validity and closure.name != "bridge":
        raise InputError(
            f"{closure.name} was fitted to the one-component Yukawa liquid; use bridge, hnc, py or ry"
        )
    like, feature = matching_yukawa(potential), untested(potential)
    if not closure.validity:
        if not feature and like.kappa <= KAPPA_LIMIT and like.gamma > crossing_gamma(like.kappa):
            message = f"{potential.describe()} may be past melting, and a supercooled liquid"
            warnings.warn(message, YocpWarning, stacklevel=4)
        return closure
    borrowed = transfer()
    if feature:
        problem = f"bridge has not been tested on {feature}"
        out_of_range(problem, extrapolate, "use --closure hnc")
    reference = like if feature else borrowed.reference(potential)
    name = f"bridge, as the reference for {potential.describe()}"
    closure.validity.enforce(
        name, reference.gamma, reference.kappa, extrapolate, advice=lambda *_: "use --closure hnc"
    )
    shift = math.log(reference.gamma / like.gamma)
    return replace(borrowed, shift=shift).closure()


def screen_states(
    closure: Closure, gamma: ArrayLike, kappa: ArrayLike, dimension: int, extrapolate: bool
) -> tuple[Array, Array, dict[int, YocpError]]:
    """Flat arrays of Γ and κ, and by index the error of each state that `structure` would refuse."""
    try:
        if any(x is None or np.asarray(x).dtype.kind in "bc" for x in (gamma, kappa)):
            raise TypeError
        arrays = [np.asarray(x, dtype=float) for x in (gamma, kappa)]
    except (TypeError, ValueError):
        raise InputError("gamma and kappa must be real numbers, or arrays of them") from None
    try:
        g, k = (x.ravel() + 0.0 for x in np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(x.shape) for x in arrays)
        raise InputError(f"gamma and kappa have shapes {shapes}, which do not broadcast") from None
    good = np.isfinite(g) & np.isfinite(k) & (g > 0) & (k >= 0)
    good &= (dimension != 2) | (np.maximum(g, k) >= WEAKEST)
    if closure.validity and not extrapolate:
        good[good] = closure.validity.contains(g[good], k[good])
    check_range(closure, g[good], k[good], dimension, extrapolate)
    refused: dict[int, YocpError] = {}
    for index in np.flatnonzero(~good).tolist():
        try:
            check_range(closure, *check_state(g[index], k[index]), dimension, False)
        except InputError as error:
            refused[index] = error.with_traceback(None)
    return g, k, refused
