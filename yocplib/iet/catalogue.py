"""The named closures."""

from collections.abc import Callable

import numpy as np

from ..data import coefficients
from ..numerics.pade import Pade
from ..state import Array, Validity
from . import rogers_young, shnc
from .bridge import BridgeFunction
from .closure import Closure
from .mixing_rule import MixingRule
from .transfer import Transfer


def _percus_yevick(r: Array, indirect: Array, gamma: float, kappa: float) -> Array:
    return np.log1p(indirect) - indirect


def _doubled(gamma: float, kappa: float) -> float:
    return 2 * gamma


def _shnc_refit(name: str) -> Closure:
    parts = {key: Pade(**stored) for key, stored in coefficients(name).items()}
    return Closure(name, coupling=shnc.Mapping(**parts), validity=Validity())


def _fitted_bridge(name: str) -> Closure:
    return BridgeFunction(**coefficients(name)).closure(name)


def transfer() -> Transfer:
    """What `bridge` does for other potentials and for mixtures, with the coefficients in use."""
    return Transfer(BridgeFunction(**coefficients("bridge")), MixingRule(**coefficients("mixture")))


CLOSURES: dict[str, Callable[[str], Closure]] = {
    "bridge": _fitted_bridge,
    "iemhnc": _fitted_bridge,
    "hnc": Closure,
    "py": lambda name: Closure(name, _percus_yevick, uses_indirect=True),
    "ry": lambda name: Closure(name, tune=rogers_young.consistent),
    "t2hnc": lambda name: Closure(name, coupling=_doubled),
    "shnc": lambda name: Closure(name, coupling=shnc.PRINTED, validity=Validity()),
    "shnc-refit": _shnc_refit,
}
"""For each name, a function that builds the closure when it is asked for."""
