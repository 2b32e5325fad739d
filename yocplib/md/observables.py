"""U, W, X and the pair histogram of a snapshot, from the full potential.

The dynamics may use a shortened force; these sums never do. The pair part is the histogram times
the potential at the bin centres, which is off by about 2e-5 kT a particle on average.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..potential import Potential
from ..spatial.histogram import pair_histogram, shell_volumes
from ..spatial.mesh import Mesh
from ..state import DENSITY, Array
from .scales import depth
from .settings import Settings

BIN_WIDTH = 0.002
REACH = {2: 20.0, 3: 7.0}
"""How far g(r) is measured, by dimension, if the box allows."""
LATTICE_REACH = 12.0


class Snapshots:
    """Measures frames of the run that `settings` describes."""

    def __init__(self, settings: Settings, width: float = BIN_WIDTH) -> None:
        s = settings
        # A bin's error grows as Γ, so a cold crystal's sums need bins finer than those of its g(r).
        self._split = min(64, math.ceil(depth(s.interaction) / 2)) if s.columns else 1
        self._box, self._width = s.sides, width / self._split
        reach = LATTICE_REACH if s.columns else REACH[s.dimension]
        reach = min(reach, np.floor(5 * s.sides.min()) / 10)
        self.bins = round(reach / width)
        r = self._width * (np.arange(self.bins * self._split) + 0.5)
        self._potential = pair = s.interaction
        self._by_kind, self._charges = s.by_kind, s.particle_charges
        self.ideal_pairs = (
            s.particles * DENSITY[s.dimension] / 2 * shell_volumes(width, self.bins, s.dimension)
        )
        """The counts of an ideal gas, in the shape that `measure` gives them."""
        if s.charges:
            self.ideal_pairs = np.multiply.outer(
                np.outer(pair.shares, pair.shares), self.ideal_pairs
            )

        def per_particle(energy: Callable[[Potential], Any]) -> Array:
            return pair.virials(energy, s.dimension)

        # Where the potential outlasts the histogram, an Ewald sum replaces the uniform tail.
        lasting = pair.has_background or abs(pair.tail(reach)) > 1e-7 * abs(pair.tail(1.0))
        alpha = 4.0 / reach if s.dimension == 2 and lasting else 0.0
        self._pairs = per_particle(lambda p: p.short(r, alpha)) / s.particles
        self._mesh = Mesh(s.sides, 0.2 / alpha) if alpha else None
        if self._mesh is None:
            self._constant = pair.mean_charge**2 * per_particle(
                lambda p: p.tail(reach, s.dimension)
            )
            return
        square = 1.0 if self._charges is None else np.mean(self._charges**2)
        self._constant = per_particle(
            lambda p: (
                pair.mean_charge**2 * p.long_uniform(alpha, reach)
                - square * p.long_at_origin(alpha) / 2
            )
        )
        q = np.where(self._mesh.k > 0, self._mesh.k, 1.0).ravel()
        self._modes = per_particle(lambda p: p.long_fourier(q, alpha))
        self._modes *= self._mesh.multiplicity.ravel() / (2 * s.box**2 * s.particles)

    def _histogram(self, positions: Array) -> Any:
        return pair_histogram(positions, self._box, self._width, self.bins * self._split)

    def measure(self, positions: Array) -> tuple[Array, Any]:
        """(U, W, X)/N in kT, and the pair counts, of one frame.

        A mixture's positions come kind by kind, and its counts have the shape (kinds, kinds, bins).
        """
        if self._charges is None:
            counts = weighted = self._histogram(positions)
        else:
            counts = partials(self._histogram, self._by_kind(positions))
            weighted = (self._potential.products * counts).sum(axis=(0, 1))
        # einsum, because a threaded BLAS would fight the other workers for cores
        sums = self._constant + np.einsum("ij,j", self._pairs, weighted.astype(float))
        if self._mesh is not None:
            power = self._mesh.power(positions, self._charges)
            sums += np.einsum("ij,j", self._modes, power.ravel())
        return sums, counts.reshape(*counts.shape[:-1], self.bins, -1).sum(axis=-1)


def partials(pair_sum: Callable[[Array], Array], kinds: Sequence[Array]) -> Array:
    """Split a sum over pairs by their kinds, from its values for each kind alone and for each two.

    The result is symmetric in its first two axes, and its sum over them is the whole.
    """
    alone = [pair_sum(points) for points in kinds]
    found = np.empty((len(kinds), len(kinds), *alone[0].shape))
    for i, own in enumerate(alone):
        found[i, i] = own
        for j in range(i):
            both = pair_sum(np.vstack([kinds[i], kinds[j]]))
            found[i, j] = found[j, i] = (both - own - alone[j]) / 2
    return found
