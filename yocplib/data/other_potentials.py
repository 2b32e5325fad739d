"""The campaign's runs of other potentials and of mixtures.

Every held-out state was fixed before any of these runs was made.
"""

from dataclasses import replace
from functools import cache

from ..md.protocols import settings_for
from ..md.settings import Settings
from ..potential import Potential, PowerLaw, Table, Yukawa, matching_yukawa
from ..state import melting_scale

MIXTURE_PARTICLES = 2000


def two_yukawas(kappa: float, weight: float, second_kappa: float) -> Table:
    """βφ = [exp(−κr) + `weight` exp(−`second_kappa` r)]/r."""
    return Table.of(lambda r: Yukawa(1.0, kappa)(r) + Yukawa(weight, second_kappa)(r)).checked()


def lennard_jones(depth: float, size: float) -> Table:
    """A repulsive core of diameter `size`, and a well of `depth` kT."""
    return Table.of(lambda r: 4 * depth * ((size / r) ** 12 - (size / r) ** 6)).checked()


def _at(multiple: float, shape: Potential) -> Potential:
    """The shape at the Γ that makes its force match this multiple of `melting_scale`, to 3 digits."""
    like = matching_yukawa(shape)
    return shape.with_gamma(float(f"{multiple * melting_scale(like.kappa) / like.gamma:.3g}"))


def _power(exponent: float) -> PowerLaw:
    return PowerLaw(1.0, float(exponent))


def _yukawa(kappa: float) -> Yukawa:
    return Yukawa(1.0, float(kappa))


def _mixture(multiple: float, shape: Potential, ratio: float, share: float) -> Potential:
    """A `share` of the particles have `ratio` times the charge of the rest."""
    shares = (round(1 - share, 6), share)
    return _at(multiple, replace(shape, charges=(1.0, float(ratio)), shares=shares))


def _development() -> list[Potential]:
    powers = ((3, 0.9), (6, 0.02), (12, 0.003), (12, 0.1), (12, 0.95))
    return [*(_at(x, _power(n)) for n, x in powers), _at(0.6, two_yukawas(0.5, 20, 3))]


def _held_out() -> list[Potential]:
    powers = {
        3: (0.02, 0.2, 0.6, 0.95), 4: (0.08, 0.8), 5: (0.4,), 6: (0.15, 0.92), 8: (0.04, 0.65),
        10: (0.3,), 12: (0.02, 0.4, 0.85),
    }  # fmt: skip
    sums = {
        (1, 30, 4): (0.1, 0.85),
        (0.3, 6, 2): (0.35,),
        (2, 0.02, 0.4): (0.7,),
        (1.5, 200, 6): (0.5,),
    }
    return [
        *(_at(x, _power(n)) for n, multiples in powers.items() for x in multiples),
        *(_at(x, two_yukawas(*terms)) for terms, multiples in sums.items() for x in multiples),
    ]


def _fitted_mixtures() -> list[Potential]:
    rows = (
        (0.85, _yukawa(0), 1.5, 0.5), (0.3, _yukawa(0.5), 2, 0.25), (0.7, _yukawa(1), 2, 0.5),
        (0.85, _yukawa(1), 1.3, 0.3), (0.1, _yukawa(1), 3, 0.5), (0.55, _yukawa(1), 3, 0.25),
        (0.8, _yukawa(2), 2, 0.2), (0.5, _yukawa(2), 4, 0.6), (0.8, _yukawa(3), 2, 0.75),
        (0.4, _yukawa(4), 3, 0.4), (0.85, _power(3), 2, 0.4), (0.45, _power(3), 1.6, 0.8),
        (0.65, _power(3), 4, 0.3), (0.8, _power(6), 2, 0.5),
    )  # fmt: skip
    return [_mixture(*row) for row in rows]


def _held_out_mixtures() -> list[Potential]:
    rows = (
        (0.6, _yukawa(0), 2, 0.7), (0.9, _yukawa(0.7), 1.8, 0.3), (0.15, _yukawa(1.5), 2, 0.4),
        (0.75, _yukawa(1.5), 1.25, 0.6), (0.55, _yukawa(2.5), 2, 0.15), (0.9, _power(3), 1.5, 0.25),
        (0.7, _power(3), 2, 0.6), (0.7, _power(9), 2, 0.35),
        (0.7, _yukawa(0.5), 4, 0.4), (0.25, _yukawa(1.5), 4, 0.2), (0.8, _power(3), 4, 0.55),
    )  # fmt: skip
    three = replace(_yukawa(1.2), charges=(1.0, 1.4, 2.0), shares=(0.4, 0.3, 0.3))
    return [*(_mixture(*row) for row in rows), _at(0.65, three)]


@cache
def sets() -> dict[Settings, str]:
    """Each run, and the set that it belongs to."""
    members: dict[str, list[Potential]] = {
        "potential": _development(),
        "mixture": _fitted_mixtures(),
        "held-out-potential": _held_out(),
        "held-out-mixture": _held_out_mixtures(),
        "untested-shape": [lennard_jones(1.8, 1.35)],
    }
    return {
        settings_for(one, "standard", MIXTURE_PARTICLES if one.charges else None): name
        for name, potentials in members.items()
        for one in potentials
    }
