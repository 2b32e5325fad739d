"""A collection of simulations, with the selections that fits and figures need."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..md.result import Simulation
from ..state import KAPPA_MAX, Validity, melting_gamma
from ..storage import PathLike
from .campaign import FITTED_SETS, set_of


@dataclass(frozen=True, repr=False)
class Dataset:
    """Simulations in a fixed order. Row i of `table` describes `runs[i]`."""

    runs: tuple[Simulation, ...]

    @classmethod
    def read(cls, folder: PathLike) -> Dataset:
        """Load a sweep's folder, or a plain folder of `md-*.npz` files."""
        folder = Path(folder).expanduser()
        files = sorted([*folder.glob("md-*.npz"), *folder.glob("points/md-*.npz")])
        if not files:
            raise InputError(f"{folder} holds no simulations; make some with `yocp sweep`")
        runs = map(Simulation.load, files)
        return cls(tuple(sorted(runs, key=lambda x: (x.settings.dimension, x.kappa, x.gamma))))

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Simulation]:
        return iter(self.runs)

    def __repr__(self) -> str:
        return f"Dataset of {len(self)} simulations"

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per run, with its `set`, `fraction` = Γ/Γ_m, settings and results."""
        rows = []
        for run in self.runs:
            melting = melting_gamma(min(run.kappa, KAPPA_MAX), run.settings.dimension)
            rows.append({"set": set_of(run.settings), "fraction": run.gamma / melting, **run.row()})
        return pd.DataFrame(rows)

    def where(self, keep: Iterable[bool]) -> Dataset:
        """The runs for which `keep`, such as `data.table.kappa == 1`, is true."""
        return Dataset(tuple(run for run, flag in zip(self.runs, keep, strict=True) if flag))

    def subset(self, *names: str) -> Dataset:
        """The runs of the named sets, flagged ones included."""
        return self.where(set_of(run.settings) in names for run in self.runs)

    def _liquid(self, validity: Validity) -> Dataset:
        return self.where(
            not run.flag and bool(validity.contains(run.gamma, run.kappa)) for run in self.runs
        )

    @property
    def fitted(self) -> Dataset:
        """The 2D equilibrium liquids that may enter a fit."""
        return self.subset(*FITTED_SETS)._liquid(Validity())

    @property
    def held_out(self) -> Dataset:
        """The off-grid states that no fit may see."""
        return self.subset("held-out")._liquid(Validity())

    @property
    def dense(self) -> Dataset:
        """The liquids on the paper's grid and at κ = 0, from 0.1 Γ_m to melting.

        A sweep on a grid of its own gives all its states in that range, at each κ that has three.
        """
        grid = self.subset(*FITTED_SETS if self.subset("other") else ("paper", "ocp"))
        grid = grid._liquid(Validity(fraction=(0.1, 1.0)))
        return grid.where(
            len({other.gamma for other in grid if other.kappa == run.kappa}) >= 3 for run in grid
        )

    def nearest(self, *, gamma: float, kappa: float, dimension: int = 2) -> Simulation:
        """The run closest in κ, and then in ln Γ. Convergence tests are left out."""
        candidates = [
            run
            for run in self.runs
            if run.settings.dimension == dimension and set_of(run.settings) != "convergence"
        ]
        if not candidates:
            raise InputError(f"this data has no {dimension}D runs")
        fraction = gamma / melting_gamma(kappa, dimension)
        return min(
            candidates,
            key=lambda run: (
                abs(run.kappa - kappa),
                abs(np.log(run.gamma / melting_gamma(run.kappa, dimension) / fraction)),
            ),
        )
