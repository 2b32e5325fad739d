"""Two ways to iterate an `Equation` to its fixed point.

Each returns an `Outcome`, and calls a state converged only if S(k) is positive there.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg.blas import idamax
from scipy.linalg.lapack import dposv

from ..state import Array
from .equation import Equation

DEPTH = 6
"""Anderson's memory. A longer one keeps steps from far away, and converges less often."""


class Outcome(NamedTuple):
    """The end of an iteration; `unknown` is None if it did not converge."""

    unknown: Array | None
    iterations: int
    residual: float


class Task(NamedTuple):
    """The arguments of one run of `anderson`, and a hint."""

    equation: Equation
    unknown: Array
    tolerance: float
    limit: int
    follows: bool = False
    """Whether the plan's last task was nearly this one, so that what it learnt still applies."""


T = TypeVar("T")
Plan = Generator[Task, Outcome, T]
"""A strategy that asks for iterations and is sent their outcomes, so that it does not care whether
they run `alone` or in step with those of other states."""


def alone(plan: Plan[T]) -> T:
    """Carry out one plan."""
    try:
        task = next(plan)
        while True:
            task = plan.send(anderson(*task[:4]))
    except StopIteration as end:
        return end.value


def _largest(values: Array) -> float:
    """max |values|, several times as fast as NumPy finds it in a short array."""
    values = values.ravel()
    return abs(values.item(idamax(values)))


def anderson(equation: Equation, unknown: Array, tolerance: float, limit: int) -> Outcome:
    """Anderson mixing in r-space, until no value of γ(r) changes by more than `tolerance`."""
    grid = equation.grid
    weight = grid.error_weights
    changes, moves = np.empty((2, DEPTH, unknown.size))
    gram = np.empty((DEPTH, DEPTH))
    stored, size, last = 0, np.inf, None
    for iteration in range(1, limit + 1):
        cycle = equation.cycle(unknown)
        if not cycle.inverse_s.min() > 0:  # unphysical or NaN: step back and forget the past
            if last is None:
                break
            unknown, stored = (unknown + last[0]) / 2, 0
            continue
        image = grid.inverse(cycle.unknown_k)
        step = image - unknown
        size = _largest(step)
        if size < tolerance and np.isfinite(step).all():
            return Outcome(unknown, iteration, size)
        error, image = (step * weight).ravel(), image.ravel()
        if last is not None:
            row, used = stored % DEPTH, min(stored + 1, DEPTH)
            stored += 1
            np.subtract(image, last[1], out=moves[row])
            recent, change = changes[:used], np.subtract(error, last[2], out=changes[row])
            gram[row, :used] = gram[:used, row] = recent.dot(change)
            gram[row, row] *= 1 + 1e-10
            step -= (
                dposv(gram[:used, :used], recent.dot(error))[1]
                .dot(moves[:used])
                .reshape(step.shape)
            )
        last = unknown, image, error
        if _largest(step) > 1:  # ln g may change by 1 at most, wherever g matters
            step /= max(1.0, _largest(step * np.minimum(cycle.h + 1, 1)))
        unknown = unknown + step
    return Outcome(None, iteration, size)


def picard(
    equation: Equation,
    unknown_k: Array,
    tolerance: float,
    limit: int,
    mixing: float,
    report: Callable[[int, float], None] | None = None,
) -> Outcome:
    """The paper's iteration: γ(k) moves by the fraction `mixing` of the way to its image.

    It ends when the image is within `tolerance` of γ(k) at every k. It gives up once S(k) turns
    negative or the residual has stopped falling, both signs of too large a `mixing`.
    """
    size, best, best_at = np.inf, np.inf, 0
    for iteration in range(1, limit + 1):
        unknown = equation.grid.inverse(unknown_k)
        cycle = equation.cycle(unknown)
        if not cycle.inverse_s.min() > 0:
            break
        step = cycle.unknown_k - unknown_k
        size = float(np.abs(step).max())
        if size < tolerance:
            return Outcome(unknown, iteration, size)
        if size < 0.99 * best:
            best, best_at = size, iteration
        elif iteration - best_at > 100 / mixing:
            break
        if report:
            report(iteration, size)
        unknown_k = unknown_k + mixing * step
    return Outcome(None, iteration, size)
