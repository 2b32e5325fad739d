"""Pair potentials βφ(r), in units of kT and of the Wigner–Seitz radius d."""

from typing import Any

from .arguments import PotentialLike, potential_of
from .base import Potential
from .power import PowerLaw
from .table import Table
from .yukawa import Yukawa, matching_yukawa

__all__ = [
    "Potential",
    "PotentialLike",
    "PowerLaw",
    "Table",
    "Yukawa",
    "matching_yukawa",
    "pair",
    "potential_of",
]


def pair(r: Any, gamma: Any, kappa: Any) -> Any:
    """Yukawa's βφ(r) = Γ exp(−κr)/r."""
    return Yukawa(gamma, kappa)(r)
