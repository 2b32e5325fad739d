"""The result of `record`."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..state import Array


class Trajectory(tuple[Array, Any]):
    """The pair (positions, side), with more under names. Lengths are in d and times in d√(βm).

    `side` is a number for a square box, an array of two for a lattice's box, and infinite in a trap.
    """

    unwrapped: Array
    """The positions, not folded into the box: shape (frames, particles, 2)."""
    velocities: Array
    """At the same instants, in √(kT/m)."""
    interval: float
    """The time between frames."""
    charges: Array
    """The q of each particle: a pair has the energy q_i q_j βφ."""

    def __new__(cls, pair: tuple[Array, Any], **named: Any) -> Self:
        self = super().__new__(cls, pair)
        self.__dict__.update(named)
        return self

    @property
    def positions(self) -> Array:
        """Shape (frames, particles, 2): within the box, or about the centre of the trap."""
        return self[0]

    @property
    def side(self) -> Any:
        return self[1]

    @property
    def identities(self) -> NDArray[np.int64]:
        """Shape (frames, particles). A particle keeps its place in every array."""
        return np.broadcast_to(np.arange(self.positions.shape[1]), self.positions.shape[:2])
