"""Positions from an array, or from a sequence of arrays."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ..positions import Positions, Wanted, check_rows, spread_of
from .assembly import Table, assemble
from .columns import WIDE
from .cube import read_cube
from .layers import fills, is_layer, typical_block

FRAME_EACH = "a frame from each array"


def _numbers(source: Any) -> Any:
    if np.iscomplexobj(source):
        raise InputError("the numbers are complex; store x and y as two columns")
    try:
        return np.asarray(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError("positions must be a path, a DataFrame or an array of rows") from None


def _read_blocks(blocks: Sequence[Any], wanted: Wanted) -> Positions:
    """Each block is a frame, or a track with a column for the frame."""
    sizes = [len(block) if np.size(block) else 0 for block in blocks]
    check_rows(sum(sizes))
    filled = [_numbers(block) for block in blocks if np.size(block)]
    if len({block.shape[1:] for block in filled}) != 1 or filled[0].ndim != 2:
        raise InputError("each frame must have the shape (particles, 2)")
    rows, edges = np.concatenate(filled), np.cumsum([0, *sizes])
    block, width = typical_block(rows, edges), rows.shape[1]
    if width in (2, 3) and wanted.x is None and fills(block[:, :2], rows[:, :2]):
        index = np.repeat(np.arange(float(len(sizes))), sizes)
        thickness = spread_of(rows[:, 2]) if width == 3 else 0.0
        positions = Positions(rows[:, :2], index, [FRAME_EACH], thickness=thickness)
        positions.ids = np.arange(float(len(rows))) - np.repeat(edges[:-1], sizes)
        positions.ids_guessed = True
        return positions
    return assemble(Table(dict(enumerate(rows.T)), breaks=edges.tolist()), None, wanted)


def read(source: Any, wanted: Wanted) -> Positions:
    """Read rows like those of a file with no header, or frames of shape (particles, 2)."""
    listed = isinstance(source, list | tuple) or getattr(source, "dtype", None) == np.dtype("O")
    if listed and any(np.ndim(item) == 2 for item in source[:100]):
        return _read_blocks(source, wanted)
    values = _numbers(source)
    values = values.squeeze() if values.ndim > 3 else values
    if values.ndim == 3:
        return read_cube(values, "an array")
    if values.ndim != 2:
        raise InputError("positions must be a path, a DataFrame or an array of rows")
    if len(values) < WIDE and values.shape[1] >= 2 * WIDE:  # it may have a row for each column
        with suppress(InputError):
            turned = read(values.T, wanted)
            first = slice(None) if turned.frame is None else turned.frame == turned.frame[0]
            if is_layer(turned.points[first]):
                turned.notes[0] = turned.notes[0].replace("column ", "row ")
                return turned
    check_rows(max(len(values), values.size // 2 * (values.shape[1] >= 2 * WIDE)))
    return assemble(Table(dict(enumerate(values.T))), None, wanted)
