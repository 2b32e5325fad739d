"""Integral equation theory: the Ornstein–Zernike equation in 2D and 3D."""

import warnings
from typing import Any

from numpy.typing import ArrayLike

from ..errors import YocpWarning
from ..potential import PotentialLike, potential_of
from ..state import check_dimension
from .arguments import DEFAULT_CLOSURE as DEFAULT_CLOSURE
from .arguments import choose_closure, closure_for, screen_states
from .batch import solve_together
from .batch_result import Structures
from .catalogue import CLOSURES
from .closure import Bridge, Closure
from .result import Structure
from .solver import METHODS, Report, solve

__all__ = [
    "CLOSURES",
    "METHODS",
    "Closure",
    "Structure",
    "Structures",
    "prepare",
    "solve",
    "solve_together",
    "structure",
    "structures",
]


def prepare(
    *,
    gamma: float | None = None,
    kappa: float | None = None,
    potential: PotentialLike = None,
    charges: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    closure: str | Closure | Bridge | None = None,
    dimension: int = 2,
    extrapolate: bool = False,
) -> tuple[Any, float | None, Closure, int]:
    """Check the arguments of `structure`, and return those of `solve`."""
    dimension = check_dimension(dimension)
    pair = potential_of(gamma, kappa, potential, charges, shares, dimension)
    closure = closure_for(pair, choose_closure(closure, dimension), dimension, extrapolate)
    if pair.is_plain_yukawa:
        return pair.gamma, pair.screening, closure, dimension
    return pair, None, closure, dimension


def structure(
    *,
    gamma: float | None = None,
    kappa: float | None = None,
    potential: PotentialLike = None,
    charges: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    closure: str | Closure | Bridge | None = None,
    dimension: int = 2,
    method: str = "fast",
    extrapolate: bool = False,
    report: Report | None = None,
) -> Structure:
    """Solve h = c + n c∗h with g = exp(−βφ + h − c + B), from a cold start.

    Args:
        potential: in place of Yukawa's: "power:N" for βφ = Γ/r^N, a function βφ(r), the path of a
            table of r and βφ, or a `Potential`. Γ multiplies a function or a table, and is 1 by
            default. `bridge` then reports `reference_gamma` and `reference_kappa`.
        charges, shares: of up to four kinds of particle, which interact by q_i q_j βφ.
        closure: a name from `CLOSURES` ("bridge" by default, "hnc" in 3D), a `Closure`, or your own
            function `B(r, indirect, gamma, kappa)`, where `indirect` is h − c at each r.
        method: "fast", or "paper" for Picard iteration on the paper's 32768 points.
        extrapolate: warn of a state outside a fitted closure's range instead of refusing it.
        report: called with the number and the residual of each Picard iteration.

    Raises:
        ConvergenceError: if there is no converged solution with S(k) > 0.
    """
    problem = prepare(
        gamma=gamma,
        kappa=kappa,
        potential=potential,
        charges=charges,
        shares=shares,
        closure=closure,
        dimension=dimension,
        extrapolate=extrapolate,
    )
    return solve(*problem, method, report)


def structures(
    *,
    gamma: ArrayLike,
    kappa: ArrayLike,
    closure: str | Closure | Bridge | None = None,
    dimension: int = 2,
    extrapolate: bool = False,
) -> Structures:
    """`structure` at many states, iterated together, which is several times as fast a state.

    Γ and κ broadcast against each other, and the states are taken in flattened order. A state that
    is invalid, is out of range or does not converge has NaN for its numbers and the reason in the
    column `error`; one warning counts such states.
    """
    dimension = check_dimension(dimension)
    closure = choose_closure(closure, dimension)
    g, k, refused = screen_states(closure, gamma, kappa, dimension, extrapolate)
    found = solve_together(g, k, closure, dimension, refused)
    if found.failures:
        count, first = len(found.failures), found.failures[min(found.failures)]
        message = (
            f"{count} of {len(found)} states failed (see the column error); the first: {first}"
        )
        warnings.warn(message, YocpWarning, stacklevel=2)
    return found
