"""State points (Γ, κ), the melting line and ranges of validity.

Lengths are in Wigner–Seitz radii d and energies in kT, so Γ = Q²/(d kT) and κ = d/λ.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import ExtrapolationWarning, InputError, OutOfRangeError
from .numerics import Array as Array
from .numerics.jet import polynomial

T = TypeVar("T")

KAPPA_MAX = 3.0
"""Where the paper, and its melting line, end."""
KAPPA_LIMIT = 5.0
"""Where our own simulations and fits end."""
LARGEST = 1e100
"""No input may exceed this, nor a positive one its inverse, so that products cannot overflow."""
DENSITY = {2: 1 / np.pi, 3: 3 / (4 * np.pi)}
"""Number density in units of d, by dimension."""


def paper_melting(kappa: Any, dimension: int = 2) -> Any:
    """The melting lines that the paper quotes, for κ ≤ 3. They bound its models and its grid.

    In 2D, Γ_m = 131/(1 − 0.388κ² + 0.138κ³ − 0.0138κ⁴) (Hartmann et al. 2005).
    In 3D, Γ_m = 171.8 exp(x)/(1 + x + x²/2) with x = (4π/3)^(1/3) κ, the form usually credited
    to Vaulina et al. 2002.
    """
    if check_dimension(dimension) == 3:
        x = (4 * np.pi / 3) ** (1 / 3) * kappa
        return 171.8 * np.exp(x) / (1 + x + x * x / 2)
    return 131.0 / polynomial(kappa, (1.0, 0.0, -0.388, 0.138, -0.0138))


def melting_scale(kappa: Any) -> Any:
    """A smooth Γ(κ) near 2D melting, for arrays and jets. It scales grids and fits; it is no result.

    For κ ≤ 5 it follows, within 2%, the states whose local hexatic order is 0.625 in our runs.
    """
    return 131.0 * np.exp(1.943 * kappa) / polynomial(kappa, (1.0, 1.943, 1.543, 0.642))


def check_dimension(dimension: int) -> int:
    """Return the dimension if it is 2 or 3."""
    if isinstance(dimension, bool) or dimension not in (2, 3):
        raise InputError(f"dimension must be 2 or 3, not {dimension!r}")
    return int(dimension)


def check_number(name: str, value: ArrayLike | None, *, positive: bool) -> Array:
    """Return `value` as a float array if all of it is finite and above (or at least) zero."""
    if value is None:
        raise InputError(f"{name} is missing")
    try:
        if np.asarray(value).dtype.kind in "bc":
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number, not {value!r}") from None
    bad = ~np.isfinite(array) | (array <= 0 if positive else array < 0)
    if bad.any():
        bound = "above 0" if positive else "0 or more"
        raise InputError(f"{name} must be a finite number, {bound}; got {array[bad].flat[0]:g}")
    absurd = (array > LARGEST) | (positive & (array < 1 / LARGEST))
    if absurd.any():
        raise InputError(f"{name} = {array[absurd].flat[0]:g} is too extreme to compute with")
    return array + 0.0  # turns -0.0 into 0.0


def check_single(name: str, value: Any, *, positive: bool = True) -> float:
    """`check_number` for one number."""
    array = check_number(name, value, positive=positive)
    if array.ndim:
        raise InputError(f"{name} must be a single number")
    return float(array)


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,}; got {value:,}")
    return int(value)


def check_states(gamma: ArrayLike | None, kappa: ArrayLike | None) -> tuple[Array, Array]:
    """Validate Γ and κ and broadcast them against each other."""
    g = check_number("gamma", gamma, positive=True)
    k = check_number("kappa", kappa, positive=False)
    try:
        g, k = np.broadcast_arrays(g, k)
    except ValueError:
        raise InputError(
            f"gamma and kappa have shapes {g.shape} and {k.shape}, which do not broadcast"
        ) from None
    return g, k


def check_state(gamma: ArrayLike | None, kappa: ArrayLike | None) -> tuple[float, float]:
    """Validate a single state point."""
    g, k = check_states(gamma, kappa)
    if g.ndim:
        raise InputError("gamma and kappa must be single numbers here, not arrays")
    return float(g), float(k)


def choose(kind: str, name: Any, known: Mapping[str, T]) -> T:
    """Look a model, closure or protocol up by name."""
    if not isinstance(name, str) or name not in known:
        raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
    return known[name]


@dataclass(frozen=True)
class Validity:
    """A range of κ and of Γ/Γ_m in which a model holds."""

    fraction: tuple[float, float] = (0.0, 1.0)
    kappa: tuple[float, float] = (0.0, KAPPA_MAX)
    line: Callable[[Any], Any] | None = None
    """Γ_m(κ) in 2D, if it is not the paper's."""
    symbol: str = "Γ_m"
    """What messages call that line."""

    def __str__(self) -> str:
        low, high = self.fraction
        screening = f"{self.kappa[0]:g} ≤ κ ≤ {self.kappa[1]:g}"
        if high == np.inf:
            return f"{screening} and Γ/{self.symbol} ≥ {low:g}" if low else screening
        return f"{screening} and {f'{low:g} ≤' if low else '0 <'} Γ/{self.symbol} ≤ {high:g}"

    def melting(self, kappa: Any, dimension: int = 2) -> Any:
        """The Γ_m of this range."""
        return self.line(kappa) if self.line and dimension == 2 else paper_melting(kappa, dimension)

    def contains(self, gamma: Any, kappa: Any, dimension: int = 2) -> NDArray[np.bool_]:
        """Which states are inside. The Γ limits have 0.1% of slack, for rounded values of Γ_m."""
        clipped = np.clip(kappa, *self.kappa)
        fraction = gamma / self.melting(clipped, dimension)
        low, high = self.fraction
        return np.asarray(
            (clipped == kappa) & (fraction >= 0.999 * low) & (fraction <= 1.001 * high)
        )

    def enforce(
        self,
        name: str,
        gamma: Any,
        kappa: Any,
        extrapolate: bool,
        dimension: int = 2,
        advice: Callable[[float, float], str] | None = None,
    ) -> None:
        """Refuse states outside the range or, with `extrapolate`, warn of them.

        `advice` says what would serve at a state that is refused, or returns "".
        """
        outside = ~self.contains(gamma, kappa, dimension)
        if not outside.any():
            return
        g, k = np.asarray(gamma)[outside][0], np.asarray(kappa)[outside][0]
        melting = (
            f" ({self.symbol} = {self.melting(k, dimension):.5g})" if k <= self.kappa[1] else ""
        )
        message = f"Γ = {g:g}, κ = {k:g}{melting} is outside the range of {name}: {self}"
        out_of_range(message, extrapolate, advice(g, k) if advice and not extrapolate else "")


def out_of_range(problem: str, extrapolate: bool, advice: str = "") -> None:
    """Refuse a request that no model was made for or, with `extrapolate`, warn of it."""
    if not extrapolate:
        parts = (problem, advice, "--extrapolate (extrapolate=True) overrides this")
        raise OutOfRangeError("; ".join(filter(None, parts)))
    warnings.warn(problem, ExtrapolationWarning, stacklevel=4)
