"""Radial Fourier transforms in 2D and 3D: Siegman's quasi-fast Hankel transform.

On grids that are uniform in ln r and ln k, the kernel depends on the sum of the two indices
alone, so the trapezoidal rule is a correlation and one pair of FFTs evaluates it.
"""

import math

import numpy as np
from scipy import fft, special

from ..potential import Potential
from ..state import Array
from .bessel import BesselGrid

SPHERE = {2: 2 * np.pi, 3: 4 * np.pi}


class LogGrid:
    """`points` values of r from `r_min`, and of k from `k_min`, with logarithmic `spacing`."""

    def __init__(
        self, r_min: float, k_min: float, spacing: float, points: int, dimension: int = 2
    ) -> None:
        ladder = np.exp(spacing * np.arange(2 * points - 1))
        self.r, self.k, self.dimension = r_min * ladder[:points], k_min * ladder[:points], dimension
        kr = r_min * k_min * ladder
        kernel = special.j0(kr) if dimension == 2 else np.sin(kr) / kr
        # The kernel fades out where it turns by more than π between points and would alias. That
        # costs a smooth function nothing, and the paper's fine grid never gets that far.
        kernel *= special.erfc((kr * spacing - np.pi) / 0.4) / 2
        self._size = fft.next_fast_len(len(kernel), real=True)
        self._kernel = fft.rfft(kernel, self._size)
        weights = SPHERE[dimension] * spacing * ladder[:points] ** dimension
        # The first point stands in for the ball below it, over which f is taken as constant.
        weights[0] /= -math.expm1(-dimension * spacing)
        x = kr[:points] * math.exp(spacing / 2)
        ball = 2 * special.j1(x) / x if dimension == 2 else 3 * special.spherical_jn(1, x) / x
        self._ball = ball - kernel[:points]
        self.volumes = weights * r_min**dimension
        """Quadrature weights: the integral of f over all space is `volumes @ f`."""
        self.error_weights = np.minimum(self.r, 3.0)
        """For Anderson's fit, which the crowd of points near r = 0 would otherwise rule."""
        self._k_volumes = weights * (k_min / (2 * np.pi)) ** dimension

    def _correlate(self, weighted: Array) -> Array:
        spectrum = (np.fft if weighted.ndim == 1 else fft).rfft(weighted, self._size)
        np.conjugate(spectrum, out=spectrum)
        spectrum *= self._kernel
        total = weighted[..., :1] * self._ball
        total += np.fft.irfft(spectrum, self._size)[..., : len(self.r)]
        return total

    def forward(self, values: Array) -> Array:
        """f(k) from f(r), along the last axis."""
        return self._correlate(values * self.volumes)

    def inverse(self, values: Array) -> Array:
        """f(r) from f(k), along the last axis."""
        return self._correlate(values * self._k_volumes)


Grid = LogGrid | BesselGrid


def paper_grid(dimension: int = 2) -> LogGrid:
    """The paper's grid: 32768 points from 3.5e-6 to 50, in r and in k."""
    return LogGrid(3.5e-6, 3.5e-6, math.log(50 / 3.5e-6) / 32767, 32768, dimension)


def spanning_grid(void: float, screening: float, dimension: int = 2) -> LogGrid:
    """A coarse grid that spans a potential's `scales`, and so serves any state with larger ones."""
    r_min, k_min, spacing = 0.024 * void, 0.012 * screening, 0.016
    points = fft.next_fast_len(math.ceil(-math.log(r_min * k_min) / spacing), real=True)
    return LogGrid(r_min, k_min, spacing, points, dimension)


def fast_grid(potential: Potential, dimension: int = 2) -> LogGrid:
    """A coarse grid that spans the state's scales, from the smallest void to the screening length."""
    weakest, _ = potential.extreme_pairs
    return spanning_grid(*weakest.scales(dimension), dimension)
