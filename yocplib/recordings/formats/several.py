"""Joins files that each hold a frame, a stretch of frames or a track."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ...state import Array
from ..folders import in_order
from ..movies import is_movie
from ..positions import Positions, Wanted, check_rows
from . import read_file
from .layers import fills
from .movie import read_movie


def _renumber(parts: list[Positions], numbers: Array) -> str:
    """Give every row a frame, and say what a file was taken for."""
    own = [
        np.zeros(1) if p.frame is None else np.unique(p.frame[np.isfinite(p.frame)]) for p in parts
    ]
    distinct = len(np.unique(np.concatenate(own))) == sum(map(len, own))
    single = all(len(frames) == 1 for frames in own)
    if distinct and all(part.frame is not None for part in parts):
        return "with their own frame numbers"
    if single:
        some = np.concatenate([part.points for part in parts[:: 1 + len(parts) // 20]])
        if not fills(parts[len(parts) // 2].points, some):
            raise InputError("the files look like tracks, not frames; give each a frame column")
        for part, number in zip(parts, numbers, strict=True):
            part.frame = np.full(len(part.points), number)
            part.boxes = dict(zip([number], part.boxes.values(), strict=False))
        return "a frame each"
    if all(len(frames) == len(part.points) for frames, part in zip(own, parts, strict=True)):
        for part, number in zip(parts, numbers, strict=True):
            part.ids, part.ids_guessed = np.full(len(part.points), number), False
        return "a track each"
    raise InputError("the files repeat each other's frame numbers; give one recording at a time")


def _joined(parts: list[Positions], name: str) -> Any:
    columns = [getattr(part, name) for part in parts]
    return None if any(column is None for column in columns) else np.concatenate(columns)


def read_paths(paths: Sequence[Path], wanted: Wanted) -> Positions:
    """Read a file, several files or a folder."""
    notes: list[str] = []
    paths, numbers = in_order(paths, notes)
    if len(paths) == 1:
        return read_file(paths[0], wanted)
    if is_movie(text.file_head(paths[0])):
        positions = read_movie(paths, wanted)
        positions.notes += notes
        return positions
    parts, rows = [], 0
    for path in paths:
        parts.append(read_file(path, wanted))
        if wanted.progress:
            wanted.progress(len(parts), len(paths))
        check_rows(rows := rows + len(parts[-1].points))
        if parts[-1].unit != parts[0].unit:
            raise InputError(f"{paths[0]} and {path} have different units; convert one")
    kind = _renumber(parts, numbers)
    names = sorted({name for part in parts for name in part.type_names})
    for part in parts:
        if part.types is not None and part.type_names:
            codes = np.array([*map(names.index, part.type_names), np.nan])
            part.types = codes[np.nan_to_num(part.types, nan=-1).astype(int)]
    told = Counter(
        note.removesuffix(", no frame column, so one frame") for p in parts for note in p.notes
    )
    notes += [f"{note} ({count:,} file(s))" for note, count in told.most_common(8)]
    notes += [f"and {len(told) - 8:,} more such notes"] * (len(told) > 8)
    whole = Positions(
        _joined(parts, "points"),
        _joined(parts, "frame"),
        [f"{len(paths):,} files from {paths[0].name} to {paths[-1].name}, {kind}", *notes],
        unit=parts[0].unit,
        thickness=max(part.thickness for part in parts),
        ids=_joined(parts, "ids"),
        # Files that were linked one by one each count their particles afresh.
        ids_guessed=kind != "a track each"
        and not all(p.boxes and not p.ids_guessed for p in parts),
        types=_joined(parts, "types"),
        type_names=names,
        times=_joined(parts, "times"),
        time_unit=parts[0].time_unit,
    )
    whole.boxes = {number: box for part in parts for number, box in part.boxes.items()}
    return whole
