"""Closures against simulations of other potentials and of mixtures."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..errors import ConvergenceError, YocpWarning
from ..iet import Structure, structure
from ..md.result import Simulation

BIN_WIDTH = 0.04


def theory_of(run: Simulation, closure: str) -> Structure:
    """The closure's solution at the state of a run, whether or not that is in its range."""
    with warnings.catch_warnings(action="ignore", category=YocpWarning):
        return structure(potential=run.settings.interaction, closure=closure, extrapolate=True)


def _row(run: Simulation, closure: str) -> dict[str, Any]:
    try:
        theory = theory_of(run, closure)
    except ConvergenceError:
        return {}
    r, g, _ = run.binned(BIN_WIDTH)
    return {
        "g_gap": np.abs(theory.g_binned(r, BIN_WIDTH) - g).max(),
        **{name: 100 * (theory[name] / run[name] - 1) for name in ("u_ex", "p_ex")},
        **theory.equation.closure.parameters,
    }


def deviations(runs: Dataset, closure: str) -> pd.DataFrame:
    """For each run, the largest |Δg| of any pair, and the deviations of u_ex and p_ex in per cent.

    They are NaN where the closure has no solution.
    """
    rows = pd.DataFrame([_row(run, closure) for run in runs])
    return rows.reindex(columns=list(dict.fromkeys(["g_gap", "u_ex", "p_ex", *rows.columns])))


def charge_ratios(runs: Dataset) -> pd.Series:
    """Each run's largest charge over its smallest."""
    return pd.Series([max(run.settings.charges) / min(run.settings.charges) for run in runs])
