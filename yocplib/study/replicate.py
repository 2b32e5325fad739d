"""Independent repeats of the shipped runs, which test their results and their error bars."""

import numpy as np
import pandas as pd

from ..data import REPLICATE
from ..data.dataset import Dataset

NAMES = ("u_ex", "p_ex", "mu_ex", "g_max1")
_SETTINGS = ["protocol", "dimension", "particles", "gamma", "kappa", "stride", "cutoff"]
"""With the seed, these tell any two runs of the campaign apart."""


def brief_table(runs: Dataset) -> pd.DataFrame:
    """The columns that the comparison needs. The shipped `replicate.csv` is such a table."""
    results = [name + end for name in NAMES for end in ("", "_err")]
    return runs.table[[*_SETTINGS, "seed", "flag", *results]]


def z_scores(runs: Dataset, repeats: Dataset | None = None) -> pd.DataFrame:
    """For each run that was repeated with another seed, the differences in combined standard errors.

    The repeats are by default those of the shipped replicate. No run is left out, flagged or not.
    """
    other = pd.read_csv(REPLICATE) if repeats is None else brief_table(repeats)
    both = runs.table.merge(other, on=_SETTINGS, suffixes=("", "_again")).query(
        "seed != seed_again"
    )
    scores = {
        name: (both[f"{name}_again"] - both[name])
        / np.hypot(both[f"{name}_err"], both[f"{name}_err_again"])
        for name in NAMES
    }
    return both[["set", "gamma", "kappa", "fraction"]].assign(**scores)


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """For each quantity the mean, the root mean square and the largest size of the `z_scores`."""
    z = scores[list(NAMES)]
    found = {"mean": z.mean(), "root mean square": (z**2).mean() ** 0.5, "worst": z.abs().max()}
    return pd.DataFrame(found).rename_axis("z-score of")
