"""Dispersion relations: the lattice's for the crystal, and from g(r) for the liquid."""

import math
import warnings
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .. import lattice
from ..errors import ExtrapolationWarning, InputError, OutOfRangeError, YocpWarning
from ..melting import crossing_gamma, phase_of
from ..potential import Potential, PotentialLike, Yukawa, matching_yukawa, potential_of
from ..state import KAPPA_LIMIT, Array, check_number, choose, out_of_range
from .result import Waves

__all__ = ["Waves", "waves"]

K_MAX = 50.0
"""The largest wave number, far into the range where particles fly freely."""
OVERLAP = 0.1
"""Either phase may be asked for within this fraction of the melting Γ, where both can persist."""
WEAK = 0.2
"""Below this fraction of the melting Γ the particles are hardly caged."""
NOTES = {
    "liquid": "quasi-localised charge approximation, which marks the spectra's peaks only up to "
    "k = 2; a liquid carries no long shear waves, so c_t is only the slope of omega_t",
    "crystal": "harmonic lattice, without damping; near melting the real shear waves are slower",
}


def _wave_numbers(k: ArrayLike | None) -> Array:
    if k is None:
        return np.linspace(0, 6, 301)
    values = np.atleast_1d(check_number("k", k, positive=False))
    if values.ndim > 1 or (values > K_MAX).any():
        raise InputError(f"k must be a list of wave numbers from 0 to {K_MAX:g}, in units of 1/d")
    return values


def _reference(potential: Potential) -> tuple[Yukawa, str]:
    """The Yukawa state that has this one's phase, and why the phase is unknown if it is."""
    if isinstance(potential, Yukawa):
        beyond = f"is outside the range of the melting line: 0 ≤ κ ≤ {KAPPA_LIMIT:g}"
        return potential, beyond * (potential.kappa > KAPPA_LIMIT)
    from ..iet.catalogue import transfer
    from ..iet.tested import untested

    if feature := untested(potential):
        return matching_yukawa(potential), f"has {feature}, so its phase is unknown"
    return transfer().reference(potential), ""


def _phase(
    potential: Potential, like: Yukawa, unknown: str, asked: str | None, extrapolate: bool
) -> str:
    """The stable phase, or the one asked for if it can exist at this state."""
    state = potential.describe()
    if unknown:
        problem = f"{state} {unknown}"
        if asked is None:
            raise OutOfRangeError(
                f"{problem}; choose --phase crystal, or --phase liquid --extrapolate"
            )
        if asked == "crystal":
            warnings.warn(f"{problem}; it may be no crystal", ExtrapolationWarning, stacklevel=3)
            return asked
    else:
        fraction = like.gamma / float(crossing_gamma(like.kappa))
        stable = str(phase_of(like.gamma, like.kappa))
        phase = asked or stable
        if phase == "liquid" and fraction < WEAK:
            message = f"{state} is too weakly coupled to cage its particles"
            warnings.warn(f"{message}: expect damped sound and no shear waves", YocpWarning, 3)
        if phase == stable or abs(fraction - 1) <= OVERLAP:
            return phase
        melting = potential.gamma / fraction
        problem = f"{state} is a {stable}, not a {phase}: the crystal melts at Γ = {melting:.4g}"
    out_of_range(problem, extrapolate)
    return str(asked)


def waves(
    *,
    gamma: float | None = None,
    kappa: float | None = None,
    potential: PotentialLike = None,
    angle: float = 0.0,
    k: ArrayLike | None = None,
    phase: str | None = None,
    extrapolate: bool = False,
) -> Waves:
    """Longitudinal and transverse waves, in units of d and of ω_p = √(2Q²/(m d³)).

    A crystal's are those of the harmonic lattice, and do not depend on Γ. A liquid's come from the
    `bridge` closure's g(r) by the quasi-localised charge approximation. That ω² is the mean square
    frequency of the current's spectrum, less the thermal 3k²/2Γ (longitudinal) or k²/2Γ
    (transverse). It marks a peak only where the wave is weakly damped, which long shear waves in a
    liquid never are.

    Args:
        potential: as for `structure`. Then ω_p² = 2Γ kT/(m d²), with Γ = 1 for a function or a table
            that is given none. The phase is that of the reference Yukawa state.
        angle: the direction of k in a crystal, in degrees from a nearest neighbour.
        k: wave numbers; by default 301 from 0 to 6.
        phase: "liquid" or "crystal", in place of the stable one; within 10% of the melting Γ.
        extrapolate: warn of a phase that is asked for outside its range instead of refusing it.
    """
    pair = potential_of(gamma, kappa, potential)
    if isinstance(angle, bool) or not isinstance(angle, Real) or not math.isfinite(angle):
        raise InputError(f"angle must be a finite number of degrees, not {angle!r}")
    numbers = _wave_numbers(k)
    if phase is not None:
        choose("phase", phase, NOTES)
    pair.check_curvature()
    shape = lattice.geometry.unit_potential(pair)
    like, unknown = _reference(pair)
    phase = _phase(pair, like, unknown, phase, extrapolate)
    summary = pair.summary() | {"phase": phase}
    if not (pair.is_plain_yukawa or unknown):
        summary |= {"reference_gamma": like.gamma, "reference_kappa": like.kappa}
    if phase == "crystal":
        summary["angle"] = float(angle)
        if not shape.is_plain_yukawa:
            lattice.phonons.check_stable(shape)
        branches = lattice.frequencies(numbers, shape, float(angle) % 60)
        speeds, einstein = lattice.sound_speeds(shape), lattice.einstein_frequency(shape)
    else:
        from ..iet import CLOSURES, solve
        from ..iet.catalogue import transfer
        from .liquid import Liquid

        closure = CLOSURES["bridge"]("bridge") if pair.is_plain_yukawa else transfer().closure()
        solution = solve(pair, None, closure)
        summary |= solution.equation.closure.parameters
        liquid = Liquid.of(solution)
        branches = liquid.frequencies(numbers)
        speeds, einstein = liquid.sound_speeds(), liquid.einstein_frequency
    summary |= {"c_l": speeds[0], "c_t": speeds[1], "omega_e": einstein, "note": NOTES[phase]}
    return Waves(summary, numbers, *branches)
