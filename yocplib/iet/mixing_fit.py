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
START = (0.5, 0.0, 1.0, -3.0)
_FAILED = 0.3
"""The misfit of every bin of a state at which trial constants leave no solution."""


def _rule(constants: Array) -> MixingRule:
    return MixingRule(constants[:2].tolist(), constants[2:].tolist())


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
        trial = replace(transfer, rule=_rule(constants))
        return np.concatenate([_misfit(trial, run) for run in runs])

    # Shifted from zero, since the steps of the finite differences are relative.
    fit = least_squares(
        lambda x: misfit(x - 10), np.add(START, 10), diff_step=1e-4, xtol=1e-6, ftol=1e-7
    )
    return _rule(fit.x - 10)
