"""`solve_together`: many states, each from a cold start, with their features and thermodynamics.

States that need similar scales share a grid. Those of the dense 2D liquid are first tried on a small
`BesselGrid`, and any that it does not resolve is solved again on the usual one.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ConvergenceError, YocpError
from ..features import stacked_features
from ..potential import Potential, Yukawa
from ..state import Array
from .batch_result import Structures
from .bessel import BesselGrid
from .closure import Closure
from .equation import Equation
from .iteration import Plan
from .lockstep import together
from .result import Structure
from .routes import energy_and_pressure, neighbours, statistical_route, virial_compressibility
from .solver import TOLERANCE, accept, converge, pose, solve
from .transform import Grid, spanning_grid

_CHUNK = 512
"""States whose equations are held at a time, which bounds the memory."""
_ROWS = 64
"""States whose integrals are taken at a time, which keeps them in the processor's cache."""
_SHORTCUT_TOLERANCE = 1e-5
"""The small grid is not accurate enough to repay more."""
_ENDS = (5e-4, 1.2e-2)
"""How much of the unknown in r, and of the short part of c in k, may be left at the small grid's
ends. That leaves an error of under 1e-3 in g."""

Solved = dict[int, list[Structure]]
"""By each state's index, the solutions that `_plan` found."""


def _plan(
    grid: Grid,
    found: Structures,
    index: int,
    solved: list[Structure],
    failures: dict[int, YocpError],
) -> Plan[None]:
    """Append to `solved` the solutions at a state and at its two neighbours, as far as they exist."""
    states: list[Potential] = [Yukawa(float(found.gamma[index]), float(found.kappa[index]))]
    guess = None
    tolerance = _SHORTCUT_TOLERANCE if isinstance(grid, BesselGrid) else TOLERANCE
    try:
        for state in states:
            equation = pose(grid, state, found.closure)
            solved.append(accept(equation, (yield from converge(equation, guess, tolerance))))
            if guess is None:
                states += neighbours(equation)
            guess = 2 * solved[0].unknown - solved[-1].unknown
    except ConvergenceError as error:
        reason = f"mu_ex is unknown, because {error}" if solved else str(error)
        failures[index] = ConvergenceError(reason, error.residual)
    except ArithmeticError as error:
        where = states[0].describe()
        failures[index] = ConvergenceError(f"{found.closure.name} fails at {where}: {error}")


@cache
def _shortcut() -> tuple[BesselGrid, Array]:
    """The small grid, and the matrix that takes the unknown from it to a dense liquid's usual one."""
    grid = BesselGrid(256, 30.0)
    return grid, grid.interpolation(spanning_grid(1.0, 1.0).r)


def _h(solutions: list[Structure]) -> Array:
    return np.expm1([one.unknown + one.equation.exponent(one.unknown) for one in solutions])


def _integrals(solutions: list[Structure]) -> Array:
    """The rows u_ex and p_ex."""
    states = np.array([(one.equation.gamma, one.equation.kappa) for one in solutions])
    stacked = Yukawa(states[:, :1], states[:, 1:])
    return energy_and_pressure(solutions[0].equation.grid, stacked, _h(solutions))


def _resolved(grid: Grid, solved: Solved) -> Solved:
    """The states whose solutions die out before the ends of the small grid, in r and in k."""
    whole = {index: three for index, three in solved.items() if len(three) == 3}
    if not whole:
        return {}
    unknown = np.array([three[0].unknown for three in whole.values()])
    short_c = grid.forward(_h([three[0] for three in whole.values()]) - unknown)
    ends = (np.abs(values[:, -20:]).max(axis=1) for values in (unknown, short_c))
    good = (np.array(list(ends)).T < _ENDS).all(axis=1)
    return dict(compress(whole.items(), np.ravel(good)))


