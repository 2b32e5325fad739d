"""Frames of particle positions in a known field of view."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..state import Array
from .field import Field


@dataclass(frozen=True)
class Recording:
    """`points` has shape (rows, 2), sorted by frame; frame i is rows `starts[i]` to `starts[i+1]`."""

    points: Array
    starts: NDArray[np.int64]
    field: Field

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, frame: int) -> Array:
        return self.points[self.starts[frame] : self.starts[frame + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self.points[first:last] for first, last in pairwise(self.starts))

    @property
    def particles(self) -> float:
        """The mean number in a frame."""
        return len(self.points) / len(self)

    @property
    def d(self) -> float:
        """The Wigner–Seitz radius of the particles that are seen."""
        return float(np.sqrt(self.field.area / (np.pi * self.particles)))

    def spread(self, rows: float) -> range:
        """Evenly spaced frames that hold about `rows` rows, or one frame if that has more."""
        return range(0, len(self), max(1, int(np.ceil(len(self.points) / rows))))

    def keep(self, mask: NDArray[np.bool_]) -> Recording:
        """Only the rows where `mask` is true. A frame that is left empty is dropped."""
        if mask.all():
            return self
        starts = np.unique(np.append(0, np.cumsum(mask))[self.starts])
        return Recording(self.points[mask], starts, self.field)

    def reduced(self) -> Recording:
        """The same in units of d, with the field's low corner at the origin."""
        return Recording(
            (self.points - self.field.low) / self.d, self.starts, self.field.reduced(self.d)
        )
