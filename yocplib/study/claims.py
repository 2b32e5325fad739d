"""The paper's quantitative claims, each beside the value that our simulations give, in per cent.

A bound ("within", "never exceeds") is tested on the largest value at any one state, and a mean on
the mean. Our own refits are not claims of the paper, and are not here.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..eos.fitting import MEASURED
from ..iet.transform import paper_grid
from ..md.result import Simulation
from ..statistics import block_length
from .compare import closure_table, eos_table
from .verdict import (
    VERDICTS,
    Claim,
    Relation,
    average_deviation,
    largest,
    largest_deviation,
    relative_error,
)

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
    """One row per claim, with its verdict and the figures beside it."""
    rows = [asdict(claim) | {"verdict": claim.verdict, **claim.beside} for claim in claims]
    return pd.DataFrame(rows).drop(columns="beside")


def _screened(runs: Dataset) -> Dataset:
    return runs.dense.where(run.kappa > 0 for run in runs.dense)


def _at(theory: pd.DataFrame, runs: Dataset, kappa: float | None) -> tuple[pd.DataFrame, Dataset]:
    """The rows and the runs at one κ, or all of them."""
    keep = [kappa in (None, run.kappa) for run in runs]
    return theory[keep].reset_index(drop=True), runs.where(keep)


def tails(run: Simulation) -> dict[str, float]:
    """What pairs beyond the paper's cutoff, 20 d at κ = 0.5 and else 10 d, add to each property."""
    cutoff = 20.0 if run.kappa <= 0.5 else 10.0
    u, w, x = run.settings.interaction.virials(lambda potential: potential.tail(cutoff))
    return {"u_ex": u, "p_ex": w, "mu_ex": w + x}


def without_tails(runs: Dataset) -> Dataset:
    """Screened runs as the paper would have reported them, with sums that stop at its cutoff."""

    def cut(run: Simulation) -> Simulation:
        less = {name: run[name] - tail for name, tail in tails(run).items()}
        return replace(run, summary=run.summary | less)

    return Dataset(tuple(map(cut, runs)))


def least_errors(run: Simulation) -> dict[str, float]:
    """The relative errors that a run would still have if its samples were independent."""
    energy, virial, _ = run.series.std(axis=0)
    spreads = (energy, virial, np.sqrt(2) * run.settings.particles * virial**2)
    return {
        name: 100 * spread / np.sqrt(len(run.series)) / run[name]
        for name, spread in zip(MEASURED, spreads, strict=True)
    }


def simulation_claims(runs: Dataset) -> list[Claim]:
    """Section II. Our runs have the length and the number of samples of the paper's short runs."""
    runs, claims = _screened(runs), []
    blocks = np.array([len(run.series) / block_length(run.series[:, 0]) for run in runs])
    for name in MEASURED:
        relative = relative_error(runs, name)
        found = largest(runs, relative, relative / np.sqrt(2 * blocks))  # an error's own error
        claims.append(Claim(f"relative error of {name}", "≤", 0.01, **found))
    share = pd.Series([100 * tails(run)["mu_ex"] / run.mu_ex for run in runs])
    found = largest(runs, share, share * relative_error(runs, "mu_ex") / 100)
    return [*claims, Claim("tail left out of mu_ex", "≤", 0.01, **found)]


def table_claims(runs: Dataset) -> list[Claim]:
    """Each cell of Table II, like for like: against our runs without their tails."""
    whole = _screened(runs)
    cut = without_tails(whole)
    theories = {model: eos_table(whole, model) for model in PRINTED_MODELS}
    claims = []
    for column, (name, model) in enumerate((n, m) for n in MEASURED for m in PRINTED_MODELS):
        for kappa, row in TABLE_II.items():
            found, full = (
                average_deviation(*_at(theories[model], data, kappa), name) for data in (cut, whole)
            )
            text, beside = f"{name}, {model}, κ = {kappa:g}", {"with tail": full["ours"]}
            claims.append(Claim(text, "≈", row[column], **found, beside=beside))
    return claims


_Stated = tuple[str, str, float | None, Relation, float, Callable[..., dict[str, Any]]]
"""(theory, quantity, κ or None for all, relation, the paper's value, the statistic)."""


def _test(stated: Iterable[_Stated], theories: dict[str, Any], runs: Dataset) -> list[Claim]:
    claims = []
    for theory, name, kappa, relation, value, statistic in stated:
        text = f"{name}, {theory}" + ("" if kappa is None else f", κ = {kappa:g}")
        text += ", mean" * (statistic is average_deviation)
        found = statistic(*_at(theories[theory], runs, kappa), name)
        claims.append(Claim(text, relation, value, **found))
    return claims


