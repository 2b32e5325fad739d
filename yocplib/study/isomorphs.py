"""Isomorphs: their fit, their tracing, and how well structure and energy scale along them."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, newton

from ..data.dataset import Dataset
from ..eos import MODELS, madelung
from ..eos.fitting import columns
from ..potential.isomorph import Isomorph
from ..state import Array, paper_melting

DENSE_ENOUGH = 0.25
"""The Γ/Γ_m above which the scaling exponent hardly depends on Γ."""
BIN_WIDTH = 0.04


def misfit(form: Isomorph, runs: Dataset) -> pd.DataFrame:
    """The form's exponent less the measured one, `relative` to it and in standard errors (`z`)."""
    kappa, exponent, error = _exponents(runs)
    gap = form.scaling_exponent(kappa) - exponent
    return pd.DataFrame({"relative": gap / exponent, "z": gap / error})


def _exponents(runs: Dataset) -> list[Array]:
    table = runs.table.query("fraction >= @DENSE_ENOUGH and kappa > 0")
    return columns(table, "kappa", "scaling_exponent", "scaling_exponent_err")


def fit_isomorph(runs: Dataset) -> tuple[Isomorph, Array]:
    """The analytic form whose slope matches ⟨δUδW⟩/⟨δU²⟩, and the errors of its two parameters."""
    kappa, exponent, error = _exponents(runs)
    fit = least_squares(
        lambda x: (Isomorph(*x).scaling_exponent(kappa) - exponent) / error, [1.7, 0.3], xtol=1e-12
    )
    covariance = np.linalg.pinv(fit.jac.T @ fit.jac) * max(1.0, np.mean(fit.fun**2))
    return Isomorph(*fit.x.tolist()), np.sqrt(np.diag(covariance))


def trace(start: float, kappa: Array) -> tuple[Array, Array]:
    """Γ and its error at each κ, on the line of constant s_ex through (Γ = `start`, κ = 0)."""
    model = MODELS["wide-range"]("wide-range")
    origin = model.evaluate(np.array([start]), np.zeros(1))
    guess = np.log(start * paper_melting(kappa) / paper_melting(0.0))
    gamma = np.exp(
        newton(lambda x: model.evaluate(np.exp(x), kappa)["s_ex"] - origin["s_ex"], guess)
    )
    state = model.evaluate(gamma, kappa)
    return gamma, gamma * np.hypot(state["s_ex_err"], origin["s_ex_err"]) / state["cv_ex"]


def rdf_between(runs: Dataset, gamma: float, kappa: float) -> tuple[Array, Array, Array]:
    """r, g and its error, from a parabola in ln Γ through the four nearest runs at this κ."""
    near = sorted(
        (r for r in runs if r.kappa == kappa), key=lambda r: abs(np.log(r.gamma / gamma))
    )[:4]
    offsets = np.log([run.gamma / gamma for run in near])
    weights = np.linalg.pinv(np.vander(offsets, 3))[-1]
    curves = [np.array(run.binned(BIN_WIDTH)) for run in near]
    bins = min(curve.shape[1] for curve in curves)
    r, g, error = np.stack([curve[:, :bins] for curve in curves], axis=1)
    return r[0], weights @ g, np.sqrt(weights**2 @ error**2)


def collapse(runs: Dataset, line: Callable[[float], float]) -> pd.DataFrame:
    """How far g(r) at each κ on a line Γ(κ) is from g(r) at the smallest κ.

    `largest` is the largest gap at any r, and `beyond` the largest past the first shell (r > 2.6).
    """
    first, *others = sorted({run.kappa for run in runs})
    r, reference, reference_err = rdf_between(runs, line(first), first)
    rows = []
    for kappa in others:
        gamma = line(kappa)
        _, g, error = rdf_between(runs, gamma, kappa)
        row = {"kappa": kappa, "gamma": gamma}
        shared = min(len(r), len(g))
        for name, start in (("largest", 0.0), ("beyond", 2.6)):
            gap = np.abs(g[:shared] - reference[:shared]) * (r[:shared] > start)
            at = gap.argmax()
            row |= {name: gap[at], f"{name}_err": np.hypot(error[at], reference_err[at])}
        rows.append(row)
    return pd.DataFrame(rows)


def lines(start: float) -> dict[str, Callable[[float], float]]:
    """Γ(κ) on the isomorph through the OCP at Γ = `start`, and on its rival, fixed Γ/Γ_m."""
    return {
        "isomorph": lambda k: float(trace(start, np.array([k, k]))[0][0]),
        "fixed Γ/Γ_m": lambda k: float(start * paper_melting(k) / paper_melting(0.0)),
    }


def compare_lines(runs: Dataset, starts: Iterable[float]) -> pd.DataFrame:
    """The worst gaps of `collapse` at any κ, for both `lines` from each start."""
    rows = []
    for start in starts:
        for name, line in lines(start).items():
            gaps = collapse(runs, line)
            worst = {
                key + end: gaps[key + end][gaps[key].idxmax()]
                for key in ("largest", "beyond")
                for end in ("", "_err")
            }
            rows.append({"start": start, "line": name, **worst})
    return pd.DataFrame(rows)


def thermal_energy(table: pd.DataFrame) -> Array:
    """u_ex − MΓ, with the exact Madelung constant."""
    gamma, kappa, energy = columns(table, "gamma", "kappa", "u_ex")
    return energy - madelung(kappa) * gamma


def rosenfeld_tarazona(runs: Dataset, low: float = 0.1, high: float = 0.8) -> pd.DataFrame:
    """At each κ, the power law u_th = A (Γ/Γ_m)^s that fits from `low` to `high` Γ_m.

    The errors include the misfit of the power law, which `misfit` gives in per cent.
    """
    rows = []
    for kappa, table in runs.table.query("0.999 * @low <= fraction <= 1.001 * @high").groupby(
        "kappa"
    ):
        if len(table) < 3:
            continue
        x, y = np.log(table["fraction"].to_numpy()), np.log(thermal_energy(table))
        line, covariance = np.polyfit(x, y, 1, cov=True)
        errors, amplitude = np.sqrt(np.diag(covariance)), np.exp(line[1])
        row = {"kappa": kappa, "s": line[0], "s_err": errors[0], "A": amplitude}
        worst = 100 * np.abs(y - np.polyval(line, x)).max()
        rows.append(row | {"A_err": amplitude * errors[1], "misfit": worst})
    return pd.DataFrame(rows, columns=["kappa", "s", "s_err", "A", "A_err", "misfit"])
