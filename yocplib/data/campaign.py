"""The simulation campaign behind the book: which runs there are, and what each is for."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..md.protocols import Settings, plan
from ..state import melting_gamma

PAPER_KAPPAS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)
PAPER_FRACTIONS = tuple(step / 30 for step in range(3, 31))
"""Γ/Γ_m on the paper's grid. The paper's own Γ values are in a figure that we do not have."""

FITTED_SETS = ("paper", "ocp", "weak", "low-kappa", "named", "other")
"""The sets that may enter a fit. "other" is any state of a user's sweep that is not listed here."""

_OCP_FRACTIONS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)
_NAMED = {  # the states of the paper's Fig. 3, and those of an independent code's results
    0.0: (1, 15, 80, 120), 0.5: (20, 100), 1.0: (20, 100, 160), 2.0: (40, 240, 360),
    3.0: (120, 200, 680, 1000),
}  # fmt: skip
_HELD_OUT = (  # (κ, Γ/Γ_m), chosen before any fit was made
    (0.0, 0.65), (0.1, 0.92), (0.15, 0.03), (0.3, 0.22), (0.35, 0.58), (0.7, 0.04), (0.75, 0.45),
    (0.8, 0.949), (1.25, 0.15), (1.3, 0.78), (1.75, 0.35), (1.8, 0.015), (2.2, 0.88),
    (2.3, 0.065), (2.7, 0.55), (2.85, 0.94),
)  # fmt: skip
_GAS = tuple((0.15, kappa, 2) for kappa in (0.0, 1.0, 2.0, 3.0))
"""These tie the weak states to the analytic limit. Their step is tiny, so they have 1024 particles."""
CONVERGENCE_STATES = ((100.0, 1.0), (680.0, 3.0))


def gamma_at(fraction: float, kappa: float, dimension: int = 2) -> float:
    """fraction × Γ_m(κ), to the five digits that the campaign uses."""
    return float(f"{fraction * melting_gamma(kappa, dimension):.5g}")


def _weak(kappa: float) -> list[float]:
    ladder = np.geomspace(0.5, 0.1 * melting_gamma(kappa), 6)[:-1].tolist()
    extra = [0.06 * melting_gamma(kappa)] if kappa >= 2 else []
    return [float(f"{gamma:.2g}") for gamma in ladder + extra]


@cache
def states() -> dict[tuple[float, float, int], str]:
    """The set of each (Γ, κ, dimension) that is run with the `standard` protocol."""
    sets = {
        "named": [(float(g), k, 2) for k, gammas in _NAMED.items() for g in gammas],
        "ocp": [(gamma_at(f, 0.0), 0.0, 2) for f in _OCP_FRACTIONS],
        "weak": [(g, k, 2) for k in (0.0, *PAPER_KAPPAS) for g in _weak(k)] + [*_GAS],
        "paper": [(gamma_at(f, k), k, 2) for k in PAPER_KAPPAS for f in PAPER_FRACTIONS],
        "low-kappa": [(gamma_at(f, 0.2), 0.2, 2) for f in (0.006, 0.016, 0.05, 0.15, 0.4, 0.8)],
        "3d": [(gamma_at(f, 3.0, 3), 3.0, 3) for f in (0.6, 0.9)],
        "held-out": [(gamma_at(f, k), k, 2) for k, f in _HELD_OUT],
    }
    return {state: name for name, members in sets.items() for state in members}


def _convergence(gamma: float, kappa: float) -> list[Settings]:
    """`standard` with one thing changed at a time, and the paper's settings made smaller."""
    base = plan(gamma=gamma, kappa=kappa, protocol="standard")
    literal = plan(gamma=gamma, kappa=kappa, protocol="paper-short", particles=1024)
    interval = base.step * base.stride
    strides = (round(0.6 * base.stride), 2 * base.stride)
    cutoffs = (5.5, 7.0, 9.5) if base.alpha else (2.8, 3.2, 5.0)
    return [
        *(replace(base, protocol="standard/step", stride=n, step=interval / n) for n in strides),
        *(replace(base, protocol="standard/cutoff", cutoff=r, alpha=0.0) for r in cutoffs),
        *(replace(base, protocol="standard/size", particles=n) for n in (256, 1024, 9216)),
        replace(literal, protocol="paper-short/shortened", equilibration=128, samples=768),
    ]


def runs() -> list[Settings]:
    """Every run of the campaign."""
    standard = [
        plan(
            gamma=g,
            kappa=k,
            dimension=n,
            protocol="standard",
            particles=1024 if (g, k, n) in _GAS else None,
        )
        for g, k, n in states()
    ]
    return standard + [run for state in CONVERGENCE_STATES for run in _convergence(*state)]


def set_of(settings: Settings) -> str:
    """The set that a run belongs to."""
    if "/" in settings.protocol:
        return "convergence"
    state = (settings.gamma, settings.kappa, settings.dimension)
    return states().get(state, "3d" if settings.dimension == 3 else "other")
