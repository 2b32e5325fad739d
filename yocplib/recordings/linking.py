"""Link the detections of successive frames into tracks, with trackpy."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..errors import InputError
from ..io.extras import require
from ..state import Array, check_integer, check_number

LONGEST_STEP = 0.25
"""The largest median step that can be linked, in distances between nearest neighbours.

Between unrelated frames the nearest detection lies at about 0.4."""
SAMPLED = 24
"""The number of frames from which the spacing and the step are estimated."""


class LinkingError(InputError):
    """The detections cannot be linked."""


@dataclass(frozen=True)
class Links:
    """The track of each row, and how the tracks were found."""

    ids: NDArray[np.int64]
    search_range: float

    @property
    def note(self) -> str:
        tracks = int(self.ids.max()) + 1
        return f"linked into {tracks:,} tracks, with a search range of {self.search_range:.3g}"


def _sample(indices: NDArray[np.int64]) -> NDArray[np.int64]:
    return indices[:: max(1, len(indices) // SAMPLED)]


def neighbour_distance(points: Array, starts: NDArray[np.int64]) -> float:
    """The median distance from a particle to the nearest other one: 1.5 to 1.85 d."""
    frames = [
        points[starts[i] : starts[i + 1]] for i in _sample(np.flatnonzero(np.diff(starts) > 1))
    ]
    if not frames:
        return np.inf
    return float(np.median(np.concatenate([KDTree(f).query(f, 2)[0][:, 1] for f in frames])))


def _drift(before: Array, after: Array) -> tuple[Array, float]:
    """The common shift between two frames, and the median step that remains."""
    if min(len(before), len(after)) < 10:  # too few to tell a common shift from their own steps
        return np.zeros(2), float(np.median(KDTree(after).query(before)[0]))
    tree, some = KDTree(after, balanced_tree=False), before[:: 1 + len(before) // 200]
    shift = np.zeros(2)
    for _ in range(3):
        distances, nearest = tree.query(some + shift)
        shift = np.median(after[nearest] - some, axis=0)
    return shift, float(np.median(distances))


def link(
    points: Array,
    starts: NDArray[np.int64],
    ticks: NDArray[np.int64] | None = None,
    search_range: float | None = None,
    memory: int = 3,
    progress: Callable[[int, int], None] | None = None,
) -> Links:
    """Find the track of each row of `points`, whose frame i is `starts[i]` to `starts[i+1]`.

    Args:
        ticks: the frame intervals from the first frame to each, if some frames were dropped.
        search_range: the longest step, once the drift is taken out. By default it is chosen from
            the steps and the spacing, and frames that are too far apart raise `LinkingError`.
        memory: the number of frames for which a particle may vanish and keep its track.
        progress: called with the frames done and the frames in all.
    """
    memory = check_integer("memory", memory, 0, 100)
    require("movies")
    from trackpy.linking import Linker, SubnetOversizeException

    filled = np.flatnonzero(np.diff(starts))
    frames = [points[starts[i] : starts[i + 1]] for i in filled]
    gaps = np.diff(filled if ticks is None else ticks[filled])
    if len(frames) < 2:
        raise LinkingError("linking needs at least two frames with particles")
    shifts, steps = zip(*(_drift(*pair) for pair in pairwise(frames)), strict=True)
    if search_range is None:
        search_range = _search_range(float(np.median(steps)), neighbour_distance(points, starts))
    search_range = float(check_number("search range", search_range, positive=True))

    ids, offset, first_id, last_id = [], np.zeros(2), 0, -1
    for index, frame in enumerate(frames):
        if index == 0 or gaps[index - 1] > memory + 1:
            # Narrowing the range where a crowd is ambiguous keeps the cost bounded.
            linker = Linker(
                search_range, memory, adaptive_stop=search_range / 20, adaptive_step=0.8,
                link_strategy="recursive",
            )  # fmt: skip
            linker.init_level(frame - offset, index)
            first_id = last_id + 1
        else:
            offset = offset + shifts[index - 1]
            try:
                linker.next_level(frame - offset, index)
            except SubnetOversizeException:
                raise LinkingError(
                    f"too many particles lie within the search range of {search_range:.3g} to link"
                ) from None
        ids.append(first_id + np.array(linker.particle_ids, np.int64))
        last_id = max(last_id, int(ids[-1].max()))
        if progress:
            progress(index + 1, len(frames))
    return Links(np.concatenate(ids), search_range)


def _search_range(step: float, spacing: float) -> float:
    """Several steps, so that a track survives a gap, but well short of the next particle."""
    if np.isinf(spacing):
        return 8 * step or 1.0
    if not step < LONGEST_STEP * spacing:
        raise LinkingError(
            "the frames are too far apart to link: between two of them a particle moves about as "
            "far as to its neighbour; record at a higher frame rate"
        )
    return float(np.clip(8 * step, 0.3 * spacing, 0.6 * spacing))
