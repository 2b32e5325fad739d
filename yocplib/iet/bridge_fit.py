"""Fits the bridge function to simulations, through the solver.

Inverting g(r) for B is ill-conditioned, because S(0) is tiny. We go forward instead: solve with a
trial B, and improve it by Gauss–Newton steps on the exact linear response of the solution.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import CubicSpline

from ..errors import ConvergenceError
from ..state import Array
from .bridge import KNOTS, SPLINES, BridgeFunction, radial
from .closure import Closure
from .routes import energy_weights
from .solver import solve

if TYPE_CHECKING:
    from ..data.dataset import Simulation

BIN_WIDTH, REACH = 0.04, 14.0
G_TOLERANCE = 0.004
"""A misfit of this size in one bin counts as one unit, so that no state rules by its low noise."""
ENERGY_TOLERANCE, COMPRESSIBILITY_TOLERANCE = 3e-4, 2e-3
"""The same for the relative misfits of u_ex and p_ex, and of 1 + μ_ex against 1/S(0)."""
SMOOTHING = 1.0
"""The weight of second differences of the spline weights. It matters only inside the void."""
PRIOR = 30 * np.exp(-KNOTS[:-1] / 0.6) + 0.1 * np.exp(-KNOTS[:-1] / 5)
"""The size expected of each spline weight. g(r) is blind to a smooth long-range B; this is not."""


@dataclass(frozen=True)
class Response:
    """One state's weighted misfit, linear in the spline weights b: `slope` @ b − `target`."""

    gamma: float
    kappa: float
    slope: Array
    target: Array
    misfit: float
    """The sum of squares at the b about which this was linearised."""

    def misfit_at(self, weights: Array) -> float:
        """The sum of squares that the linearisation predicts for other spline weights."""
        return float(np.sum((self.slope @ weights - self.target) ** 2))


def linearise(run: "Simulation", weights: Array) -> Response:
    """Solve with the bridge function of these spline weights, and compare with the run."""
    solution = solve(
        run.settings.interaction, None, Closure("trial", lambda r, *_: radial(r, weights))
    )
    equation, cycle = solution.equation, solution.cycle
    grid = equation.grid
    # δg = g (δγ + δB), δc = δg − δγ, and δγ(k) = (S² − 1) δc(k). Rows are perturbations.
    coupling = grid.inverse(grid.forward(np.eye(len(grid.r))) * (cycle.inverse_s**-2 - 1))
    direct = radial(grid.r, np.eye(SPLINES)).T * (1 + cycle.h)
    system = np.eye(len(grid.r)) - cycle.h[:, None] * coupling
    indirect = np.linalg.solve(system.T, (direct @ coupling).T).T
    change = direct + indirect * (1 + cycle.h)

    r, g, g_err = (values[: round(REACH / BIN_WIDTH)] for values in run.binned(BIN_WIDTH))
    binned = solution.g_binned(r, BIN_WIDTH)
    stiffness = 1 + run.mu_ex
    measured = [*g, run.u_ex, run.p_ex, run.mu_ex]
    model = [*binned, solution.u_ex, solution.p_ex, solution.mu_ex_statistical]
    slope = np.vstack(
        [
            CubicSpline(grid.r, change.T)(np.maximum(r, grid.r[0])),
            np.add(*energy_weights(grid, equation.potential)[:2]) @ change.T,
            -equation.density * (change - indirect) @ grid.volumes,
        ]
    )
    scale = [
        # Near melting slow fluctuations move the whole curve, as the error of the peak shows.
        *np.hypot(g_err, np.hypot(G_TOLERANCE, 3 * np.nan_to_num(run.g_max1_err))),
        np.hypot(run.u_ex_err, ENERGY_TOLERANCE * run.u_ex),
        np.hypot(run.p_ex_err, ENERGY_TOLERANCE * run.p_ex),
        np.hypot(run.mu_ex_err, COMPRESSIBILITY_TOLERANCE * max(1.0, abs(stiffness))),
    ]
    slope, residual = slope / np.c_[scale], np.subtract(model, measured) / scale
    # A QR factorisation keeps every sum of squares in far fewer rows.
    small = np.linalg.qr(np.column_stack([slope, slope @ weights - residual])).R
    return Response(run.gamma, run.kappa, small[:, :-1], small[:, -1], float(residual @ residual))


def linear_fit(form: BridgeFunction, responses: Sequence[Response]) -> BridgeFunction:
    """The weights of `form` that fit the linearised states best."""
    design = np.vstack([one.slope @ form.design(one.gamma, one.kappa) for one in responses])
    target = np.concatenate([one.target for one in responses])
    normal, start = design.T @ design, 0
    for _, _, count in form.terms:
        bends = np.diff(np.eye(count + 2)[:, :count], 2, axis=0)
        normal[start : start + count, start : start + count] += (
            SMOOTHING** 2 * bends.T @ bends + np.diag(PRIOR[:count] ** -2)
        )
        start += count
    return replace(form, weights=np.linalg.solve(normal, design.T @ target).tolist())


def respond(form: BridgeFunction, runs: Sequence["Simulation"]) -> list[Response]:
    """Each run's response about `form`."""
    return [linearise(run, form.design(run.gamma, run.kappa) @ form.weights) for run in runs]


def fit_bridge(
    form: BridgeFunction,
    runs: Sequence["Simulation"],
    report: Callable[[int, float], None] | None = None,
) -> BridgeFunction:
    """Fit the weights of `form` to the runs, starting from HNC (B = 0).

    `report` gets each step's number and the mean sum of squares per state.
    """
    form = replace(form, weights=[0.0] * sum(count for _, _, count in form.terms))
    if len(runs) > 100:  # the first steps need only a sample of the states
        form = fit_bridge(form, runs[::5])
    responses = respond(form, runs)
    for step in range(1, 31):
        misfit = sum(one.misfit for one in responses)
        if report:
            report(step, misfit / len(runs))
        move = np.subtract(linear_fit(form, responses).weights, form.weights)
        if np.abs(move).max() < 1e-3:
            return replace(form, weights=(form.weights + move).tolist())
        for share in (1.0, 0.5, 0.25, 0.1):
            trial = replace(form, weights=(form.weights + share * move).tolist())
            try:
                responses = respond(trial, runs)
            except ConvergenceError:
                continue
            if sum(one.misfit for one in responses) < 1.05 * misfit:
                form = trial
                break
        else:
            break
    raise ConvergenceError("the bridge function's fit did not converge", misfit)


def extract(run: "Simulation") -> Callable[[Array], Array]:
    """B(r) of one run alone, with no assumption about how it depends on the state."""
    fitted = fit_bridge(BridgeFunction((0.0, 0.0), [(0, 0, SPLINES)], []), [run])
    return lambda r: fitted(r, run.gamma, run.kappa)
