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

from ..errors import InputError
from ..numerics import Array
from ..numerics.jet import Jet, value_of
from ..numerics.rounding import rounding_errors, spline_within
from .base import LADDER, NEIGHBOUR_DISTANCE, STEEPEST

TOLERANCE = 1e-3
"""The share of the energy, or the number of neighbours, that may rest on the continuation."""
ROUGHNESS = {1: 0.01, 2: 0.02}
"""The share of the first and of the second derivative that may rest on every second row."""
_FLAT = 0.1
"""A core that rises more slowly than this power of 1/r is bounded."""
_LEVERAGE = 50.0
"""The relative error of a tail, over the misfit of the rows from which it is extrapolated."""
_SLOWEST = 2.001


class _End(NamedTuple):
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


def _outer_end(r: Array, values: Array, start: float) -> _End:
    """The end that follows the rows from `start` on; zero if they do not keep one sign."""
    count = max(4, int(np.sum(r >= start)))
    r, values = r[-count:], values[-count:]
    if not (np.sign(values) * np.sign(values[-1]) > 0).all():
        return _End(r[-1], 0.0)
    design, decay = np.column_stack([np.log(r[-1] / r), r[-1] - r]), np.log(values / values[-1])
    (power, *_), misfit = nnls(design[:, :1], decay)
    screened, better = nnls(design, decay)
    # A pure power is kept unless screening fits far better, since rounding imitates a small κ.
    if better < 0.3 * misfit - 1e-9:
        return _End(r[-1], values[-1], screened[0], screened[1], better / count**0.5)
    return _End(r[-1], values[-1], power, 0.0, misfit / count**0.5)


class Curve:
    """βφ(r) of one table. The rows must be finite, with r > 0 rising."""

    def __init__(self, r: Array, values: Array) -> None:
        self._x, self._y = np.log(r), np.arcsinh(values)
        # No value is known better than the logarithm and the spline can hold it.
        errors = rounding_errors(values) / np.hypot(1, values)
        self._errors = np.maximum(errors, 1e-9 * np.abs(self._y)) * errors.any()
        self._spline = spline_within(self._x, self._y, self._errors)
        self.r, self.values = r, np.where(values == 0, 0.0, self._between(r))
        first = self._between(Jet.scaling(r[0]))
        power = -first.first / first.value if first.value > 0 else 0.0
        self._inner = _End(r[0], first.value, power * (power > _FLAT))
        self._outer = _outer_end(r, self.values, 0.75 * r[-1])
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
            total = total + self._outer(np.maximum(r, last)) * outside
        return total

    def _integral(self, start: float, size: Any = np.positive) -> float:
        """∫ `size`(βφ) r dr over the rows, from `start` on."""
        x = np.linspace(np.log(start), np.log(max(start, self.r[-1])), 2001)
        return float(simpson(size(self(np.exp(x))) * np.exp(2 * x), dx=x[1] - x[0]))

    def tail(self, cutoff: Any) -> Any:
        """∫ βφ r dr from `cutoff` on, which may be a jet."""
        start = float(value_of(cutoff))
        total = self._integral(start) + self._outer.tail(max(start, self.r[-1]))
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

    def check(self, gamma: float) -> None:
        """Refuse a table that does not determine a soft potential of this strength."""
        self._check_core(gamma)
        self.check_smooth(gamma, 1)
        self._check_tail(gamma)

    def check_smooth(self, gamma: float, order: int) -> None:
        """Refuse unless this derivative stays as it is without every second row, where pairs are found."""
        kept = np.unique([*range(0, len(self.r), 2), len(self.r) - 1])
        coarser = spline_within(self._x[kept], self._y[kept], self._errors[kept])
        x = np.interp(np.arange(0, len(self.r) - 1, 0.25), np.arange(len(self.r)), self._x)
        ours, theirs = (
            np.sinh(Jet(*(spline(x, n) for n in range(3)))) for spline in (self._spline, coarser)
        )
        found = np.exp(
            -np.maximum(gamma * (ours.value - max(0.0, float(self(NEIGHBOUR_DISTANCE)))), 0)
        )
        weights = found * np.exp(2 * x) * np.gradient(x)
        change = weights * np.abs(ours.parts[order] - theirs.parts[order])
        if order == 2 and not self._outer.value:  # the force drops to zero there
            change[-1] += found[-1] * self.r[-1] ** 2 * abs(ours.first[-1])
        if not change.sum() <= ROUGHNESS[order] * weights @ np.abs(ours.parts[order]):
            raise InputError(
                f"the potential is not smooth enough near r = {np.exp(x[change.argmax()]):.3g} for its "
                f"{'force' if order == 1 else 'curvature'} to be known. A table needs more rows or "
                "digits, or less noise; at a cutoff, shift the energy and the force to zero"
            )

    def _check_core(self, gamma: float) -> None:
        r, values = self.r, self.values
        boltzmann = np.exp(-gamma * (values - min(0.0, values.min())))
        walls = (r[1:] < NEIGHBOUR_DISTANCE) & (gamma * self(0.9 * r[1:]) > 10)
        steepness = np.e * np.abs(np.diff(boltzmann) / np.diff(self._x)) * walls
        if steepness.max() > STEEPEST:
            raise InputError(hard_core(r[steepness.argmax()]))
        height = gamma * (values[0] - max(0.0, float(self(NEIGHBOUR_DISTANCE))))
        if r[0] ** 2 * np.exp(-max(height, 0.0)) > TOLERANCE:
            raise InputError(
                f"the potential begins at r = {r[0]:g}, with βφ = {gamma * values[0]:.3g}, and "
                "particles can come closer than that. Begin it nearer to 0; a hard core is not served"
            )

    def _check_tail(self, gamma: float) -> None:
        r, values = self.r, self.values
        allowed = TOLERANCE * self._integral(min(1.0, r[-1] / 2), np.abs)
        ends = self._outer, _outer_end(r, values, 0.5 * r[-1])
        if abs(values[-1]) * r[-1] ** 2 <= allowed and not np.isfinite(ends[0].tail(r[-1])):
            self._outer = _End(r[-1], 0.0)  # the last rows are only rounding
            return
        tails = [end.tail(r[-1]) for end in ends]
        if not np.isfinite(tails[0]):
            raise InputError(
                f"the potential falls as 1/r^{ends[0].power:.2f} at r = {r[-1]:g}, too slowly for a "
                "finite energy; it must fall faster than 1/r², or the table is too short"
            )
        # Two windows can agree on a wrong tail, so the wider one must also follow the form closely.
        doubt = max(abs(tails[0] - tails[1]), abs(tails[0]) * min(1.0, _LEVERAGE * ends[1].misfit))
        if not ends[0].value:
            doubt = abs(values[-1]) * r[-1] ** 2
        if r[-1] < NEIGHBOUR_DISTANCE * (values[-1] != 0) or doubt > allowed:
            raise InputError(
                f"the table is too short: it ends at r = {r[-1]:g} with βφ = "
                f"{gamma * values[-1]:.3g}, and its last rows do not show how the tail goes on. "
                "Extend it, or give more digits"
            )


def hard_core(r: float) -> str:
    """The message that refuses one."""
    return (
        f"the potential has a hard core at r = {r:.3g}; we serve soft ones, up to 1/r^{STEEPEST:g}"
    )


@lru_cache(maxsize=16)
def curve_of(r: tuple[float, ...], values: tuple[float, ...]) -> Curve:
    """The curve that all strengths and densities of one table share."""
    return Curve(np.array(r), np.array(values))
