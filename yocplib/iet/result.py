"""A solution of the integral equations, and all that follows from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ..features import partial_peaks, smooth_features
from ..results import Result
from ..state import Array
from .equation import Cycle, Equation, partial_structure
from .routes import energy_and_pressure, neighbours, statistical_route, virial_compressibility


def _frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values


_R = _frozen(0.01 * np.arange(1, 4001))
_K = _frozen(0.02 * np.arange(1001))


@dataclass(frozen=True, repr=False, eq=False)
class Structure(Result):
    """g(r), c(r) and S(k) on uniform grids, in units of d. Each part is computed on first use.

    The entries of `summary` are attributes too: the seven features of g(r), `u_ex`, `p_ex`, `mu_ex`
    (virial route), `mu_ex_statistical` (−n∫c), and `s0` = S(0).

    A mixture's curves have the shape (kinds, kinds, points), and its S(k) is Ashcroft and Langreth's.
    Its features are each pair's first peak, such as `g_max1_12`, and `s0` is 1/(1 + μ_ex).
    """

    equation: Equation
    unknown: Array
    """γ − βφ_long on the solver's own grid."""
    iterations: int
    residual: float
    neighbour: Callable[[Any, Any], Structure]
    """Solves the same closure at another state, given as to `solve`."""

    r = _R
    k = _K

    @cached_property
    def cycle(self) -> Cycle:
        """h(r) and 1/S(k) on the solver's own grid."""
        return self.equation.cycle(self.unknown)

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.equation.grid.r, self.unknown, axis=-1)

    def _at(self, r: Array) -> tuple[Array, Array]:
        """g and γ at a list of distances. Only the smooth unknown is interpolated; the rest is exact."""
        eq = self.equation
        r = np.maximum(r, 1e-3 * eq.grid.r[0])
        unknown = self._spline(np.clip(r, eq.grid.r[0], eq.grid.r[-1]))
        short, long = eq.split(r)
        return np.exp(unknown - short + eq.bridge(r, unknown + long)), unknown + long

    def g_at(self, r: ArrayLike) -> Array:
        """g at any distances."""
        distances = np.asarray(r, dtype=float)
        return self._at(distances.ravel())[0].reshape(self.unknown.shape[:-1] + distances.shape)[()]

    def g_binned(self, r: Array, width: float) -> Array:
        """g averaged over the bins of a 2D histogram with these centres, by Simpson's rule."""
        edges = r + width / 2 * np.array([[-1.0], [0.0], [1.0]])
        weights = edges * [[1], [4], [1]]
        return (self.g_at(edges) * weights).sum(axis=-2) / weights.sum(axis=0)

    @cached_property
    def g(self) -> Array:
        """The radial distribution function at each `r`."""
        return _frozen(self.g_at(self.r))

    @cached_property
    def c(self) -> Array:
        """The direct correlation function at each `r`."""
        return _frozen(self.g - 1 - self._at(self.r)[1])

    @cached_property
    def s(self) -> Array:
        """The static structure factor at each `k`."""
        eq, shares = self.equation, self.equation.potential.shares
        short_c = CubicSpline(eq.grid.k, eq.grid.forward(self.cycle.h - self.unknown), axis=-1)
        k = np.maximum(self.k, 1e-7)  # a mixture's S(0) is finite even where its βφ(k) is not
        c = short_c(k) - eq.long_fourier(k)
        if not shares:
            return _frozen(np.append(self._integrals["s0"], 1 / (1 - eq.density * c[1:])))
        return _frozen(partial_structure(c, eq.density, shares)[0])

    @cached_property
    def features(self) -> dict[str, float]:
        """The edge of the void and the first three extrema of g(r)."""
        grid = self.equation.grid.r
        r = np.append(grid[grid < 0.295], self.r[29:800])
        g = self.g_at(r)
        return partial_peaks(
            lambda *pair: smooth_features(r, g[pair]), self.equation.potential.pairs()
        )

    @cached_property
    def _integrals(self) -> dict[str, float]:
        eq = self.equation
        with np.errstate(all="ignore"):
            u_ex, p_ex = energy_and_pressure(eq.grid, eq.potential, self.cycle.h).tolist()
        return {"u_ex": u_ex, "p_ex": p_ex, **statistical_route(eq, self.cycle.h - self.unknown)}

    @cached_property
    def mu_ex(self) -> float:
        """p_ex + ∂p_ex/∂ln n, from two more solutions at neighbouring densities."""
        pressures = (self.neighbour(state, None).p_ex for state in neighbours(self.equation))
        return float(virial_compressibility(self.p_ex, *pressures))

    @cached_property
    def summary(self) -> dict[str, Any]:  # type: ignore[override]
        """All the numbers, by name."""
        eq, integrals = self.equation, self._integrals
        return {
            "closure": eq.closure.name,
            **eq.potential.summary(),
            "dimension": eq.grid.dimension,
            **eq.closure.parameters,
            **self.features,
            "u_ex": integrals["u_ex"],
            "p_ex": integrals["p_ex"],
            "mu_ex": self.mu_ex,
            **integrals,
            "iterations": self.iterations,
            "residual": self.residual,
        }

    def __getitem__(self, name: str) -> Any:
        """One number, without the cost of the others."""
        return self._integrals[name] if name in self._integrals else self.summary[name]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self.equation.closure.parameters:
                return self.equation.closure.parameters[name]
            for part in ("features", "_integrals", "summary"):  # the cheapest first
                if name in getattr(self, part):
                    return getattr(self, part)[name]
        raise AttributeError(f"Structure has no {name!r}")

    def columns(self) -> dict[str, Array]:
        """The columns of this result's CSV table."""
        return {"r": self.r, **self.named("g"), **self.named("c")}

    def named(self, curve: str) -> dict[str, Array]:
        """The curve "g", "c" or "s" under that name or, for a mixture, as g_11, g_12 and so on."""
        values, curves = getattr(self, curve), self.equation.potential.curves()
        return {curve + suffix: values[pair] for suffix, pair in curves.items()}

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw g(r), and return the axes."""
        from ..plotting import draw_partials

        style = {"label": self.equation.closure.name, **style}
        return draw_partials(ax, self.equation.potential.curves(), self.r, self.g, **style)
