"""Counts the frame intervals between frames, from their numbers or from their times."""

import numpy as np
from numpy.typing import NDArray

from ..state import Array

_LONGEST = 1e12
"""A longer break counts as this many intervals, so that the sum stays an integer."""
_LEAST_REPEATS = 5
"""Longer gaps must recur evenly this often to count as rounding, and not as dropped frames."""


def _resolution(gaps: Array) -> float:
    """The step to which times with these gaps were rounded, or 0 if they have many decimals."""
    for decimals in range(7):
        scaled = gaps * 10**decimals
        whole = scaled.round()
        if whole.min() > 0 and whole.max() < 2**53 and np.abs(scaled - whole).max() < 0.01:
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10**decimals
    return 0.0


def _rounded_evenly(gaps: Array, resolution: float) -> bool:
    """Whether gaps of one and two steps of the clock alternate as a steady rate makes them."""
    run = max(np.split(gaps, np.flatnonzero(gaps > 2.5 * resolution)), key=len)[1:]
    if np.count_nonzero(run > 1.5 * resolution) < _LEAST_REPEATS:
        return False
    times, index = np.cumsum(run), np.arange(len(run))
    scatter = times - np.polyval(np.polyfit(index, times, 1), index)
    return bool(np.ptp(scatter) < 1.3 * resolution)


def _single(gaps: Array, *, seconds: bool) -> NDArray[np.bool_]:
    """Which gaps are one frame interval, if the times jitter or are rounded.

    A clock of whole milliseconds shows 400 frames a second as gaps of 2 and 3. Gaps of 1 and 2 may
    be dropped frames instead, unless they are in `seconds` and alternate evenly.
    """
    short, resolution = np.quantile(gaps, 0.1, method="lower"), _resolution(gaps)
    rounded = short > 1.5 * resolution or (seconds and _rounded_evenly(gaps, resolution))
    return np.asarray(gaps < max(1.5 * short, short + 1.5 * resolution * rounded))


def is_coarse(times: Array) -> bool:
    """Whether many gaps are two steps of the clock, and may be rounding as well as dropped frames."""
    gaps = np.diff(times)
    if len(gaps) < _LEAST_REPEATS or not (resolution := _resolution(gaps)):
        return False
    single, double = (np.count_nonzero(np.rint(gaps / resolution) == n) for n in (1, 2))
    many = double >= max(_LEAST_REPEATS, 0.05 * len(gaps))
    return bool(single and many and not _rounded_evenly(gaps, resolution))


def count_ticks(numbers: Array, *, timed: bool, seconds: bool) -> NDArray[np.int64]:
    """The frame intervals from the first frame to each: 0, 1, 3, … if one was dropped.

    `numbers` are `timed` if they are known to be times, and in `seconds` if their unit is known too.
    """
    gaps = np.diff(numbers)
    if not len(gaps):
        return np.zeros(len(numbers), np.int64)
    step = 0.0 if timed or (gaps % 1).any() else _resolution(gaps)
    if step >= 0.3 * gaps.min():
        intervals = gaps / step
    else:
        single = _single(gaps, seconds=seconds)
        intervals = np.where(single, 1, gaps / gaps[single].mean())
    return np.append(0, np.cumsum(intervals.round().clip(1, _LONGEST).astype(np.int64)))
