"""Fits the wide-range free energy to u, p and μ together. The problem is linear."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..state import Array
from .derive import derive
from .fitting import MEASURED, columns, remainder
from .wide_range import WideRange, backbone

BIAS = {"u_ex": 3e-4, "p_ex": 5e-4, "mu_ex": 1e-3}
"""Added to the statistical errors, for what the step and the finite box may contribute."""


def weighted_problem(table: pd.DataFrame, form: WideRange) -> tuple[Array, Array]:
    """The design matrix and the targets in units of their errors: all u, then all p, then all μ."""
    basis = derive(form.basis, *columns(table, "gamma", "kappa"))
    errors = np.concatenate(
        [np.hypot(columns(table, f"{name}_err")[0], BIAS[name]) for name in MEASURED]
    )
    targets = np.concatenate([remainder(table, backbone, name) for name in MEASURED])
    return np.vstack([basis[name] for name in MEASURED]) / errors[:, None], targets / errors


def fit_wide_range(
    table: pd.DataFrame, isomorph: Sequence[float], terms: Sequence[Sequence[float]]
) -> WideRange:
    """Weighted least squares. The covariance is scaled up by χ² per degree of freedom."""
    design, targets = weighted_problem(table, WideRange(isomorph, terms, [], []))
    orthogonal, triangle = np.linalg.qr(design)
    inverse = np.linalg.inv(triangle)
    weights = inverse @ (orthogonal.T @ targets)
    chi2 = np.sum((design @ weights - targets) ** 2) / max(1, len(targets) - len(terms))
    return WideRange(isomorph, terms, weights.tolist(), (inverse * max(1.0, chi2) ** 0.5).tolist())
