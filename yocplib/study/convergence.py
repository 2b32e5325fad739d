"""How the results of `standard` move when its step, cutoff or size is changed."""

import numpy as np
import pandas as pd

from ..data.dataset import Dataset

NAMES = ("u_ex", "p_ex", "mu_ex", "g_max1")


def convergence_table(runs: Dataset) -> pd.DataFrame:
    """One row per convergence run, and for each state's `standard` run.

    `Δ<name>` is the run's value less that of `standard`; its error is that of the run alone.
    """
    variants = runs.subset("convergence")
    rows = []
    for gamma, kappa in dict.fromkeys((run.gamma, run.kappa) for run in variants):
        base = runs.nearest(gamma=gamma, kappa=kappa)
        for run in (base, *(v for v in variants if (v.gamma, v.kappa) == (gamma, kappa))):
            row = {
                key: run.row()[key]
                for key in ("gamma", "kappa", "protocol", "step", "cutoff", "particles")
            }
            for name in NAMES:
                error = run[f"{name}_err"]
                row |= {f"Δ{name}": run[name] - base[name], f"Δ{name}_err": error}
                row[f"z {name}"] = row[f"Δ{name}"] / np.hypot(error, base[f"{name}_err"])
            rows.append(row)
    return pd.DataFrame(rows)
