"""What every reader is asked for and returns, and the limits that they share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..state import Array
from .box import Box

MAX_ROWS = 50_000_000
MAX_BYTES = 8_000_000_000
MAX_WORKBOOK_BYTES = 100_000_000
MAX_MAGNITUDE = 1e32
"""No unit makes a measured value larger, or a scale smaller than its inverse. Within these bounds
the powers and products of a fit do not overflow."""
DECIMAL = r"[0-9]{1,15}(?:\.[0-9]{1,15})?"

Choice = str | int | None
Frames = str | tuple[float, float] | None
Progress = Callable[[int, int | None], Any]
"""Called with the steps done and, if they are known, the steps in all."""


@dataclass(frozen=True)
class Wanted:
    """The user's choices. A column is a name, a number counted from 1, or None to detect it."""

    x: Choice = None
    y: Choice = None
    frame: Choice = None
    particle: Choice = None
    sheet: str | None = None
    """The sheet of a workbook, or the variable of a file that holds several."""
    frames: Frames = None
    """The frames that will be kept. A reader may leave out the others."""
    progress: Progress | None = None
    """For a reader that takes long."""

    def declines(self, role: str) -> bool:
        """Whether the user says that no column plays `role`."""
        return str(getattr(self, role) or "").casefold() == "none"


@dataclass
class Positions:
    """Rows as they were read, in any order and possibly with NaN."""

    points: Array
    """x and y, shape (rows, 2)."""
    frame: Array | None
    """The frame of each row, or None if the source names no frames."""
    notes: list[str] = field(default_factory=list)
    """What was read and what was dropped, for the user. The first tells the layout."""
    unit: str = ""
    thickness: float = 0.0
    """The standard deviation of z, if the source has it."""
    ids: Array | None = None
    """The particle of each row; NaN or negative where it is not linked."""
    ids_guessed: bool = False
    """Whether `ids` may only count the rows of each frame."""
    types: Array | None = None
    """The kind of each row: any number, or an index into `type_names` if there are names."""
    type_names: Sequence[str] = ()
    times: Array | None = None
    """The time of each row."""
    time_unit: str = ""
    boxes: dict[float, Box] = field(default_factory=dict)
    """The box of each frame, if it is periodic along a side."""
    doubts: tuple[str, ...] = ()
    """Reasons to distrust the positions."""


def check_rows(rows: float) -> None:
    """Refuse a recording past the limit."""
    if rows > MAX_ROWS:
        raise InputError(
            f"about {rows:,.0f} rows are over the limit of {MAX_ROWS:,}; split the file"
        )


def check_magnitude(name: str, values: ArrayLike) -> None:
    """Refuse numbers too large to be measurements. Infinities and NaN are the caller's concern."""
    values = np.asarray(values)
    for extreme in (np.fmax, np.fmin):
        if abs(extreme.reduce(values, axis=None, initial=0)) > MAX_MAGNITUDE:
            for value in values[np.isfinite(values) & (np.abs(values) > MAX_MAGNITUDE)][:1]:
                raise InputError(f"{name} reaches {value:g}, which is too large to compute with")


def check_scale(name: str, value: float) -> None:
    """Refuse a positive number that is too large or too small to be a measurement."""
    if not 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise InputError(f"{name} is {value:g}, which is too extreme to compute with")


def spread_of(heights: Array) -> float:
    """The standard deviation of the finite values, or 0 if there are none."""
    check_magnitude("z", heights)
    heights = heights[np.isfinite(heights)]
    return float(heights.std()) if len(heights) else 0.0


def frame_range(frames: Frames) -> tuple[float, float]:
    """The first and last frame of "first:last", of a pair or of one number."""
    if frames is None:
        return -np.inf, np.inf
    ends = frames.split(":") if isinstance(frames, str) else np.atleast_1d(frames).tolist()
    try:
        first, last = ends * 2 if len(ends) == 1 else ends
        return float("-inf" if first == "" else first), float("inf" if last == "" else last)
    except (TypeError, ValueError):
        raise InputError(f"frames must be first:last, such as 10:200; got {frames!r}") from None


def no_such_frames(frames: Frames, first: float, last: float) -> InputError:
    """The error for a choice of frames that holds none of those from `first` to `last`."""
    low, high = frame_range(frames)
    return InputError(
        f"no frame lies in {low:.12g}:{high:.12g}; the frames run from {first:.12g} to {last:.12g}"
    )


def natural_numbers(names: Sequence[str]) -> Array:
    """Frame numbers for distinct names: the one number in which they differ, or else their rank.

    The rank is in natural order, in which f2 precedes f10.
    """
    parts = [re.split(r"([0-9]{1,15})", name) for name in names]
    if len({len(part) for part in parts}) > 1:  # such as t0, t0.25, t0.5
        parts = [re.split(f"({DECIMAL})", name) for name in names]
    if len({tuple(part[::2]) for part in parts}) == 1:
        numbers = np.array([part[1::2] for part in parts], dtype=float)
        varying = numbers[:, np.ptp(numbers, axis=0) > 0]
        if varying.shape[1] == 1 and len(np.unique(varying)) == len(names):
            return varying[:, 0]
    keys = [re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), n.casefold()) for n in names]
    return np.argsort(np.argsort(keys, kind="stable")).astype(float)
