"""The files of a recording that is kept as one file a frame, or split into parts."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..state import Array
from .positions import DECIMAL, natural_numbers

_PART = re.compile(
    r"(.*?)[ _@-]*(?:X|file|part|\()?([0-9]{1,15})\)?((?:\.ome)?\.(?:tiff?|avi|mp4|mov|mkv))",
    re.IGNORECASE,
)
"""The name of a later part of a movie: the first part's, with a counter before the suffix."""


def _parts(paths: Sequence[Path]) -> dict[Path, int]:
    """The counters of a movie whose first file has none, as in run.tif, run_1.tif, run_2.tif."""
    movies: dict[Path, dict[Path, int]] = {}
    for path in paths:
        if name := _PART.fullmatch(path.name):
            movies.setdefault(path.with_name(name[1] + name[3]), {})[path] = int(name[2])
    found = [
        parts | {first: min(parts.values()) - 1}
        for first in movies.keys() & set(paths)
        if min((parts := movies[first]).values()) in (1, 2)
    ]
    return found[0] if len(found) == 1 else {}


def _series(folder: Path, notes: list[str]) -> list[Path]:
    """The files of a folder whose names differ only in their numbers, or all if none do."""
    try:
        files = [p for p in sorted(folder.iterdir()) if p.is_file() and p.name[0] not in ".~"]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    if not files:
        raise InputError(f"{folder} holds no files")
    groups: dict[str, list[Path]] = {}
    parts = _parts(files)
    for path in files:
        name = next(iter(parts)).name if path in parts else path.name
        groups.setdefault(re.sub(DECIMAL, "*", name), []).append(path)
    series = [name for name, group in groups.items() if len(group) > 1]
    if not series and len({path.suffix for path in files}) == 1:
        return files
    if len(series) != 1 or 2 * len(groups[series[0]]) <= len(files):
        names = ", ".join(series if len(series) > 1 else groups)[:200]
        raise InputError(f"{folder} holds files of several kinds ({names}); name those to read")
    chosen = groups.pop(series[0])
    if groups:
        others = ", ".join(group[0].name for group in groups.values())[:200]
        notes.append(f"left out {others}, unlike {series[0]}")
    return chosen


def in_order(paths: Sequence[Path], notes: list[str]) -> tuple[list[Path], Array]:
    """The files, or those of a folder, in natural order, and the frame number in each name."""
    if len(paths) == 1 and paths[0].is_dir():
        paths = _series(paths[0], notes)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("one file is named twice")
    parts = _parts(paths)
    if len(set(parts.values())) == len(paths):
        numbers = np.array([parts[path] for path in paths], float)
    else:
        numbers = natural_numbers([str(path) for path in paths])
    return [paths[i] for i in np.argsort(numbers)], np.sort(numbers)
