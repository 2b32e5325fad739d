"""`phase`: where the liquid and the crystal have one free energy."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import OutOfRangeError, YocpWarning
from ..melting import crossing_error, crossing_gamma, phase_of
from ..results import Result
from ..state import KAPPA_LIMIT, KAPPA_MAX, check_number, check_states, melting_scale, paper_melting

NEAR_MELTING = 0.05
"""Within this share of the crossing, our runs show states that are neither liquid nor crystal."""
LAST_LIQUID = 1.035
"""Our liquid runs end at this multiple of `melting_scale`: at κ > 3, up to 10% below the crossing."""


def _near_melting(gamma: Any, kappa: Any) -> Any:
    line = crossing_gamma(kappa)
    start = np.minimum((1 - NEAR_MELTING) * line, LAST_LIQUID * melting_scale(kappa))
    return (start < gamma) & (gamma < (1 + NEAR_MELTING) * line)


def warn_near_melting(gamma: float, kappa: float) -> None:
    """Say so if a pure phase's numbers may not be those of a real layer at this state."""
    if kappa <= KAPPA_LIMIT and _near_melting(gamma, kappa):
        warnings.warn(
            f"this state is near melting (Γ_× = {crossing_gamma(kappa):.5g}), where a real layer can be "
            "partly ordered; these are the numbers of a pure phase, and their errors do not cover that",
            YocpWarning,
            stacklevel=2,
        )


@dataclass(frozen=True, repr=False, eq=False)
class Phase(Result):
    """`gamma_crossing` with its error, and the paper's line as `gamma_hartmann` where κ ≤ 3.

    For a given Γ there is also `phase`, and `near_melting`: whether the state is so close to the
    crossing that it may be hexatic, or may take either phase in a finite layer.
    """

    summary: dict[str, Any]

    def plot(self, ax: Any = None) -> Any:
        """Draw the phase diagram and, in new axes, the ratio of the two lines too. Returns the axes."""
        from ..plotting import COLOURS, panels

        axes = panels(2)[1] if ax is None else [ax]
        k, known = np.linspace(0, KAPPA_LIMIT, 101), np.linspace(0, KAPPA_MAX, 61)
        line, diagram = crossing_gamma(k), axes[0]
        diagram.semilogy(k, line, color=COLOURS[0], label="free energies cross")
        diagram.plot(known, paper_melting(known), "--", color=COLOURS[1], label="Hartmann et al.")
        given = self.summary.get("gamma")
        marked = np.ravel(self.gamma_crossing if given is None else given)
        label = None if given is None else "your state"
        diagram.plot(np.ravel(self.kappa), marked, "o", color="black", markersize=5, label=label)
        limits = marked.min(initial=60) / 2, marked.max(initial=3e4) * 2
        diagram.fill_between(k, line, limits[1], color=COLOURS[0], alpha=0.08, linewidth=0)
        diagram.text(0.05, 0.6, "crystal", transform=diagram.transAxes)
        diagram.text(0.75, 0.08, "liquid", transform=diagram.transAxes)
        diagram.set(xlabel="κ", ylabel="Γ", xlim=(-0.1, KAPPA_LIMIT + 0.1), ylim=limits)
        diagram.legend(loc="upper left")
        for side in axes[1:]:
            ratio, error = (
                f(known) / paper_melting(known) for f in (crossing_gamma, crossing_error)
            )
            side.fill_between(
                known, ratio - error, ratio + error, color=COLOURS[0], alpha=0.25, lw=0
            )
            side.plot(known, ratio, color=COLOURS[0])
            side.axhline(1, linestyle="--", color=COLOURS[1])
            side.set(xlabel="κ", ylabel="Γ over Hartmann's")
        return axes if ax is None else ax


def phase(*, kappa: ArrayLike, gamma: ArrayLike | None = None) -> Phase:
    """The coupling at which the free energies of `wide-range` and `crystal` cross, for κ ≤ 5.

    With `gamma`, also the phase of that state. Γ and κ broadcast against each other. The crossing
    marks the place of the transition and not its order: a narrow hexatic phase may lie there.
    """
    if gamma is None:
        g, k = None, check_number("kappa", kappa, positive=False)
    else:
        g, k = check_states(gamma, kappa)
    if (k > KAPPA_LIMIT).any():
        raise OutOfRangeError(
            f"κ = {k.max():g} is outside the range of the melting line: 0 ≤ κ ≤ {KAPPA_LIMIT:g}"
        )
    line = crossing_gamma(k)
    values = {
        "kappa": k,
        "gamma_crossing": line,
        "gamma_crossing_err": crossing_error(k),
        "gamma_hartmann": np.where(k <= KAPPA_MAX, paper_melting(np.minimum(k, KAPPA_MAX)), np.nan),
    }
    if g is not None:
        near = _near_melting(g, k)
        values = {"gamma": g, **values, "phase": phase_of(g, k), "near_melting": near}
    return Phase(
        {name: np.array(x) if k.ndim else np.asarray(x).item() for name, x in values.items()}
    )
