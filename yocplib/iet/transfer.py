"""Our bridge function for other potentials, borrowed from a reference Yukawa liquid.

Bridge functions depend little on the potential (Rosenfeld and Ashcroft 1979). So we solve with the
true potential and the B of a Yukawa state. Its κ comes from `matching_yukawa`, and its Γ from the
criterion of Lado (1982), which makes the free energy stationary:

    ∫ [g(r) − g_ref(r)] ∂B_ref/∂Γ d²r = 0.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import ConvergenceError
from ..melting import crossing_gamma
from ..potential import Potential, Yukawa, matching_yukawa
from ..state import Array
from .bridge import BridgeFunction
from .closure import Closure, Solver
from .mixing_rule import MixingRule
from .result import Structure
from .solver import solve

TOLERANCE = 2e-5
"""In ln Γ of the reference. The virial μ_ex is a difference, and needs it this tight."""
FARTHEST = math.log(20)
"""How far ln Γ may move from the force match. In a gas B hardly matters, and there may be no root."""
_NUDGE = 1e-3
_TYPICAL_SLOPE = 0.03
"""Of the criterion against ln Γ, for the first step alone."""


def _fixed(function: BridgeFunction, reference: Yukawa, r: Array, *_: object) -> Array:
    return function(r, reference.gamma, reference.kappa)


@dataclass(frozen=True)
class Transfer:
    """The `tune` of the closure `bridge`, for any potential but the plain Yukawa one."""

    function: BridgeFunction
    rule: MixingRule
    shift: float = 0.0
    """A first guess of ln Γ of the reference, less that of the force match."""

    def closure(self, reference: Yukawa | None = None) -> Closure:
        """The closure, with the bridge function of `reference` once that is known."""
        if reference is None:
            return Closure("bridge", tune=self)
        parameters = {"reference_gamma": reference.gamma, "reference_kappa": reference.kappa}
        bridge = partial(_fixed, self.function, reference)
        return Closure("bridge", bridge, tune=self, parameters=parameters)

    def _lado(self, potential: Potential, solve: Solver) -> Structure:
        """One component's solution, by the secant method on Lado's criterion."""
        match, own, other = matching_yukawa(potential), None, None
        shift, last = self.shift, None
        for _ in range(30):
            reference = match.with_gamma(match.gamma * math.exp(shift))
            closure = replace(self, shift=shift).closure(reference)
            other = solve(reference, closure, other)
            own = solve(potential, closure, own or other)
            r, (gamma, kappa) = own.equation.grid.r, (reference.gamma, reference.kappa)
            slope = self.function(r, gamma * (1 + _NUDGE), kappa) - self.function(r, gamma, kappa)
            weights = own.equation.grid.volumes * slope
            excess = float(weights @ (other.cycle.h - own.cycle.h) / (np.abs(weights).sum() or 1))
            if last is None or excess == last[1]:
                step = -excess / _TYPICAL_SLOPE
            else:
                step = -excess * (shift - last[0]) / (excess - last[1])
            last = shift, excess
            shift = float(np.clip(shift + np.clip(step, -0.7, 0.7), -FARTHEST, FARTHEST))
            if abs(shift - last[0]) < TOLERANCE:
                return own
        raise ConvergenceError(f"no reference meets Lado's criterion at {potential.describe()}")

    def __call__(self, potential: Potential, solve: Solver) -> Structure:
        """The solution. A mixture has the reference of its mean charge, adapted to each pair."""
        if not potential.charges:
            return self._lado(potential, solve)
        mean = potential.mean_pair
        reference = mean if isinstance(mean, Yukawa) else _reference(self._lado(mean, solve))
        bridge = self.rule.bridge(self.function, reference, potential)
        return solve(potential, replace(self.closure(reference), bridge=bridge))

    def reference(self, potential: Potential) -> Yukawa:
        """The reference state, well enough to tell its phase: far from melting, the force match."""
        match = matching_yukawa(potential)
        mean = potential.mean_pair
        if isinstance(mean, Yukawa) or not 0.8 < match.gamma / crossing_gamma(match.kappa) < 1.15:
            return match
        return _reference(solve(mean, None, self.closure()))


def _reference(solution: Structure) -> Yukawa:
    return Yukawa(solution.reference_gamma, solution.reference_kappa)
