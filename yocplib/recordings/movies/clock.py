"""Frame numbers and the frame rate from a video's time stamps.

A stamp is a frame's time, rounded to a tick of the container's clock: 1 ms in Matroska, and often
1/600 s in MOV. At 800 frames a second the steps between stamps are then 1 or 2 ms, so that a long
step alone does not show a dropped frame. The rate that the file states is used if it explains every
stamp. Otherwise the rate is measured, and a dropped frame shows as a lasting delay behind it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

Integers = NDArray[np.int64]

LOOK_AHEAD = 4
"""A delay that is made up within this many frames is jitter."""
DRIFT = 0.02
"""The share of a period by which the delay may grow with each frame, as the rate is not exact."""
ONE_TICK = 1 - 1e-6
"""What rounding stays under, allowing for floating-point error."""
CHANCE_GAPS = 2
"""So few gaps look evenly spaced wherever they are, so they are no evidence of another rate."""


@dataclass(frozen=True)
class Timing:
    """When the frames of a video were taken."""

    numbers: Integers
    """The frame number of each stamp, from 0."""
    period: float | None
    """In ticks."""
    doubt: str = ""


def _spread(period: float, stamps: Integers, numbers: Integers) -> float:
    """The range of the stamps about a steady rate. Rounding alone keeps it under one tick."""
    return float(np.ptp(stamps - period * numbers))


def _on_grid(stamps: Integers, period: float) -> Integers:
    """The nearest multiples of an exact period, which starts in the widest gap between phases."""
    phases = np.sort(stamps % period)
    gaps = np.diff(phases, append=phases[0] + period)
    numbers = (stamps - phases[gaps.argmax()] - gaps.max() / 2) // period
    return (numbers - numbers[0]).astype(np.int64)


def _stated(stamps: Integers, periods: Sequence[float]) -> Timing | None:
    """Of the stated periods that explain every stamp, the one that loses the fewest frames."""
    steps, fitting = np.diff(stamps), []
    common = int(np.gcd.reduce(steps)) if np.ptp(steps) else 1
    for period in periods:
        # A copy keeps its source's coarser clock. A common step near the period is no clock.
        tick = common if common < 0.9 * period else 1
        for numbers in (np.arange(len(stamps)), _on_grid(stamps, period)):
            # A file that knows no rate may state its clock's, at which few frames are adjacent.
            plausible = np.diff(numbers).min() > 0 and np.mean(np.diff(numbers) == 1) > 0.1
            if plausible and _spread(period, stamps, numbers) < ONE_TICK * tick:
                fitting.append(Timing(numbers, period))
    return min(fitting, key=lambda timing: timing.numbers[-1], default=None)


def _by_delay(stamps: Integers, period: float) -> Integers:
    """Rounding spreads the delays over one tick, and a dropped frame raises them by a period."""
    delays = (stamps - period * np.arange(len(stamps))).tolist()
    slack = max(0.0, period - 1)
    dropped, usual = np.zeros(len(stamps), np.int64), min(delays[:LOOK_AHEAD])
    for i, delay in enumerate(delays):
        excess = min(delays[i : i + LOOK_AHEAD]) - usual - (ONE_TICK + slack / 2)
        dropped[i] = max(0, 1 + excess // period)
        usual = min(delay, usual + dropped[i] * period + DRIFT * slack)
    return np.arange(len(stamps)) + np.cumsum(dropped)


def _measured(stamps: Integers) -> tuple[Integers, float, float]:
    """The numbers and the period that the usual step gives, and the least spread about any rate."""
    steps = np.diff(stamps)
    single = steps[steps <= 1.5 * max(1, np.quantile(steps, 0.5, method="lower")) + 0.5]
    numbers = _by_delay(stamps, float(single.mean() or steps.mean()))
    period, reach = float(np.polyfit(numbers, stamps, 1)[0]), 1 / numbers[-1]
    best = minimize_scalar(
        lambda shift: _spread(period + shift * reach, stamps, numbers), bounds=(-2, 2)
    )
    return numbers, period, float(best.fun)


def timing(stamps: Integers, periods: Sequence[float], rounded: bool) -> Timing:
    """Number the frames so that those that were dropped leave a gap.

    Args:
        stamps: in ticks, in rising order.
        periods: those that the file states, in ticks. They may be wrong.
        rounded: False if a tick is a frame by definition, as in AVI.
    """
    if len(stamps) < 2 or stamps[0] == stamps[-1]:
        return Timing(np.arange(len(stamps)), next(iter(periods), None))
    stamps = stamps - stamps[0]
    stated, (numbers, period, spread) = _stated(stamps, periods), _measured(stamps)
    if stated is None:
        uneven = "its frames are not evenly spaced in time; export it at the camera's own rate"
        return Timing(numbers, period, uneven if spread > 1 + period else "")
    if rounded and spread < ONE_TICK and stated.numbers[-1] - numbers[-1] > CHANCE_GAPS:
        coarse = "its clock is too coarse to tell rounding from frames dropped at even intervals"
        return Timing(numbers, period, f"{coarse}; check the frame rate")
    return stated
