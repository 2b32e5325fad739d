"""Whether a set of runs spans a model's range, so that a fit need not extrapolate inside it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.dataset import Dataset
from ..state import KAPPA_LIMIT, KAPPA_MAX, melting_scale, paper_melting


@dataclass(frozen=True)
class Coverage:
    """The runs that a fit needs: several series, each at one κ and across the whole range of Γ."""

    text: str
    """What one series spans, in words."""
    edges: Callable[[float], Any]
    """At a κ, the edges of the bands of Γ in each of which a series has a run."""
    runs: int
    """In each series."""
    series: int
    kappa_max: float
    gap: float = 1.0
    """The widest that may lie between neighbouring values of κ."""

    def __str__(self) -> str:
        where = "at κ = 0"
        if self.kappa_max:
            where = (
                f"at each of {self.series} or more κ from 0 to {self.kappa_max:g}, "
                f"at most {self.gap:g} apart"
            )
        return f"{self.runs} or more {self.text}, {where}"

    def _spans(self, kappa: float, gammas: set[float]) -> bool:
        counts = np.histogram(list(gammas), self.edges(kappa))[0]
        return bool(counts.all() and counts.sum() >= self.runs)

    def met_by(self, runs: Dataset) -> bool:
        """Whether these runs are enough."""
        kappas = [
            kappa
            for kappa in sorted({run.kappa for run in runs if run.kappa <= self.kappa_max})
            if self._spans(kappa, {run.gamma for run in runs if run.kappa == kappa})
        ]
        return (
            len(kappas) >= self.series
            and (kappas[0], kappas[-1]) == (0, self.kappa_max)
            and np.diff(kappas).max(initial=0) <= self.gap
        )


def _gas_to_melting(kappa: float) -> list[float]:
    return [0, 1.01, 5, *melting_scale(kappa) * np.array([0.1, 0.3, 0.6, 0.85, np.inf])]


DENSE = Coverage(
    "liquids from below 0.2 to above 0.8 Γ_m",
    lambda kappa: paper_melting(kappa) * np.array([0, 0.201, 0.799, np.inf]),
    runs=3,
    series=5,
    kappa_max=KAPPA_MAX,
)
"""The paper's forms have three terms in Γ."""
EVERY_SCREENING = replace(DENSE, series=7, gap=0.5)
"""Hartmann's and Vaulina's forms have a quintic in κ, which swings between sparser values."""
_WIDE = "liquids from Γ ≤ 1 to near melting"
WHOLE_LIQUID = Coverage(_WIDE, _gas_to_melting, runs=15, series=6, kappa_max=KAPPA_LIMIT)
"""`wide-range` has 15 terms in Γ, each with a polynomial of 6 terms in κ."""
WHOLE_OCP = Coverage(_WIDE, _gas_to_melting, runs=15, series=1, kappa_max=0.0)
CRYSTAL = Coverage(
    "crystals from near melting to over twice that Γ",
    lambda kappa: melting_scale(kappa) * np.array([0, 1.3, 2, np.inf]),
    runs=5,
    series=6,
    kappa_max=KAPPA_LIMIT,
)
