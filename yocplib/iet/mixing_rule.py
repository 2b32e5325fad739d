"""The bridge functions of a mixture, from that of one reference liquid.

A pair with larger charges keeps further apart. With a force that falls as 1/r^m, the pair (i, j)
has the mean pair's force at a distance that is longer by the factor exp(y_ij), where

    y_ij = ln(q_i q_j/⟨q⟩²)/m,        v = ⟨y²⟩ over the pairs.

The rule stretches the reference's bridge function and changes its coupling by amounts linear in both:

    B_ij(r) = B(r/s_ij; Γ_ij, κ),     ln s_ij = a y_ij + b v,     ln(Γ_ij/Γ) = c y_ij + d v.

Equal charges have y = v = 0, and so the reference's own B.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..potential import Potential, Yukawa
from ..potential.yukawa import MATCHED
from ..state import Array
from .bridge import BridgeFunction
from .closure import Bridge


def size_offsets(mixture: Potential) -> tuple[Array, float]:
    """y_ij and v."""
    near, far = np.abs(mixture.radial(MATCHED)[1]) + 1e-300
    steepness = max(1.0, np.log(near / far) / np.log(MATCHED[1] / MATCHED[0]))
    y = np.log(mixture.products[..., 0] / mixture.mean_charge**2) / steepness
    return y, float(mixture.average(y * y, charged=False))


def _partials(
    function: BridgeFunction, sizes: Array, gammas: Array, kappa: float, r: Array, *_: object
) -> Array:
    pairs = zip(sizes.ravel().tolist(), gammas.ravel().tolist(), strict=True)
    return np.reshape([function(r / s, gamma, kappa) for s, gamma in pairs], (*sizes.shape, -1))


@dataclass(frozen=True)
class MixingRule:
    """The constants of the rule."""

    length: Sequence[float] = (0.0, 0.0)
    """a and b."""
    coupling: Sequence[float] = (0.0, 0.0)
    """c and d."""

    def bridge(self, function: BridgeFunction, reference: Yukawa, mixture: Potential) -> Bridge:
        """B_ij(r) of this mixture."""
        y, v = size_offsets(mixture)
        sizes, couplings = (np.exp(one[0] * y + one[1] * v) for one in (self.length, self.coupling))
        return partial(_partials, function, sizes, reference.gamma * couplings, reference.kappa)
