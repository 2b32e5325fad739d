"""`solve`: from a state and a closure to a converged, physical solution, or an error."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import ConvergenceError
from ..potential import Potential, Yukawa
from ..state import Array, choose
from .closure import Closure
from .equation import Equation
from .iteration import Outcome, Plan, Task, alone, picard
from .result import Structure
from .transform import Grid, fast_grid, paper_grid

Report = Callable[[int, float], None]
"""Called with an iteration's number and residual."""

TOLERANCE = 1e-6
PAPER_TOLERANCE = 1e-5
MIXINGS = (0.7, 0.35, 0.15, 0.05)
_PATIENCE = 80
"""A start that has not converged after this many iterations is quicker begun again by steps."""


def _cold(equation: Equation) -> Array:
    return equation.grid.inverse(equation.first_guess())


def _ramp(full: Equation, spent: int, residual: float) -> Plan[Outcome]:
    """Turn the interaction on by steps, halving those that fail.

    Each step starts as far from its own cold start as the last one ended from its. Scaling the last
    solution instead would scale its shells too, and make S(k) negative.
    """
    strength, reached, factor, gain = 0.5, 0.0, 2.0, np.zeros_like(full.long_k)
    _, strongest = full.effective.extreme_pairs
    weakest = min(0.5, 1 / max(strongest.gamma, np.abs(strongest(np.linspace(1, 2, 11))).max()))
    while factor > 1.005 and spent < 12_000:
        equation = Equation(full.grid, full.potential, full.closure, strength)
        cold = _cold(equation)
        tolerance = TOLERANCE if strength == 1 else 1e-3
        limit = 400 if reached or strength == weakest else _PATIENCE
        outcome = yield Task(equation, cold + gain, tolerance, limit)
        spent += outcome.iterations
        if outcome.unknown is None:
            residual = outcome.residual if np.isfinite(outcome.residual) else residual
            if not reached:
                if strength == weakest:
                    break
                strength = weakest
                continue
            factor = (strength / reached) ** 0.5
        elif strength == 1:
            return Outcome(outcome.unknown, spent, outcome.residual)
        else:
            reached, gain = strength, outcome.unknown - cold
        strength = min(1.0, reached * factor)
    return Outcome(None, spent, residual)


def converge(
    equation: Equation, guess: Array | None = None, tolerance: float = TOLERANCE
) -> Plan[Outcome]:
    """Iterate from a guess, if the plan has just solved a state nearby; then from cold, or by steps."""
    tolerance *= min(1.0, equation.gamma)
    if guess is not None:
        outcome = yield Task(equation, guess, tolerance, _PATIENCE, follows=True)
        if outcome.unknown is not None:
            return outcome
    outcome = yield Task(equation, _cold(equation), tolerance, _PATIENCE)
    return outcome if outcome.unknown is not None else (yield from _ramp(equation, *outcome[1:]))


def _fast(equation: Equation, report: Report | None, guess: Array | None) -> Outcome:
    return alone(converge(equation, guess))


def _paper(equation: Equation, report: Report | None, guess: Array | None) -> Outcome:
    start = equation.first_guess() if guess is None else equation.grid.forward(guess)
    spent = 0
    for mixing in MIXINGS:
        outcome = picard(equation, start, PAPER_TOLERANCE, 50_000, mixing, report)
        spent += outcome.iterations
        if outcome.unknown is not None:
            break
    return outcome._replace(iterations=spent)


METHODS = {
    "fast": (fast_grid, _fast),
    "paper": (lambda potential, dimension: paper_grid(dimension), _paper),
}
"""Each method's grid and iteration."""


def _failure(potential: Potential, closure: Closure) -> str:
    return f"{closure.name} has no solution with S(k) > 0 at {potential.describe()}"


def pose(grid: Grid, potential: Potential, closure: Closure) -> Equation:
    """The equations of a state, if its closure's coupling makes sense."""
    equation = Equation(grid, potential, closure)
    if not equation.effective.gamma > 0:
        failure = _failure(potential, closure)
        raise ConvergenceError(f"{failure}: its effective coupling is not positive")
    return equation


def accept(equation: Equation, outcome: Outcome, method: str = "fast") -> Structure:
    """The solution that an iteration reached, or the error that says that it reached none."""
    unknown, iterations, residual = outcome
    closure, dimension = equation.closure, equation.grid.dimension
    if unknown is None:
        raise ConvergenceError(
            f"{_failure(equation.potential, closure)} that we can find "
            f"(residual {residual:.2g} after {iterations} iterations)",
            residual,
        )
    neighbour = partial(solve, closure=closure, dimension=dimension, method=method)
    return Structure(equation, unknown, iterations, residual, neighbour)


def solve(
    gamma: float | Potential,
    kappa: float | None,
    closure: Closure,
    dimension: int = 2,
    method: str = "fast",
    report: Report | None = None,
) -> Structure:
    """Solve from a cold start. Unlike `structure`, this checks no range of validity.

    The state is Yukawa's Γ and κ, or any `Potential` followed by None.
    """
    make_grid, iterate = choose("method", method, METHODS)
    state = gamma if isinstance(gamma, Potential) else Yukawa(gamma, kappa)
    with np.errstate(all="ignore"):  # a trial may overflow; it is then rejected
        grid = make_grid(state, dimension)

        def fixed(
            potential: Potential, closure: Closure, near: Structure | None = None
        ) -> Structure:
            equation = pose(grid, potential, closure)
            guess = None if near is None else near.unknown
            return accept(equation, iterate(equation, report, guess), method)

        return closure.tune(state, fixed) if closure.tune else fixed(state, closure)
