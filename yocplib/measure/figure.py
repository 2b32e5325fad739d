"""The three-panel figure of an inference."""

from typing import Any

import numpy as np

from ..plotting import COLOURS, draw_rdf, panels
from .estimate import melting
from .result import Inference


def _positions(ax: Any, result: Inference) -> None:
    points = result.recording[0][:20_000]
    ax.scatter(*points.T, s=min(12, 2500 / len(points)), color=COLOURS[0], linewidths=0)
    ax.set(xlabel="$x/d$", ylabel="$y/d$", aspect="equal", title="first frame")
    ax.grid(False)


def _region(ax: Any, result: Inference) -> None:
    best, free = result.estimates.best, result.estimates.free
    ax.set(xlabel="κ", ylabel="Γ")
    if best is None:
        ax.text(0.5, 0.5, "no estimate;\nsee the warnings", ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        return
    shown = free if free and not result.kappa_err else best
    for level in (0.95, 0.68):
        gamma, kappa = shown.region(level)
        label = "68% and 95%, κ free" if level == 0.95 else None
        ax.fill(kappa, gamma, color=COLOURS[0], alpha=0.3, linewidth=0, label=label)
    bar = None if result.kappa_err else np.abs(np.c_[list(best.interval("gamma"))] - best.gamma)
    label = "estimate" if result.kappa_err else "95%, κ given"
    ax.errorbar(best.kappa, best.gamma, bar, fmt="o", color=COLOURS[1], label=label)
    kappa = np.linspace(*np.clip(ax.get_xlim(), 0, None))
    line = result.melting_fraction * melting(kappa)
    ax.plot(
        kappa, line, ":", color="0.3", label=rf"$\Gamma/\Gamma_m$ = {result.melting_fraction:.2f}"
    )
    ax.legend()


def draw_inference(result: Inference, axes: Any = None) -> Any:
    """Draw on three axes, new ones by default, and return them."""
    axes = panels(3, width=9.6)[1] if axes is None else axes
    _positions(axes[0], result)
    draw_rdf(axes[1], result.r, result.g, result.pairs.g_err, label="measured")
    if result.estimates.rdf:
        draw_rdf(axes[1], result.r, result.estimates.rdf.curve, label="bridge closure")
    axes[1].legend()
    _region(axes[2], result)
    return axes
