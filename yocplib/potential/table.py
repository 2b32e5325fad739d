"""A potential from a table, or from any function of r."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..errors import InputError
from ..numerics.jet import value_of
from ..state import check_single
from .base import LADDER, Potential

if TYPE_CHECKING:
    from .curve import Curve

FEWEST_ROWS, MOST_ROWS = 10, 200_000
_SPARE_ROWS = 30
"""Kept past the last that matters, to show that the function has ended."""
_HIGHEST = 1e12
"""A function's βφ above this many kT is left out, since it may overflow."""


def _sampled_distances() -> list[float]:
    """From 0.001 to 1000, 1% apart, and rounded so that they are the same on every machine."""
    return [float(f"{r:.4g}") for r in np.geomspace(1e-3, 1e3, 1381)]


def _value_at(function: Callable[[Any], Any], r: float) -> float:
    try:
        return float(function(np.float64(r)))
    except OverflowError:
        return np.inf


def _evaluate(function: Callable[[Any], Any], r: list[float]) -> Any:
    """The function at all distances at once or, if it takes no array, at one after another."""
    try:
        values = np.asarray(function(np.array(r)))
        if values.shape == (len(r),) and values.dtype.kind in "fiu":
            return values
    except (TypeError, ValueError):
        pass
    try:
        return np.array([_value_at(function, one) for one in r])
    except (TypeError, ValueError) as error:
        raise InputError(f"the potential must take r and return a real βφ: {error}") from error


@dataclass(frozen=True)
class Table(Potential):
    """βφ = Γ × a smooth curve through `values` at the rising distances `r`, which are in d.

    The curve goes on beyond the last row as its last rows show, as exp(−κr)/r^n. If the table
    ends at zero, so does the potential.
    """

    r: Any = field(repr=False)
    values: Any = field(repr=False)
    gamma: Any = field(default=1.0, kw_only=True)
    stretch: Any = field(default=1.0, repr=False, kw_only=True)
    """How much longer the distances have become, in units of d, by compression."""

    def __post_init__(self) -> None:
        for name in ("r", "values"):
            if not isinstance(column := getattr(self, name), tuple):
                try:
                    object.__setattr__(self, name, tuple(map(float, column)))
                except (TypeError, ValueError):
                    raise InputError(f"a table's {name} must be a list of numbers") from None

    @classmethod
    def of(cls, function: Callable[[Any], Any]) -> Self:
        """The table of a function βφ(r), to ten digits, as far as it is above rounding."""
        r = _sampled_distances()
        with np.errstate(all="ignore"):
            values = _evaluate(function, r)
            energy = np.abs(values) * np.square(r)
        first = int(np.argmax(~(values > _HIGHEST)))
        values = np.where(np.arange(len(r)) < first, np.inf, values)
        largest = energy[(np.array(r) >= 0.5) & np.isfinite(energy)].max(initial=0)
        matters = np.flatnonzero(~(energy <= 1e-16 * largest))
        last = matters[-1] + _SPARE_ROWS if largest else len(r)
        return cls(r[:last], [float(f"{value:.10g}") for value in values[:last]])

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The table whose `text` this is."""
        r, values = (column.split(",") for column in text.removeprefix("table:").split(";"))
        return cls(r, values)

    @cached_property
    def curve(self) -> "Curve":
        from .curve import curve_of

        return curve_of(self.r, self.values)

    def __call__(self, r: Any) -> Any:
        return self.gamma * self.curve(r / self.stretch)

    def compressed(self, factor: Any) -> Self:
        return replace(self, stretch=self.stretch * factor)

    def tail(self, cutoff: float, dimension: int = 2) -> Any:
        return self.gamma * self.stretch**2 * self.curve.tail(cutoff / self.stretch)

    def checked(self) -> Self:
        from .checks import check_core, check_smooth, check_tail, hard_core

        r, values = np.array(self.r), np.array(self.values)
        if len(r) != len(values):
            raise InputError(f"the table has {len(r)} distances but {len(values)} values")
        if not (np.isfinite(r).all() and (r >= 0).all()):
            raise InputError("the table's distances must be finite, and 0 or more")
        if (falls := np.diff(r) <= 0).any():
            before, after = r[falls.argmax() :][:2]
            raise InputError(f"the table is not sorted by rising r: {after:g} follows {before:g}")
        first = int(np.argmax((r > 0) & (values != np.inf)))  # βφ may diverge at the origin
        walled = first > 0 and r[first - 1] > 0
        r, values = r[first:], values[first:]
        if (bad := ~(np.abs(values) < 1e200)).any():
            raise InputError(f"the potential is not finite at r = {r[bad][0]:g}")
        if not FEWEST_ROWS <= len(r) <= MOST_ROWS:
            problem = "too short" if len(r) < FEWEST_ROWS else "too long"
            raise InputError(
                f"the table is {problem}: it has {len(r)} rows, and needs {FEWEST_ROWS} to {MOST_ROWS:,}"
            )
        table = replace(self, r=r, values=values, gamma=check_single("gamma", self.gamma))
        if walled and table.gamma * values[0] < 1e3:
            raise hard_core(r[0])
        if not values.any():
            raise InputError("the potential is zero everywhere")
        weakest, _ = table.extreme_pairs
        check_core(table.curve, weakest.gamma)
        check_smooth(table.curve, weakest.gamma, "force")
        check_tail(table.curve, weakest.gamma)
        return table

    @cached_property
    def text(self) -> str:
        columns = ((r * self.stretch for r in self.r), self.values)
        return "table:" + ";".join(",".join(map(repr, column)) for column in columns)

    @property
    def label(self) -> str:
        return f"table:{hashlib.sha256(self.text.encode()).hexdigest()[:8]}"

    def scales(self, dimension: int = 2) -> tuple[float, float]:
        """They move with the rows, so that a kink meets the same grid point at every density.

        A slow tail at weak coupling leaves correlations that last as long as it does.
        """
        if self.stretch != 1:
            void, screening = replace(self, stretch=1.0).scales()
            return void * self.stretch, screening / self.stretch
        lasting = abs(self(30.0)) * 30 > 1e-4 * abs(self(1.0))
        return super().scales()[0], 0.1 if lasting else 1.0

    def check_curvature(self) -> None:
        from .checks import check_smooth

        check_smooth(self.curve, self.gamma, "curvature")

    def gaussians(self, alpha: float) -> tuple[Any, Any]:
        return self.gamma * self.curve.split(alpha)[0], (alpha * LADDER) ** 2 / self.stretch**2

    def reach(self, alpha: float) -> float:
        return float(self.curve.split(alpha)[1] * value_of(self.stretch))
