"""The bridge functions of a mixture, from that of one reference liquid.

A pair with larger charges keeps further apart. With a force that falls as 1/r^m, the pair (i, j)
has the mean pair's force at a distance that is longer by the factor exp(y_ij), where

    y_ij = ln(q_i q_j/⟨q⟩²)/m.

The shells around that pair keep the spacing of the whole liquid, so the rule shifts the reference's
bridge function and does not stretch it. It also changes its strength:

    B_ij(r) = A_ij B(r − δ_ij; Γ′, κ),
    δ_ij = (a₁ + a₂/m) y_ij + a₃⟨y⟩,    ln A_ij = a₄ y_ij + a₅ y_ij²,    ln(Γ′/Γ) = a₆⟨y⟩.

The mean over the pairs, ⟨y⟩, is negative and measures the spread of the charges. Equal charges have
y = 0, and so the reference's own B.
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


def _steepness(potential: Potential) -> float:
    """m between neighbours; at least Coulomb's 2."""
    near, far = np.abs(potential.radial(MATCHED)[1]) + 1e-300
    return max(2.0, float(np.log(near / far) / np.log(MATCHED[1] / MATCHED[0])))


def _partials(
    function: BridgeFunction, reference: Yukawa, shifts: Array, factors: Array, r: Array, *_: object
) -> Array:
    return factors * function(r - shifts, reference.gamma, reference.kappa)


@dataclass(frozen=True)
class MixingRule:
    """The rule, with its constants a₁ to a₆."""

    weights: Sequence[float] = (0.0,) * 6

    def bridge(self, function: BridgeFunction, reference: Yukawa, mixture: Potential) -> Bridge:
        """B_ij(r) of this mixture."""
        a1, a2, a3, a4, a5, a6 = self.weights
        m = _steepness(mixture)
        y = np.log(mixture.products / mixture.mean_charge**2) / m
        mean = mixture.average(y, charged=False).item()
        warmer = reference.with_gamma(reference.gamma * np.exp(a6 * mean))
        shifts, factors = (a1 + a2 / m) * y + a3 * mean, np.exp(a4 * y + a5 * y * y)
        return partial(_partials, function, warmer, shifts, factors)
