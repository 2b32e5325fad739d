"""The paper's quantitative claims, each beside the value that our simulations give.

All values are in per cent unless the text says otherwise. Where the paper says "within", we take
the largest over κ of the mean over Γ, which is the statistic of its Table II.
"""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np
import pandas as pd

from .. import potential
from ..data.dataset import Dataset
from ..eos import Model
from ..eos.fitting import MEASURED, fit_staged
from ..iet import Closure
from ..iet.transform import paper_grid
from ..statistics import block_length
from .compare import closure_table, eos_table, mean_deviation, percent
from .refit import matched_couplings, shnc_mapping
from .verdict import Claim, Relation

PRINTED_MODELS = ("lucco-castello", "kryuchkov", "feng")
TABLE_II = {
    0.5: (0.035, 0.049, 0.531, 0.013, 0.122, 4.563, 0.009, 0.087, 11.545),
    1.0: (0.130, 0.051, 1.850, 0.132, 0.124, 1.205, 0.019, 0.185, 3.485),
    1.5: (0.276, 0.067, 3.018, 0.288, 0.279, 4.866, 0.054, 0.094, 2.673),
    2.0: (0.197, 0.531, 3.949, 0.321, 0.063, 5.929, 0.242, 0.846, 7.706),
    2.5: (1.008, 0.365, 19.619, 0.524, 2.337, 0.170, 0.322, 0.589, 7.272),
    3.0: (1.026, 0.707, 44.510, 0.489, 4.658, 12.484, 0.240, 19.472, 0.717),
}
"""Quoted from the paper: u, p and μ in turn, each for the three `PRINTED_MODELS`."""
EOS_BOUNDS = {"u_ex": 1.0, "p_ex": 0.5, "mu_ex": 0.3}
"""The accuracy that the paper states for its equation of state."""


def tabulate(claims: Iterable[Claim]) -> pd.DataFrame:
    """One row per claim, with its verdict."""
    return pd.DataFrame([asdict(claim) | {"verdict": claim.verdict} for claim in claims])


def _screened(runs: Dataset) -> Dataset:
    return runs.dense.where(runs.dense.table["kappa"] > 0)


def _pick(means: pd.DataFrame, kappa: float | None = None) -> tuple[float, float]:
    """The mean deviation and its error at one κ, or where it is largest."""
    row = means.reindex([means["mean"].idxmax() if kappa is None else kappa]).iloc[0]
    return float(row["mean"]), float(row["mean_err"])


def _worst(theory: pd.DataFrame, runs: Dataset, name: str) -> tuple[float, float]:
    """The largest deviation at any one state, and its error."""
    deviations = percent(theory, runs, name).abs()
    run = runs.runs[deviations.idxmax()]
    return float(deviations.max()), 100 * abs(run[f"{name}_err"] / run[name])


def simulation_claims(runs: Dataset) -> list[Claim]:
    """Section II. Our runs have the length and the number of samples of the paper's short runs."""
    runs = _screened(runs)
    table, claims = runs.table, []
    blocks = np.array([len(run.series) / block_length(run.series[:, 0]) for run in runs])
    for name in MEASURED:
        relative = 100 * table[f"{name}_err"] / table[name]
        at = table["kappa"] == relative.groupby(table["kappa"]).mean().idxmax()
        doubt = np.linalg.norm((relative / np.sqrt(2 * blocks))[at]) / at.sum()  # an error's error
        text = f"relative error of {name}, the worst κ"
        claims.append(Claim(text, "≤", 0.01, relative[at].mean(), doubt))
    run = runs.nearest(gamma=100, kappa=1)
    _, w, x = potential.virials(lambda g, k: potential.tail(10.0, g, k), run.gamma, run.kappa)
    share = 100 * (w + x) / run.mu_ex
    text = f"tail of mu_ex beyond the cutoff at κ = {run.kappa:g}, said to need no correction"
    return [*claims, Claim(text, "≤", 0.01, share, share * run.mu_ex_err / run.mu_ex)]


def table_claims(runs: Dataset) -> list[Claim]:
    """Each cell of Table II."""
    runs = _screened(runs)
    cells = [(name, model) for name in MEASURED for model in PRINTED_MODELS]
    claims = []
    for column, (name, model) in enumerate(cells):
        means = mean_deviation(eos_table(runs, model), runs, name)
        for kappa, row in TABLE_II.items():
            text = f"{name}, {model}, κ = {kappa:g}"
            claims.append(Claim(text, "≈", row[column], *_pick(means, kappa)))
    return claims