def _bound(theory: str, name: str, value: float, kappa: float | None = None) -> _Stated:
    return theory, name, kappa, "≤", value, largest_deviation


def _mean(theory: str, name: str, value: float, kappa: float | None = None) -> _Stated:
    return theory, name, kappa, "≈", value, average_deviation


def eos_claims(runs: Dataset) -> list[Claim]:
    """The text of Section III."""
    stated = [
        *(_bound("lucco-castello", name, value) for name, value in EOS_BOUNDS.items()),
        _bound("kryuchkov", "u_ex", 1.0),
        _bound("kryuchkov", "mu_ex", 20.0, 3.0),
    ]
    runs = _screened(runs)
    return _test(stated, {model: eos_table(runs, model) for model in PRINTED_MODELS}, runs)


_CLOSURE_CLAIMS: tuple[_Stated, ...] = (
    _bound("SHNC", "r_void", 1.0),
    _bound("HNC", "r_void", 5.0),
    _bound("SHNC", "g_max1", 0.5),
    ("HNC", "g_max1", None, "≥", 25.0, largest_deviation),
    *(_bound(c, name, 5.0) for name in ("r_max1", "r_min1", "r_max2") for c in ("SHNC", "HNC")),
    _mean("SHNC", "g_min1", 40.0),
    _mean("HNC", "g_min1", 20.0),
    _bound("SHNC", "g_max2", 2.0),
    _bound("HNC", "g_max2", 10.0),
    *(_bound(c, name, x, 0.5) for name in MEASURED for c, x in (("SHNC", 0.2), ("HNC", 0.6))),
    _mean("SHNC", "u_ex", 2.0, 3.0),
    _mean("HNC", "u_ex", 10.0, 3.0),
    _mean("SHNC", "p_ex", 2.0, 3.0),
    _mean("HNC", "p_ex", 8.0, 3.0),
    ("SHNC", "mu_ex", 3.0, "≤", 1.0, average_deviation),
    _mean("HNC", "mu_ex", 5.0, 3.0),
    *(_bound(c, name, x) for name in MEASURED for c, x in (("SHNC", 2.0), ("HNC", 10.0))),
)


def closure_claims(runs: Dataset) -> list[Claim]:
    """The text of Section IV."""
    bulk, runs = runs.subset("3d"), runs.dense
    theories = {name: closure_table(runs, name.lower(), ["mu_ex"]) for name in ("SHNC", "HNC")}
    r = paper_grid().r
    in_3d = [_bound("HNC in 3D", *x) for x in (("g_max1", 20.0), ("u_ex", 5.0), ("p_ex", 5.0))]
    return [
        Claim("spacing of the grid", "≈", 0.05, 100 * float(np.log(r[1] / r[0]))),
        *_test(_CLOSURE_CLAIMS, theories, runs),
        *_test(in_3d, {"HNC in 3D": closure_table(bulk, "hnc")}, bulk),
    ]


def all_claims(runs: Dataset) -> pd.DataFrame:
    """`tabulate` for every claim, with the `part` of the paper that makes it."""
    parts = {
        "Section II": simulation_claims,
        "Table II": table_claims,
        "Section III": eos_claims,
        "Section IV": closure_claims,
    }
    tables = [tabulate(find(runs)).assign(part=part) for part, find in parts.items()]
    return pd.concat(tables, ignore_index=True)


def count(found: pd.DataFrame) -> dict[str, int]:
    """How many rows of a table of claims have each verdict."""
    return {verdict: int((found["verdict"] == verdict).sum()) for verdict in VERDICTS}


def disagreements(found: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of `all_claims` that do not agree, each under the first cause that fits it."""
    rest = found[~found["verdict"].isin(["agrees", "untested"])]
    causes = {
        "noise": rest["verdict"] == "unresolved",
        "precision": rest["text"].str.startswith("relative error"),
        "tail": rest["text"].str.startswith("tail"),
        "minimum": rest["text"].str.startswith("g_min1"),
        "soft": (rest["part"] == "Table II") & rest["text"].str.contains("^mu_ex.*= (?:0.5|1)$"),
        "bounds": (rest["relation"] == "≤") & rest["mean"].notna(),
    }
    cause = np.select(list(causes.values()), list(causes), "other")
    return {name: rest[cause == name] for name in (*causes, "other")}
