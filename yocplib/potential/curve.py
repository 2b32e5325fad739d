"""A smooth curve through a table of r and βφ, continued to all distances.

Between the rows it is a spline of asinh(βφ) against ln r, as smooth as their rounding allows. That
is logarithmic in a steep core, and linear where βφ is small or changes sign. Inside the first row
it goes on as a power of r. Beyond the last it goes on as exp(−κr)/r^n, with κ and n from the last rows.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import simpson
from scipy.optimize import nnls

from ..numerics import Array
from ..numerics.jet import Jet, value_of
from ..numerics.rounding import rounding_errors, spline_within
from .base import LADDER

TOLERANCE = 1e-3
"""The share of the energy, or the number of neighbours, that may rest on the continuation."""
_FLAT = 0.1
"""A core that rises more slowly than this power of 1/r is bounded."""
_SLOWEST = 2.001


class End(NamedTuple):
    """βφ = `value` (r₀/r)^`power` exp[−`kappa` (r − r₀)], from the row at r₀ = `r`."""

    r: float
    value: float
    power: float = 0.0
    kappa: float = 0.0
    misfit: float = 0.0
    """The root mean square by which ln βφ of the rows departs from this form."""

    def __call__(self, r: Any) -> Any:
        return self.value * np.exp(-self.power * np.log(r / self.r) - self.kappa * (r - self.r))

    def tail(self, start: float) -> float:
        """∫ βφ r dr from `start` on."""
        if not self.value or (not self.kappa and self.power < _SLOWEST):
            return np.inf if self.value else 0.0
        if not self.kappa:
            return float(self(start) * start**2 / (self.power - 2))
        x = np.linspace(np.log(start), np.log(start + 60 / self.kappa), 801)
        return float(simpson(self(np.exp(x)) * np.exp(2 * x), x=x))


def outer_end(r: Array, values: Array, start: float) -> End:
    """The end that follows the rows from `start` on; zero if they do not keep one sign."""
    count = max(4, int(np.sum(r >= start)))
    r, values = r[-count:], values[-count:]
    if not (np.sign(values) * np.sign(values[-1]) > 0).all():
        return End(r[-1], 0.0)
    design, decay = np.column_stack([np.log(r[-1] / r), r[-1] - r]), np.log(values / values[-1])
    (power, *_), misfit = nnls(design[:, :1], decay)
    screened, better = nnls(design, decay)
    # A pure power is kept unless screening fits far better, since rounding imitates a small κ.
    if better < 0.3 * misfit - 1e-9:
        return End(r[-1], values[-1], screened[0], screened[1], better / count**0.5)
    return End(r[-1], values[-1], power, 0.0, misfit / count**0.5)


class Curve:
    """βφ(r) of one table. The rows must be finite, with r > 0 rising."""

    def __init__(self, r: Array, values: Array) -> None:
        y, errors = np.arcsinh(values), rounding_errors(values) / np.hypot(1, values)
        # No value is known better than the logarithm and the spline can hold it.
        errors = np.maximum(errors, 1e-9 * np.abs(y)) * errors.any()
        self._written, self._spline = values, spline_within(np.log(r), y, errors)
        self.r, self.values = r, np.where(values == 0, 0.0, self._between(r))
        first = self._between(Jet.scaling(r[0]))
        power = -first.first / first.value if first.value > 0 else 0.0
        self._inner = End(r[0], first.value, power * (power > _FLAT))
        self.outer = outer_end(r, self.values, 0.75 * r[-1])
        self.negligible = TOLERANCE * self._integral(min(1.0, r[-1] / 2), np.abs)
        """An energy, as ∫ βφ r dr, that is too small to matter."""
        if abs(self.values[-1]) * r[-1] ** 2 <= self.negligible and np.isinf(
            self.outer.tail(r[-1])
        ):
            self.outer = End(r[-1], 0.0)  # the last rows are only rounding
        self._fits: dict[float, tuple[Array, float]] = {}

    def _between(self, r: Any) -> Any:
        x = np.log(r)
        if isinstance(x, Jet):
            return np.sinh(x.chain(*(self._spline(x.value, order) for order in range(3))))
        return np.sinh(self._spline(x))

    def __call__(self, r: Any) -> Any:
        first, last, plain = self.r[0], self.r[-1], value_of(r)
        inside, outside = np.less(plain, first), np.greater(plain, last)
        total = self._between(np.minimum(np.maximum(r, first), last)) * ~(inside | outside)
        if inside.any():
            total = total + self._inner(np.minimum(r, first)) * inside
        if outside.any():
            total = total + self.outer(np.maximum(r, last)) * outside
        return total

    def _integral(self, start: float, size: Any = np.positive) -> float:
        """∫ `size`(βφ) r dr over the rows, from `start` on."""
        x = np.linspace(np.log(start), np.log(max(start, self.r[-1])), 2001)
        return float(simpson(size(self(np.exp(x))) * np.exp(2 * x), dx=x[1] - x[0]))

    def tail(self, cutoff: Any) -> Any:
        """∫ βφ r dr from `cutoff` on, which may be a jet."""
        start = float(value_of(cutoff))
        total = self._integral(start) + self.outer.tail(max(start, self.r[-1]))
        if not isinstance(cutoff, Jet):
            return total
        here = self(Jet(start, 1.0, 0.0))
        return cutoff.chain(total, -here.value * start, -here.value - here.first * start)

    def split(self, alpha: float) -> tuple[Array, float]:
        """The weights of the Gaussians of `LADDER` that follow the tail, and how far a rest lasts.

        The weights have one sign, so they cannot cancel each other and run wild at small r.
        """
        if alpha not in self._fits:
            r, t = np.geomspace(2.5, 3000, 120) / alpha, alpha * LADDER
            energy, shapes = self(r) * r * r, np.outer(r, t) ** 2 * np.exp(-(np.outer(r, t) ** 2))
            sign, size = np.sign(energy.sum()), np.abs(energy).max() or 1.0
            shares = sign * size * nnls(shapes, sign * energy / size, maxiter=5000)[0]
            lasting = r[np.abs(energy - shapes @ shares) > 1e-5 * size]
            self._fits[alpha] = shares * t * t, np.clip(1.1 * lasting.max(initial=0), 7 / alpha, 60)
        return self._fits[alpha]

    def thinned(self) -> "Curve":
        """The curve through every second row, and the last."""
        kept = np.unique([*range(0, len(self.r), 2), len(self.r) - 1])
        return Curve(self.r[kept], self._written[kept])


@lru_cache(maxsize=16)
def curve_of(r: tuple[float, ...], values: tuple[float, ...]) -> Curve:
    """The curve that all strengths and densities of one table share."""
    return Curve(np.array(r), np.array(values))
