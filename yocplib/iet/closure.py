"""What a closure is. The named ones are in `catalogue`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..state import Array, Validity

if TYPE_CHECKING:
    from ..potential import Potential
    from .result import Structure

Bridge = Callable[[Array, Array, float, float], Any]
"""B(r, indirect, gamma, kappa), where `indirect` is h − c at each r.

`kappa` is NaN if the potential is not Yukawa's. A mixture's `indirect` has the shape (kinds, kinds, r).
"""


class Solver(Protocol):
    """Solves with a closure that has no free parameter, starting from a solution `near` it if given."""

    def __call__(
        self, potential: "Potential", closure: "Closure", near: "Structure | None" = None
    ) -> "Structure": ...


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
    tune: "Callable[[Potential, Solver], Structure] | None" = None
    """For a closure with a free parameter: finds that, by solving with one value after another."""
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The values that `tune` chose. They appear among a solution's numbers."""

    def fingerprint(self) -> str:
        """A few digits that change when the closure's coefficients do."""
        r = np.linspace(1, 12, 23)
        total = 0.0
        for gamma, kappa in ((30.0, 0.0), (100.0, 1.0), (900.0, 3.0)):
            total += self.coupling(gamma, kappa) / gamma
            total += np.abs(self.bridge(r, 0 * r, gamma, kappa)).sum() if self.bridge else 0.0
        return f"{total:.7g}"
