"""Tells frames from other groups of rows by the positions themselves.

The particles of one frame fill the field and keep their distance. Pooled frames do not keep it, and
a track does not fill the field.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...errors import InputError
from ...state import Array
from ..positions import MAX_MAGNITUDE

CORE = 0.85
"""Four in five nearest neighbours are farther than this many d in a liquid of Γ ≳ 5. The figure is
0.63 for two pooled frames, and 0.47 for many."""
_SAMPLE = 30_000


def _finite(points: Array) -> Array:
    """Without padding by NaN, by zeros or by huge numbers."""
    return points[(np.abs(points) <= MAX_MAGNITUDE).all(axis=1) & points.any(axis=1)]


def _sides(points: Array) -> Array:
    """The sides of the rectangle that points fill, from their quartiles."""
    points = _finite(points[:: 1 + len(points) // _SAMPLE])
    return (
        2 * np.ptp(np.quantile(points, [0.25, 0.75], axis=0), axis=0)
        if len(points)
        else np.zeros(2)
    )


def fills(part: Array, whole: Array) -> bool:
    """Whether `part` spreads over about the field of `whole`."""
    return bool((_sides(part) >= 0.4 * _sides(whole)).all())


def is_layer(points: Array) -> bool:
    """Whether points look like one frame of particles that repel."""
    if len(points) > _SAMPLE and not is_layer(points[:_SAMPLE]):
        return False
    points = _finite(points)
    sides = _sides(points)
    if len(points) < 15 or not 0 < sides.max() < 100 * sides.min():
        return False
    if len(np.unique(points[:, 0] + np.pi * points[:, 1])) < 0.8 * len(points):
        return False  # and the tree would be slow
    nearest = cKDTree(points).query(points[:_SAMPLE], k=2)[0][:, 1]
    return bool(np.quantile(nearest, 0.2) > CORE * np.sqrt(sides.prod() / (np.pi * len(points))))


def typical_block(points: Array, edges: NDArray[np.int64]) -> Array:
    """The block of rows that holds the middle row."""
    block = np.searchsorted(edges, len(points) // 2, side="right")
    return points[edges[block - 1] : edges[block]]


def block_edges(breaks: list[int], rows: int) -> NDArray[np.int64]:
    """Where blocks of rows start and end, given the row that follows each line between them."""
    places, counts = np.unique(np.array(breaks, dtype=np.int64), return_counts=True)
    if 2 * len(places) > rows:  # the file is double-spaced
        places = places[counts > np.median(counts)]
    return np.unique(np.concatenate([[0, rows], places]))


def frames_of_blocks(points: Array, edges: NDArray[np.int64]) -> Array | None:
    """The frame of each row if the blocks are frames, or None if together they are one."""
    if len(edges) < 3 or is_layer(points):
        return None
    block, sizes = typical_block(points, edges), np.diff(edges)
    if not fills(block, points) or not (is_layer(block) or sizes.std() < 0.2 * sizes.mean()):
        raise InputError(
            f"the rows come in {len(sizes):,} blocks that do not look like frames; add a frame "
            "column if they are tracks, or say --frame none if all are one frame"
        )
    return np.repeat(np.arange(len(sizes), dtype=float), sizes)
