"""What a closure is. The named ones are in `catalogue`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..state import Array, Validity

Bridge = Callable[[Array, Array, float, float], Any]
"""B(r, indirect, gamma, kappa), where `indirect` is h − c at each r."""


def _unchanged(gamma: float, kappa: float) -> float:
    return gamma


@dataclass(frozen=True)
class Closure:
    """A bridge function B in g = exp(−βφ + h − c + B)."""

    name: str
    bridge: Bridge | None = None
    coupling: Callable[[float, float], float] = _unchanged
    """The Γ at which to solve. This is the way to give a part of B that is proportional to βφ,
    which may be long-ranged; `bridge` itself must decay."""
    uses_indirect: bool = False
    """Whether `bridge` depends on h − c, and so must be evaluated at every iteration."""
    validity: Validity | None = None
    """The 2D range of a closure that was fitted to simulations."""
