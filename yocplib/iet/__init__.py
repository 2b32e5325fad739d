"""Integral equation theory: the Ornstein–Zernike equation in 2D and 3D."""

import warnings

from ..errors import InputError, YocpWarning
from ..state import Validity, check_dimension, check_state, choose
from .catalogue import CLOSURES
from .closure import Bridge, Closure
from .result import Structure
from .solver import METHODS, Report, solve

__all__ = ["CLOSURES", "METHODS", "Closure", "Structure", "prepare", "solve", "structure"]

DEFAULT_CLOSURE = {2: "bridge", 3: "hnc"}


def prepare(
    *,
    gamma: float,
    kappa: float,
    closure: str | Closure | Bridge | None = None,
    dimension: int = 2,
    extrapolate: bool = False,
) -> tuple[float, float, Closure, int]:
    """Check the arguments of `structure`, and return those of `solve`."""
    gamma, kappa = check_state(gamma, kappa)
    dimension = check_dimension(dimension)
    if callable(closure):
        closure = Closure(getattr(closure, "__name__", "custom"), closure, uses_indirect=True)
    elif not isinstance(closure, Closure):
        name = DEFAULT_CLOSURE[dimension] if closure is None else closure
        closure = choose("closure", name, CLOSURES)(name)
    if closure.validity:
        if dimension != 2:
            raise InputError(f"{closure.name} was fitted in 2D; in 3D use hnc, py or t2hnc")
        closure.validity.enforce(closure.name, gamma, kappa, extrapolate)
    elif kappa <= Validity().kappa[1] and not Validity().contains(gamma, kappa, dimension):
        message = f"Γ = {gamma:g}, κ = {kappa:g} is past melting; this is a supercooled liquid"
        warnings.warn(message, YocpWarning, stacklevel=3)
    return gamma, kappa, closure, dimension


def structure(
    *,
    gamma: float,
    kappa: float,
    closure: str | Closure | Bridge | None = None,
    dimension: int = 2,
    method: str = "fast",
    extrapolate: bool = False,
    report: Report | None = None,
) -> Structure:
    """Solve h = c + n c∗h with g = exp(−βφ + h − c + B), from a cold start.

    Args:
        closure: a name from `CLOSURES` ("bridge" by default, "hnc" in 3D), a `Closure`, or your own
            function `B(r, indirect, gamma, kappa)`, where `indirect` is h − c at each r.
        method: "fast", or "paper" for Picard iteration on the paper's 32768 points.
        extrapolate: warn of a state outside a fitted closure's range instead of refusing it.
        report: called with the number and the residual of each Picard iteration.

    Raises:
        ConvergenceError: if there is no converged solution with S(k) > 0.
    """
    problem = prepare(
        gamma=gamma, kappa=kappa, closure=closure, dimension=dimension, extrapolate=extrapolate
    )
    return solve(*problem, method, report)
