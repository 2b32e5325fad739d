"""From what a caller asks for to a checked `Potential`."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..state import check_number, check_single
from .base import Potential
from .power import PowerLaw
from .table import Table
from .yukawa import Yukawa

PotentialLike = Potential | Callable[[Any], Any] | str | os.PathLike[str] | None
"""An object, a function βφ(r), "yukawa", "power:N", or the path of a table of r and βφ."""
MOST_KINDS = 4


def is_yukawa(potential: PotentialLike) -> bool:
    """Whether this argument leaves the potential to Γ and κ."""
    return potential is None or (
        isinstance(potential, str) and potential.strip().casefold() == "yukawa"
    )


def _named(potential: PotentialLike, gamma: Any, kappa: Any) -> Potential:
    name = potential.strip().casefold() if isinstance(potential, str) else ""
    if isinstance(potential, Yukawa) and kappa is not None:
        raise InputError("this potential has its own kappa; give no other")
    if is_yukawa(potential):
        return Yukawa(gamma, kappa)
    if kappa is not None and check_single("kappa", kappa, positive=False):
        raise InputError("kappa belongs to the Yukawa potential; leave it out with another one")
    if name.partition(":")[0] == "power":
        try:
            return PowerLaw(gamma, float(name.removeprefix("power:")))
        except ValueError:
            raise InputError(f"a power law is written like power:3, not {potential!r}") from None
    if isinstance(potential, Potential):
        found = potential
    elif callable(potential):
        found = Table.of(potential)
    elif name.startswith("table:") and ";" in name:
        found = Table.from_text(name)
    elif isinstance(potential, str | os.PathLike):
        from .reading import read_table

        found = read_table(potential)
    else:
        raise InputError(
            "potential must be a Potential, a function of r, power:N or a file; for two columns "
            "of numbers use yocplib.potential.Table(r, values)"
        )
    if gamma is not None and found.gamma != 1:
        raise InputError("this potential has its own gamma; give no other")
    return found if gamma is None else found.with_gamma(gamma)


def _listed(name: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, str):
        try:
            values = [float(word) for word in values.replace(",", " ").split()]
        except ValueError:
            raise InputError(f"{name} must be a list of numbers, not {values!r}") from None
    array = np.atleast_1d(check_number(name, values, positive=True))
    if array.ndim > 1 or not 1 <= len(array) <= MOST_KINDS:
        raise InputError(f"{name} must list from 1 to {MOST_KINDS} kinds")
    return tuple(array.tolist())


def _mixed(potential: Potential, charges: Any, shares: Any) -> Potential:
    if charges is None and shares is None:
        if not (len(potential.charges) or len(potential.shares)):
            return potential
        charges, shares = potential.charges, potential.shares
    if charges is None or shares is None:
        raise InputError("a mixture needs both charges and shares")
    charges, shares = _listed("charges", charges), _listed("shares", shares)
    if len(charges) != len(shares):
        raise InputError(f"there are {len(charges)} charges but {len(shares)} shares")
    if abs(sum(shares) - 1) > 1.001e-3:  # so that thirds may be typed as 0.333
        raise InputError(f"shares must sum to 1, not {sum(shares):g}")
    if abs(sum(shares) - 1) > 1e-12:
        shares = tuple(share / sum(shares) for share in shares)
    return replace(potential, charges=charges, shares=shares)


def potential_of(
    gamma: Any = None,
    kappa: Any = None,
    potential: PotentialLike = None,
    charges: Any = None,
    shares: Any = None,
    dimension: int = 2,
) -> Potential:
    """The potential that these arguments of `structure`, `simulate` or `waves` ask for.

    Γ and κ alone ask for `Yukawa`. Γ is also the strength of "power:N", and multiplies a table or a
    function if it is given.
    """
    found = _mixed(_named(potential, gamma, kappa), charges, shares).checked()
    if dimension != 2 and not found.is_plain_yukawa:
        raise InputError("mixtures, and potentials other than Yukawa's, are for two dimensions")
    return found
