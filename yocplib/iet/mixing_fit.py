"""Fits the constants of the mixing rule to simulated mixtures, through the solver."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import least_squares

from ..errors import ConvergenceError
from ..state import Array
from .mixing_rule import MixingRule
from .solver import solve
from .transfer import Transfer

if TYPE_CHECKING:
    from ..md import Simulation

BIN_WIDTH, BINS = 0.04, 200
START = (2.0, -2.0, -1.0, 0.5, 0.5, 3.0)
_FAILED = 0.3
"""The misfit of every bin of a state at which trial constants leave no solution."""


def _misfit(transfer: Transfer, run: "Simulation") -> Array:
    """g_ij less the simulated one, for each distinct pair alike."""
    mixture, (r, g, _) = run.settings.interaction, run.binned(BIN_WIDTH)
    try:
        gap = solve(mixture, None, transfer.closure()).g_binned(r, BIN_WIDTH) - g
    except ConvergenceError:
        gap = np.full_like(g, _FAILED)
    return np.concatenate([gap[pair][:BINS] for pair in mixture.pairs().values()])


def fit_rule(transfer: Transfer, runs: Sequence["Simulation"]) -> MixingRule:
    """The constants that give the runs' partial g(r) best, by least squares."""

    def misfit(constants: Array) -> Array:
        trial = replace(transfer, rule=MixingRule(constants.tolist()))
        return np.concatenate([_misfit(trial, run) for run in runs])

    # The differences must be wide enough to stand above the solver's tolerance.
    return MixingRule(least_squares(misfit, START, diff_step=2e-3, ftol=1e-6).x.tolist())