def _record(found: Structures, solved: Solved, usual: Grid) -> None:
    """Enter the states that have a solution in the result, with their curves on the `usual` grid."""
    indices = [index for index in solved if solved[index]]
    if not indices:
        return
    solutions = [solved[index][0] for index in indices]
    found.u_ex[indices], found.p_ex[indices] = _integrals(solutions)
    if whole := [index for index in indices if len(solved[index]) == 3]:
        sides = (_integrals([solved[index][side] for index in whole])[1] for side in (1, 2))
        found.mu_ex[whole] = virial_compressibility(found.p_ex[whole], *sides)
    for index, one, h in zip(indices, solutions, _h(solutions), strict=True):
        rest = {"iterations": one.iterations, "residual": one.residual}
        for name, value in (statistical_route(one.equation, h - one.unknown) | rest).items():
            found.numbers[name][index] = value

    unknown, equations = np.array([x.unknown for x in solutions]), [x.equation for x in solutions]
    if equations[0].grid is not usual:
        unknown = unknown @ _shortcut()[1]
        equations = [Equation(usual, x.potential, x.closure) for x in equations]
    found.solutions.update({index: (usual, x) for index, x in zip(indices, unknown, strict=True)})
    g = np.exp([x + equation.exponent(x) for x, equation in zip(unknown, equations, strict=True)])
    for name, values in stacked_features(usual.r, g).items():
        found.numbers[name][indices] = values


def _solve(found: Structures, members: list[int], grid: Grid, usual: Grid) -> None:
    """Solve these states on `grid`. Unless that is the `usual` one, keep only what it resolves."""
    failures = found.failures if grid is usual else {}
    for start in range(0, len(members), _CHUNK):
        chunk = members[start : start + _CHUNK]
        solved: Solved = {index: [] for index in chunk}
        together(grid, (_plan(grid, found, index, solved[index], failures) for index in chunk))
        for first in range(0, len(chunk), _ROWS):
            part = {index: solved[index] for index in chunk[first : first + _ROWS]}
            _record(found, part if grid is usual else _resolved(grid, part), usual)


def _one_by_one(found: Structures) -> None:
    """A closure with a free parameter is another closure at each state, so none can share a block."""
    for index in sorted({*range(len(found))} - found.failures.keys()):
        try:
            one = solve(found.gamma[index], found.kappa[index], found.closure, found.dimension)
            for name, values in found.numbers.items():
                values[index] = one[name]
        except ConvergenceError as error:
            found.failures[index] = error
        else:
            found.solutions[index] = one.equation.grid, one.unknown
            found.tuned[index] = one.equation.closure


def solve_together(
    gamma: ArrayLike,
    kappa: ArrayLike,
    closure: Closure,
    dimension: int = 2,
    refused: Mapping[int, YocpError] | None = None,
) -> Structures:
    """Solve at many states. Unlike `structures`, this checks no range and warns of no failure.

    The states whose indices are in `refused` are not solved, and are reported with those errors.
    """
    g, k = (np.array(x, dtype=float).ravel() for x in np.broadcast_arrays(gamma, kappa))
    found = Structures.unsolved(g, k, closure, dimension)
    found.failures.update(refused or {})
    if closure.tune:
        _one_by_one(found)
        return found
    groups = defaultdict(list)
    for index, state in enumerate(zip(g.tolist(), k.tolist(), strict=True)):
        if index not in found.failures:
            rounded = (
                4.0 ** math.floor(math.log2(x) / 2) for x in Yukawa(*state).scales(dimension)
            )
            groups[(*rounded, state[1] == 0)].append(index)
    with np.errstate(all="ignore"):  # a trial may overflow; it is then rejected
        for (void, screening, _), members in groups.items():
            usual = spanning_grid(void, screening, dimension)
            if (void, screening, dimension) == (1, 1, 2) and not closure.uses_indirect:
                _solve(found, members, _shortcut()[0], usual)
            _solve(found, [x for x in members if x not in found.solutions], usual, usual)
    return found
