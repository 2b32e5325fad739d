"""What the readers of simulations share: frames that each come with a step and a box."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...state import Array
from ..box import Box
from ..positions import Positions, check_magnitude, check_rows, check_scale, spread_of
from .file import UNENDED


@dataclass
class Snapshot:
    """One frame. `points` has x, y and perhaps z."""

    points: Array
    step: float | None = None
    time: float | None = None
    box: Box | None = None
    ids: Array | None = None
    types: Array | None = None


def type_codes() -> defaultdict[str, float]:
    """A dictionary that numbers the names of types as it is asked for them."""
    return defaultdict(itertools.count().__next__)


def in_cell(snapshot: Snapshot, low: Array, edges: Array, periodic: list[bool]) -> Snapshot:
    """Give a frame the box with these `edges` (rows), turning both so that the first is along x."""
    if not any(periodic[:2]):
        return snapshot
    check_magnitude("the box", [low[:2], *edges[:2, :2]])
    check_scale("the size of the box", np.abs(edges[:2, :2]).max() or 1.0)
    (ax, ay), second = edges[0, :2], edges[1, :2]
    width, low = float(np.hypot(ax, ay)), low[:2]
    if ay or ax < 0:
        turn = np.array([[ax, -ay], [ay, ax]]) / width
        snapshot.points[:, :2], low, second = (
            snapshot.points[:, :2] @ turn,
            low @ turn,
            second @ turn,
        )
    if second[1] < 0:
        low, second = low + second, -second
    if not (0 < width * second[1] < np.inf) or edges[:2, 2:].any():
        raise InputError("the first two edges of the box must span the plane of x and y")
    high = low + np.array([width, second[1]])
    snapshot.box = Box(low, high, (periodic[0], periodic[1]), float(second[0]))
    return snapshot


def frame_lines(lines: Iterator[str], count: int, width: int, notes: list[str]) -> list[str]:
    """The `count` rows of a frame, or none, with a note, if the file ends within them."""
    check_rows(count)
    rows: list[str] = []
    while more := list(itertools.islice(lines, count - len(rows))):
        if "\0" in (block := "".join(more)):
            raise ValueError("it holds zero bytes")
        clean = "#" not in block and not any(map(str.isspace, more))
        rows += more if clean else [x for x in more if x.strip() and x.lstrip()[0] != "#"]
    unended = bool(rows) and not rows[-1].endswith("\n")
    if len(rows) < count or (unended and len(rows[-1].split()) < width):
        notes.append("dropped the last frame, which is cut short")
        return []
    notes += [UNENDED] * unended
    return rows


def _same_positions(first: Array, second: Array) -> bool:
    """Whether two frames are one. A new run may reorder the particles, and wrap a few."""
    return len(first) == len(second) and np.isin(first @ [1, 1j], second @ [1, 1j]).mean() > 0.5


def _superseded(points: Array, steps: Sequence[float | None], sizes: list[int]) -> list[int]:
    """The frames that a continued run wrote again.

    Such a run starts with the step and the positions of an earlier frame: the last, or that of a
    restart file. One that goes back to the very first is a run of its own.
    """
    frames, again = np.split(points, np.cumsum(sizes)[:-1]), []
    kept: list[int] = []
    places: dict[float | None, int] = {}
    for i, step in enumerate(steps):
        place = places.get(step, len(kept))
        known = step is not None and place < len(kept) and steps[kept[place]] == step
        if known and (place or len(kept) == 1) and _same_positions(frames[kept[place]], frames[i]):
            again += kept[place:]
            del kept[place:]
        places[step] = len(kept)
        kept.append(i)
    return again


def collect(snapshots: Iterator[Snapshot], notes: list[str]) -> Positions:
    """Join the frames. Steps need not be in order, and may start again from zero."""
    stores = {name: array("d") for name in ("points", "z", "ids", "types")}
    frames, sizes = [], []
    try:
        for one in snapshots:
            check_rows(len(stores["points"]) // 2 + len(one.points))
            parts = (one.points[:, :2], one.points[:, 2:], one.ids, one.types)
            for store, part in zip(stores.values(), parts, strict=True):
                store.frombytes(b"" if part is None else part.astype(float).tobytes())
            frames.append((one.step, one.time, one.box))
            sizes.append(len(one.points))
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(f"frame {len(frames) + 1} is damaged: {str(error)[:120]}") from None
    if not frames:
        raise InputError("it holds no complete frame")
    points, z, ids, types = (np.frombuffer(store) for store in stores.values())
    points, rows = points.reshape(-1, 2), sum(sizes)
    kept: Any = slice(None)
    if again := _superseded(points, [step for step, *_ in frames], sizes):
        notes.append(f"dropped {len(again):,} frame(s) that a continued run wrote again")
        stays = ~np.isin(np.arange(len(frames)), again)
        kept = np.repeat(stays, sizes)
        frames, sizes = [*itertools.compress(frames, stays)], [*itertools.compress(sizes, stays)]
    steps, times, boxes = zip(*frames, strict=True)
    if None in steps or len(set(steps)) < len(steps):
        notes += ["the steps repeat, so the frames count from 0"] * (None not in steps)
        steps = tuple(range(len(steps)))
    if list(steps) != sorted(steps):
        notes.append("the steps go back, as if it held several runs; sorted the frames by step")
    return Positions(
        points[kept],
        np.repeat(np.array(steps, dtype=float), sizes),
        notes,
        thickness=spread_of(z[:: 1 + rows // 10**6]),
        ids=ids[kept] if len(ids) == rows else None,
        types=types[kept] if len(types) == rows else None,
        times=None if None in times else np.repeat(times, sizes),
        boxes={step: box for step, box in zip(steps, boxes, strict=True) if box},
    )
