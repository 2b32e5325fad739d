"""Particle-mesh Fourier sums in a periodic rectangle (smooth PME; Essmann et al. 1995)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from ..state import Array
from .compiled import compiled

ORDER = 6
_KNOT_VALUES = np.array([1, 26, 66, 26, 1]) / 120  # the order-6 B-spline at the integers


class Mesh:
    """A mesh no coarser than `spacing` over a periodic box of side or sides `box`.

    `k` holds |k| on the half-plane of a real FFT, and `multiplicity` how many wave vectors each
    entry stands for. Sums are accurate for k up to about 2.4/spacing.
    """

    def __init__(self, box: ArrayLike, spacing: float) -> None:
        self.sides = np.broadcast_to(np.asarray(box, dtype=float), 2)
        nx, ny = (2 * fft.next_fast_len(max(4, int(s / spacing / 2) + 1), True) for s in self.sides)
        self.shape = (nx, ny)
        self._scale = np.array(self.shape) / self.sides
        phases = 2 * np.pi * fft.fftfreq(nx)[:, None], 2 * np.pi * fft.rfftfreq(ny)[None, :]
        self.k = np.hypot(phases[0] * self._scale[0], phases[1] * self._scale[1])
        self.multiplicity = np.full(self.k.shape, 2.0)
        self.multiplicity[:, [0, -1]] = 1
        self.multiplicity[0, 0] = 0
        x, y = (np.cos(p[..., None] * np.arange(-2, 3)) @ _KNOT_VALUES for p in phases)
        self._unsmooth = (x * y) ** -2.0

    def _stencils(self, points: Array, charges: Array | None) -> tuple[Any, Array, Array]:
        corner, weight, slope = _splines(points, self._scale, self.shape)
        if charges is not None:
            weight[:, 0] *= charges[:, None]
            slope[:, 0] *= charges[:, None]
        return corner, weight, slope

    def power(self, points: Array, charges: Array | None = None) -> Array:
        """|Σ q exp(ik·r)|² at each entry of `k`. The `charges` q are 1 by default."""
        modes = fft.rfft2(_spread(*self._stencils(points, charges)[:2], self.shape))
        return (modes.real**2 + modes.imag**2) * self._unsmooth

    def influence(self, transform: Array) -> NDArray[np.float32]:
        """Prepare a pair potential's Fourier transform, given at `k`, for `forces`."""
        return (transform * self._unsmooth * self._scale.prod()).astype(np.float32)

    def forces(
        self,
        points: Array,
        influence: NDArray[np.float32],
        out: Array,
        charges: Array | None = None,
    ) -> None:
        """Write the forces of that pair potential into the first two columns of `out`."""
        corner, weight, slope = self._stencils(points, charges)
        modes = fft.rfft2(_spread(corner, weight, self.shape).astype(np.float32))
        modes *= influence
        field = fft.irfft2(modes, self.shape, overwrite_x=True)
        _gather(field, corner, weight, slope, out)


@compiled
def _splines(points: Array, scale: Array, shape: tuple[int, int]) -> tuple[Any, Array, Array]:
    """Each particle's first mesh node, and its weights and their gradients on the next six."""
    corner = np.empty((len(points), 2), np.uint32)
    weight = np.empty((len(points), 2, ORDER))
    slope = np.empty((len(points), 2, ORDER))
    for i in range(len(points)):
        for axis in range(2):
            position = points[i, axis] * scale[axis]
            node = np.floor(position)
            corner[i, axis] = node - shape[axis] * np.floor((node + 0.5) / shape[axis])
            for side in range(2):  # the spline is symmetric about its middle
                t = position - node if side else 1 - position + node
                a, b, c = (5, 4, 3) if side else (0, 1, 2)
                rate = scale[axis] / 24 if side else -scale[axis] / 24
                weight[i, axis, a] = t * t * t * t * t / 120
                weight[i, axis, b] = (1 + t * (5 + t * (10 + t * (10 + t * (5 - 5 * t))))) / 120
                weight[i, axis, c] = (13 + t * (25 + t * (10 - t * (10 + t * (10 - 5 * t))))) / 60
                slope[i, axis, a] = rate * t * t * t * t
                slope[i, axis, b] = rate * (1 + t * (4 + t * (6 + t * (4 - 5 * t))))
                slope[i, axis, c] = rate * (10 + t * (8 - t * (12 + t * (16 - 10 * t))))
    return corner, weight, slope


@compiled
def _spread(corner: Any, weight: Array, shape: tuple[int, int]) -> Array:
    nx, ny = shape
    grid = np.zeros((nx + ORDER, ny + ORDER))
    for i in range(len(corner)):
        x, y = corner[i, 0], corner[i, 1]
        for a in range(ORDER):
            w = weight[i, 0, a]
            for b in range(ORDER):
                grid[x + a, y + b] += w * weight[i, 1, b]
    for a in range(ORDER):
        for b in range(ny + ORDER):
            grid[a, b] += grid[nx + a, b]
    for a in range(nx):
        for b in range(ORDER):
            grid[a, b] += grid[a, ny + b]
    return grid[:nx, :ny]


@compiled
def _gather(field: Array, corner: Any, weight: Array, slope: Array, out: Array) -> None:
    nx, ny = field.shape
    grid = np.empty((nx + ORDER, ny + ORDER))
    for a in range(nx + ORDER):
        source = a if a < nx else a - nx
        for b in range(ny):
            grid[a, b] = field[source, b]
        for b in range(ORDER):
            grid[a, ny + b] = field[source, b]
    for i in range(len(corner)):
        x, y = corner[i, 0], corner[i, 1]
        fx = fy = 0.0
        for a in range(ORDER):
            along = across = 0.0
            for b in range(ORDER):
                along += grid[x + a, y + b] * weight[i, 1, b]
                across += grid[x + a, y + b] * slope[i, 1, b]
            fx -= along * slope[i, 0, a]
            fy -= across * weight[i, 0, a]
        out[i, 0], out[i, 1] = fx, fy
