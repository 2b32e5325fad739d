"""What a liquid run's time step and shortened force add to its energy and pressure.

Both are about 0.001, as small as the noise of one run. But they keep their sign from run to run, so
they add up in a free energy, and would move the melting line by 2%. Theory gives their dependence
on the state, and runs with other steps and cutoffs measure their size.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..eos.derive import FreeEnergy, derive
from ..eos.fitting import remainder
from ..eos.linear_fit import least_squares
from ..eos.wide_range_fit import fit_wide_range
from ..iet import CLOSURES, Closure, Structure, solve
from ..md.protocols import settings_for
from ..md.settings import Settings
from ..potential import Yukawa
from ..state import DENSITY, Array
from .selection import energy_form

BIASED = ("u_ex", "p_ex")
"""The bias of μ_ex is far below its noise."""
PARTS = ("step", "step, near melting", "cutoff")
"""Near melting the step's bias changes sign. It comes from slow rearrangements there, beside which
the friction is not weak, so that part gets a strength of its own."""
_NUDGE = 0.01


def _stiffness(theory: Structure) -> float:
    """ℓ = n∫g ∇²βφ, the mean Laplacian of the energy at one particle."""
    equation = theory.equation
    r = equation.grid.r
    _, slope, curvature = equation.potential.radial(r)
    return float(DENSITY[2] * equation.grid.volumes @ (theory.g_at(r) * (curvature + slope / r)))


def step_bias(theory: Structure, step: float, liquid: FreeEnergy) -> Array:
    """The shifts of u and p to second order in the step, for weak friction.

    Verlet's steps conserve a shadow energy, whose positions feel U + Δt²(∇²U/12 − |∇U|²/24), and the
    thermostat holds it cooler than the bath by the share Δt²ℓ/24. To first order in both,

        δu = (Δt²/24) (∂ℓ/∂ln Γ − ℓ⟨δU²⟩/N),    δp = (Δt²/24) (∂ℓ/∂ln n − ℓ⟨δUδW⟩/N),

    with ℓ in units of d. Both vanish for a harmonic crystal, which this thermostat samples exactly.
    """
    gamma, kappa, more = theory.equation.gamma, theory.equation.kappa, np.exp(_NUDGE)
    here = _stiffness(theory)
    near = (gamma / more, kappa), (gamma / more**0.5, kappa * more**0.5)
    slopes = np.log(here / np.array([_stiffness(theory.neighbour(*x)) for x in near])) / _NUDGE
    state = derive(liquid, np.asarray(gamma), np.asarray(kappa))
    return step**2 / 24 * here * (slopes - [state["cv_ex"], state["w_slope"]])


def cutoff_bias(theory: Structure, s: Settings, closure: Closure) -> Array:
    """The shifts of u and p when the particles move in the shortened force, but are measured in full."""
    level, slope, _ = s.interaction.radial(np.array(s.cutoff), s.alpha)

    def bridge(r: Array, indirect: Array, gamma: float, kappa: float) -> Array:
        beyond = s.interaction.short(r, s.alpha)
        dropped = np.where(r < s.cutoff, level + slope * (r - s.cutoff), beyond)
        return dropped + (closure.bridge(r, indirect, gamma, kappa) if closure.bridge else 0.0)

    shortened = solve(s.gamma, s.kappa, replace(closure, bridge=bridge), 2)
    return np.array([shortened.u_ex - theory.u_ex, shortened.p_ex - theory.p_ex])


def _parts(settings: Iterable[Settings], liquid: FreeEnergy, closure: Closure) -> Array:
    """The predicted bias of each run, with the shape (runs, `BIASED`, `PARTS`)."""
    found = []
    for s in settings:
        theory = solve(s.gamma, s.kappa, closure, 2)
        step = step_bias(theory, s.step, liquid)
        parts = [step * (step[0] > 0), step * (step[0] <= 0), cutoff_bias(theory, s, closure)]
        found.append(np.transpose(parts) * s.tabulated)  # the paper's settings have no such bias
    return np.array(found)


def probes(runs: Dataset) -> Dataset:
    """The runs that differ from `standard` in their step or their cutoff."""
    kinds = ("coarse", "standard/step", "standard/cutoff")
    return runs.where(run.settings.protocol in kinds and not run.flag for run in runs)


@dataclass(frozen=True)
class Bias:
    """The bias of the fitted liquids, as `parts` times their measured `strengths`."""

    table: pd.DataFrame
    parts: Array
    strengths: Array
    """One for each of `PARTS`. They are 1 if the prediction is exact."""
    spread: Array
    """A matrix L for which L Lᵀ is the covariance of the strengths."""
    trials: pd.DataFrame
    """For each probe, the `predicted` and the `observed` change of u_ex from `standard`."""

    def removed(self, change: Array | float = 0.0) -> pd.DataFrame:
        """The table of the fitted liquids without their bias, for strengths changed by so much."""
        shifts = (self.parts @ (self.strengths + change)).T
        return self.table.assign(
            **{name: self.table[name] - shift for name, shift in zip(BIASED, shifts, strict=True)}
        )


def calibrate(runs: Dataset, closure: Closure | None = None) -> Bias:
    """Predict the bias of every fitted liquid, and scale its parts to fit the `probes`."""
    closure = closure or CLOSURES["bridge"]("bridge")
    fitted, tried = runs.fitted, probes(runs)
    raw = fit_wide_range(fitted.table, energy_form(fitted))
    own, usual, parts = (
        _parts(settings, raw, closure)
        for settings in (
            (run.settings for run in tried),
            (settings_for(Yukawa(run.gamma, run.kappa), "standard") for run in tried),
            (run.settings for run in fitted),
        )
    )
    change, observed = (own - usual)[:, 0], remainder(tried.table, raw, "u_ex")
    error = tried.table["u_ex_err"].to_numpy()
    fit = least_squares(change / error[:, None], observed / error)
    trials = tried.table[["protocol", "gamma", "kappa"]].assign(
        predicted=change.sum(axis=1), observed=observed, observed_err=error
    )
    return Bias(fitted.table, parts, np.array(fit["weights"]), np.array(fit["spread"]), trials)
