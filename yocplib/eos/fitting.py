"""Fits of the published forms to a table with columns gamma, kappa, u_ex, p_ex and mu_ex."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ..errors import InputError
from ..numerics.pade import Pade, fit_pade
from ..state import Array
from .derive import FreeEnergy, add_background, derive
from .forms import AB_POWERS, C_POWERS, LuccoCastello, kryuchkov_form
from .madelung import madelung_fit

MEASURED = ("u_ex", "p_ex", "mu_ex")
_NOTHING = Pade([], [0.0], [])


def columns(table: pd.DataFrame, *names: str) -> list[Array]:
    """Columns as arrays, if they are there and finite."""
    missing = [name for name in names if name not in table]
    if missing:
        raise InputError(f"the table to fit has no column {', '.join(missing)}")
    arrays = [np.asarray(table[name], dtype=float) for name in names]
    if not np.isfinite(arrays).all():
        raise InputError(f"the table to fit has missing values in {', '.join(names)}")
    return arrays


def remainder(table: pd.DataFrame, known: FreeEnergy, name: str) -> Array:
    """What is left of a measured property once a known free energy and Γ/κ are taken off."""
    gamma, kappa, measured = columns(table, "gamma", "kappa", name)
    return measured - add_background(derive(known, gamma, kappa), gamma, kappa)[name]


@dataclass(frozen=True)
class StagedFit:
    """The fitted free energy, and the values at each κ that its Padé forms were fitted to."""

    free_energy: LuccoCastello
    stages: pd.DataFrame


def _leading(rows: pd.DataFrame, values: Array, terms: int) -> Array:
    """Coefficients of Γ, Γ^(2/5) and (if `terms` is 3) Γ ln Γ."""
    (gamma,) = columns(rows, "gamma")
    design = np.column_stack([gamma, gamma**0.4, gamma * np.log(gamma)][:terms])
    return np.asarray(np.linalg.lstsq(design, values)[0], float)


def _operators(exponent: float) -> Array:
    """How u, p and μ of the term y(κ)Γ^exponent in u depend on y and its logarithmic derivatives."""
    shapes = (lambda k: 1.0, np.log, lambda k: np.log(k) * np.log(k) / 2)

    def term(shape: Any, gamma: Any, kappa: Any) -> Any:
        return shape(kappa) * gamma**exponent / exponent

    derived = [derive(partial(term, shape), 1.0, 1.0) for shape in shapes]
    return np.array([[values[name] for values in derived] for name in MEASURED])


def fit_staged(table: pd.DataFrame) -> StagedFit:
    """The paper's fit of u, p and μ together (its Section III B).

    1. At each κ, fit the thermal energy with a, b and c. Rows at κ = 0 fix the constant terms.
    2. Fit c(κ) with a Padé form.
    3. At each κ, take the static and the c terms off u, p and μ, and fit each with two terms.
    4. Fit a(κ), and then b(κ), to the coefficients from u, p and μ at once.

    The paper keeps the a and b of step 1 and names no weights. We fit them again in step 3, since
    they must make up for the smoothing of c, and weight each value by its relative effect.
    A κ with fewer than three values of Γ is skipped.
    """
    columns(table, "gamma", "kappa", *MEASURED)
    groups = {k: rows for k, rows in table.groupby("kappa") if rows["gamma"].nunique() >= 3}
    if len(groups.keys() - {0}) < 2:
        raise InputError("the staged fit needs two or more κ > 0, with three or more Γ at each")
    thermal = {
        k: _leading(rows, remainder(rows, lambda g, k: madelung_fit(k) * g, "u_ex"), 3)
        for k, rows in groups.items()
    }
    stages = pd.DataFrame.from_dict(thermal, "index", columns=["a", "b", "c"]).rename_axis("kappa")
    constants = dict(stages.loc[0]) if 0 in groups else {}
    kappa = stages.index.to_numpy(float)
    screened = kappa > 0

    def fit(names: list[str], powers: tuple[float, ...], **options: Any) -> Pade:
        targets = stages[names].to_numpy().T[:, screened]
        return fit_pade(kappa[screened], targets, powers, constants.get(names[0]), **options)

    def impact(exponent: float) -> Array:
        """The relative change of u, p and μ at each κ for a unit change of a coefficient."""
        rows = [
            r[list(MEASURED)].rdiv(r["gamma"] ** exponent, axis=0).mean() for r in groups.values()
        ]
        return np.transpose(rows)[:, screened]

    c = fit(["c"], C_POWERS, weights=impact(1.0)[:1])
    known = LuccoCastello(_NOTHING, _NOTHING, c)
    for name, suffix in zip(MEASURED, ("", "_p", "_mu"), strict=True):
        stages[[f"a{suffix}", f"b{suffix}"]] = [
            _leading(rows, remainder(rows, known, name), 2) for rows in groups.values()
        ]
    a, b = (
        fit([x, f"{x}_p", f"{x}_mu"], AB_POWERS, observe=_operators(power), weights=impact(power))
        for x, power in (("a", 1.0), ("b", 0.4))
    )
    return StagedFit(LuccoCastello(a, b, c), stages)


def fit_polynomial_form(table: pd.DataFrame, form: Any) -> dict[str, list[float]]:
    """Fit `hartmann_form` or `vaulina_form` to u_ex alone, as their authors did.

    a(κ) is a quintic and b(κ) a quadratic, or less if the table has few κ.
    """
    gamma, kappa = columns(table, "gamma", "kappa")
    count = len(np.unique(kappa))
    split, rest = min(6, count), min(3, count)
    design = np.column_stack(
        [
            derive(partial(form, a=unit[:split], b=unit[split:]), gamma, kappa)["u_ex"]
            for unit in np.eye(split + rest)
        ]
    )
    best = np.linalg.lstsq(design, remainder(table, lambda g, k: 0 * g, "u_ex"))[0].tolist()
    return {"a": best[:split], "b": best[split:]}


def fit_kryuchkov_form(table: pd.DataFrame) -> dict[str, float]:
    """Fit `kryuchkov_form` to u_ex alone."""

    def named(logarithms: Array) -> dict[str, float]:
        return dict(zip("abs", np.exp(logarithms).tolist(), strict=True))

    def misfit(logarithms: Array) -> Array:
        return remainder(table, partial(kryuchkov_form, **named(logarithms)), "u_ex")

    return named(least_squares(misfit, np.log([0.4, 30.0, 0.7]), bounds=(-5, [3, 10, 1])).x)
