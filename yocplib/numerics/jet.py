"""Second-order forward-mode automatic differentiation.

A `Jet` is a function's value with its first and second derivatives along one path. Arithmetic
and the NumPy/SciPy functions in `_DERIVATIVES` and `_OPERATIONS` carry all three, exactly.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


def _erfc(x: Any) -> tuple[Any, Any]:
    slope = -2 / np.sqrt(np.pi) * np.exp(-x * x)
    return slope, -2 * x * slope


def _erfcx(x: Any) -> tuple[Any, Any]:
    value = special.erfcx(x)
    slope = 2 * x * value - 2 / np.sqrt(np.pi)
    return slope, 2 * value + 2 * x * slope


def _spence(x: Any) -> tuple[Any, Any]:
    near_one = np.abs(x - 1) < 1e-5  # the closed forms are 0/0 there
    safe = np.where(near_one, 2.0, x)
    slope = np.log(safe) / (1 - safe)
    curvature = (1 / safe + slope) / (1 - safe)
    return (
        np.where(near_one, -1 + (x - 1) / 2, slope),
        np.where(near_one, 0.5 - 2 * (x - 1) / 3, curvature),
    )


_DERIVATIVES: dict[Any, Callable[[Any], tuple[Any, ...]]] = {
    np.exp: lambda x: (np.exp(x), np.exp(x)),
    np.expm1: lambda x: (np.exp(x), np.exp(x)),
    np.sinh: lambda x: (np.cosh(x), np.sinh(x)),
    np.tanh: lambda x: (1 - np.tanh(x) ** 2, -2 * np.tanh(x) * (1 - np.tanh(x) ** 2)),
    np.log: lambda x: (1 / x, -1 / x**2),
    np.log1p: lambda x: (1 / (1 + x), -1 / (1 + x) ** 2),
    special.erf: lambda x: tuple(-part for part in _erfc(x)),
    special.erfc: _erfc,
    special.erfcx: _erfcx,
    special.spence: _spence,
}
_OPERATIONS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    np.power: operator.pow,
    np.negative: operator.neg,
    np.sqrt: lambda x: x**0.5,
    np.square: lambda x: x * x,
    np.minimum: lambda x, y: _select(value_of(x) <= value_of(y), x, y),
    np.maximum: lambda x, y: _select(value_of(x) >= value_of(y), x, y),
}
_REFLECTED = {np.add: "__radd__", np.subtract: "__rsub__", np.multiply: "__rmul__"}


def _product(*factors: Any) -> Any:
    """A product in which an exact zero outweighs an infinity."""
    stacked = np.array(np.broadcast_arrays(*factors))
    return np.where((stacked == 0).any(axis=0), 0.0, stacked).prod(axis=0)


def _select(condition: Any, x: Any, y: Any) -> Jet:
    pairs = zip(Jet.of(x).parts, Jet.of(y).parts, strict=True)
    return Jet(*(np.where(condition, a, b)[()] for a, b in pairs))


@dataclass(frozen=True)
class Jet:
    """A value and its first two derivatives; each may be an array."""

    value: Any
    first: Any
    second: Any

    @classmethod
    def scaling(cls, value: Any, exponent: Any = 1.0) -> Jet:
        """The path value × exp(exponent × t) at t = 0, which gives logarithmic derivatives."""
        return cls(value, exponent * value, exponent**2 * value)

    @classmethod
    def of(cls, x: Any) -> Jet:
        """A jet as it is, or a constant as a jet."""
        return x if isinstance(x, Jet) else cls(x, 0.0, 0.0)

    @property
    def parts(self) -> tuple[Any, ...]:
        """The value and both derivatives, broadcast to one shape."""
        return np.broadcast_arrays(self.value, self.first, self.second)

    def chain(self, value: Any, slope: Any, curvature: Any) -> Jet:
        """A function of this jet, from its value and two derivatives there."""
        return Jet(value, slope * self.first, slope * self.second + curvature * self.first**2)

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(
                self.value + other.value, self.first + other.first, self.second + other.second
            )
        return Jet(self.value + other, self.first, self.second)

    def __mul__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(
                self.value * other.value,
                self.first * other.value + self.value * other.first,
                self.second * other.value
                + 2 * self.first * other.first
                + self.value * other.second,
            )
        return Jet(self.value * other, self.first * other, self.second * other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __getitem__(self, index: Any) -> Jet:
        return Jet(*(part[index] for part in self.parts))

    def __matmul__(self, weights: Any) -> Jet:
        return Jet(*(part @ weights for part in self.parts))

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Any) -> Jet:
        return self + -other

    def __rsub__(self, other: Any) -> Jet:
        return -self + other

    def __truediv__(self, other: Any) -> Jet:
        return self * other**-1.0

    def __rtruediv__(self, other: Any) -> Jet:
        return self**-1.0 * other

    def __pow__(self, exponent: Any) -> Jet:
        if isinstance(exponent, Jet):
            return self._varying_power(exponent)
        power = (np.float64(1) * self.value) ** exponent  # NumPy's rules, also for a plain number
        vanishing = (self.value == 0) | (power == 0)
        # Relative derivatives cannot overflow on a scaling path, however small the base is.
        base = np.where(vanishing, 1.0, self.value)
        relative = Jet(self.value, self.first / base, self.second / base)
        found = relative.chain(power, exponent * power, exponent * (exponent - 1) * power)
        return (
            _select(vanishing, self._power_at_zero(exponent), found) if np.any(vanishing) else found
        )

    def _power_at_zero(self, p: Any) -> Jet:
        """The power rule itself. A base whose derivatives are zero too, as κ's are at κ = 0, stays 0."""
        with np.errstate(all="ignore"):
            value, slope, curvature = (np.float_power(self.value, p - n) for n in range(3))
            bend = _product(p, p - 1, curvature, self.first, self.first)
            return Jet(
                value, _product(p, slope, self.first), _product(p, slope, self.second) + bend
            )

    def _varying_power(self, exponent: Jet) -> Jet:
        """x^y = x^y₀ exp[(y − y₀) ln x]. At x = 0 the second factor matters only if y₀ ≤ 1."""
        zero = np.equal(self.value, 0)
        singular = zero & (exponent.value <= 1) & ((self.first != 0) | (exponent.value <= 0))
        logarithm = np.log(self + zero) * np.where(singular, np.nan, 1.0)
        change = Jet(0.0, exponent.first, exponent.second) * logarithm
        return self**exponent.value * np.exp(Jet(0.0, change.first, change.second))

    def __rpow__(self, base: Any) -> Jet:
        return Jet.of(base) ** self

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc in _DERIVATIVES:
            return self.chain(ufunc(self.value), *_DERIVATIVES[ufunc](self.value))
        if ufunc in _REFLECTED and inputs[0] is not self:  # the commonest case, so no jet is made
            return getattr(self, _REFLECTED[ufunc])(inputs[0])
        if ufunc in _OPERATIONS:
            return _OPERATIONS[ufunc](Jet.of(inputs[0]), *inputs[1:])
        return NotImplemented


def value_of(x: Any) -> Any:
    """The plain value of a jet, a number or an array."""
    return x.value if isinstance(x, Jet) else x


def polynomial(x: Any, coefficients: Any) -> Any:
    """Σ coefficients[i] xⁱ, for jets and arrays alike."""
    total = 0.0 * x
    for coefficient in coefficients[::-1]:
        total = total * x + coefficient
    return total