def eos_claims(runs: Dataset) -> list[Claim]:
    """The text of Section III, and the refit of Table I."""
    dense, runs = runs.dense, _screened(runs)
    refit = Model("refit", fit_staged(dense.table).free_energy)
    stated: list[tuple[str, str | Model, str, float | None, Relation, float]] = [
        *(("the paper's model", "lucco-castello", n, None, "≤", x) for n, x in EOS_BOUNDS.items()),
        ("Kryuchkov's model", "kryuchkov", "u_ex", None, "≤", 1.0),
        ("Kryuchkov's model at κ = 3", "kryuchkov", "mu_ex", 3.0, "≈", 20.0),
        (
            'the variant in Γ/Γ_m, refitted ("a few per cent")',
            "kryuchkov-form",
            "u_ex",
            None,
            "≤",
            5.0,
        ),
        *(
            ("our refit of Table I against simulation", refit, n, None, "≤", x)
            for n, x in EOS_BOUNDS.items()
        ),
    ]
    claims = [
        Claim(
            f"{name}, {text}",
            relation,
            value,
            *_pick(mean_deviation(eos_table(runs, model), runs, name), kappa),
        )
        for text, model, name, kappa, relation, value in stated
    ]
    ours, printed = eos_table(dense, refit), eos_table(dense, "lucco-castello")
    for name, bound in EOS_BOUNDS.items():
        gap = (100 * (ours[name] / printed[name] - 1)).abs().groupby(dense.table["kappa"]).mean()
        error = _pick(mean_deviation(ours, dense, name), gap.idxmax())[1]
        text = f"{name}, our refit of Table I against the printed curve"
        claims.append(Claim(text, "≤", bound, gap.max(), error))
    return claims


_CLOSURE_CLAIMS: tuple[tuple[str, str, float | str | None, Relation, float], ...] = (
    ("shnc", "r_void", None, "≤", 1.0),
    ("hnc", "r_void", None, "≤", 5.0),
    ("shnc", "g_max1", None, "≤", 0.5),
    ("hnc", "g_max1", "worst", "≥", 25.0),
    *(
        (c, name, None, "≤", 5.0)
        for name in ("r_max1", "r_min1", "r_max2")
        for c in ("shnc", "hnc")
    ),
    ("shnc", "g_min1", "mean", "≈", 40.0),
    ("hnc", "g_min1", "mean", "≈", 20.0),
    ("shnc", "g_max2", None, "≤", 2.0),
    ("hnc", "g_max2", None, "≤", 10.0),
    *((c, name, 0.5, "≤", x) for name in MEASURED for c, x in (("shnc", 0.2), ("hnc", 0.6))),
    ("shnc", "u_ex", 3.0, "≈", 2.0),
    ("hnc", "u_ex", 3.0, "≈", 10.0),
    ("shnc", "p_ex", 3.0, "≈", 2.0),
    ("hnc", "p_ex", 3.0, "≈", 8.0),
    ("shnc", "mu_ex", 3.0, "≤", 1.0),
    ("hnc", "mu_ex", 3.0, "≈", 5.0),
    *((c, name, None, "≤", x) for name in MEASURED for c, x in (("shnc", 2.0), ("hnc", 10.0))),
)
"""(closure, quantity, where, relation, the paper's value). `where` is a κ, "mean" over all states,
the "worst" state, or None for the worst κ."""


def closure_claims(runs: Dataset) -> list[Claim]:
    """The text of Section IV, and the refit of the SHNC mapping."""
    solid, runs = runs.subset("3d"), runs.dense
    theories = {closure: closure_table(runs, closure, ["mu_ex"]) for closure in ("shnc", "hnc")}
    spacing = float(np.log(paper_grid().r[1] / paper_grid().r[0]))
    claims = [Claim("logarithmic spacing of the grid", "≈", 0.05, 100 * spacing)]
    for closure, name, where, relation, value in _CLOSURE_CLAIMS:
        theory = theories[closure]
        if where == "worst":
            place, found = "the worst state", _worst(theory, runs, name)
        elif where == "mean":
            place, found = "all states", _pick(mean_deviation(theory, runs, name, "dimension"))
        else:
            kappa = None if where is None else float(where)
            place = "the worst κ" if kappa is None else f"κ = {kappa:g}"
            found = _pick(mean_deviation(theory, runs, name), kappa)
        claims.append(Claim(f"{name}, {closure.upper()}, {place}", relation, value, *found))
    hnc = closure_table(solid, "hnc")
    for name, value in (("g_max1", 20.0), ("u_ex", 5.0), ("p_ex", 5.0)):
        found = _worst(hnc, solid, name) if solid else (np.nan, np.nan)
        claims.append(Claim(f"{name}, HNC in 3D, the worse of two states", "≤", value, *found))
    mapping = shnc_mapping(runs, matched_couplings(runs))
    refit = closure_table(runs, Closure("refit", coupling=mapping))
    found = _pick(mean_deviation(refit, runs, "g_max1"))
    gap = (100 * (refit["g_max1"] / theories["shnc"]["g_max1"] - 1)).abs()
    between = gap.groupby(runs.table["kappa"]).mean().max()
    return [
        *claims,
        Claim("g_max1, our refit of the mapping against simulation", "≤", 0.5, *found),
        Claim(
            "g_max1, our refit of the mapping against the printed one", "≤", 0.5, between, found[1]
        ),
    ]
