"""Second-order forward-mode automatic differentiation.

A `Jet` is a function's value with its first and second derivatives along one path. Arithmetic
and the NumPy/SciPy functions in `_DERIVATIVES` carry all three, exactly.
"""

from __future__ import annotations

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
    np.log: lambda x: (1 / x, -1 / x**2),
    np.log1p: lambda x: (1 / (1 + x), -1 / (1 + x) ** 2),
    special.erf: lambda x: tuple(-part for part in _erfc(x)),
    special.erfc: _erfc,
    special.erfcx: _erfcx,
    special.spence: _spence,
}
_REFLECTED: dict[Any, str] = {
    np.add: "__radd__",
    np.subtract: "__rsub__",
    np.multiply: "__rmul__",
    np.true_divide: "__rtruediv__",
}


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

    def _chain(self, value: Any, slope: Any, curvature: Any) -> Jet:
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
        return Jet(*(np.asarray(part)[index] for part in (self.value, self.first, self.second)))

    def __matmul__(self, weights: Any) -> Jet:
        return Jet(self.value @ weights, self.first @ weights, self.second @ weights)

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
            return np.exp(exponent * np.log(self))
        # Written with relative derivatives, so that κ**0.5 on a scaling path is 0 at κ = 0.
        base = np.where(self.value == 0, 1.0, self.value)
        relative = Jet(self.value, self.first / base, self.second / base)
        power = self.value**exponent
        return relative._chain(power, exponent * power, exponent * (exponent - 1) * power)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.sqrt:
            return self**0.5
        if ufunc in _DERIVATIVES:
            return self._chain(ufunc(self.value), *_DERIVATIVES[ufunc](self.value))
        if ufunc in _REFLECTED and inputs[1] is self:
            return getattr(self, _REFLECTED[ufunc])(inputs[0])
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
