"""The solutions of the integral equations at many states."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import YocpError
from ..features import FEATURES
from ..potential import Yukawa
from ..state import Array
from .closure import Closure
from .equation import Equation
from .iteration import Outcome
from .result import Structure
from .solver import accept
from .transform import Grid

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = (*FEATURES, "u_ex", "p_ex", "mu_ex", "mu_ex_statistical", "s0", "iterations", "residual")


@dataclass(frozen=True, repr=False, eq=False)
class Structures:
    """Many states' `Structure`: `table` has their numbers, and `g`, `c` and `s` a row for each.

    Each column of numbers is an attribute too, such as `g_max1`, and agrees with `structure` to
    within 1e-3. Indexing gives one state's `Structure`, or raises its error. The curves are computed
    on first use; `g` and `c` take 32 kB a state, so for very many states ask `g_at` for the
    distances that you need.
    """

    closure: Closure
    dimension: int
    numbers: dict[str, Array]
    """The table's columns of numbers, which are NaN where a state failed."""
    failures: dict[int, YocpError]
    """The error of each state that failed, by its index."""
    solutions: dict[int, tuple[Grid, Array]]
    """The grid and γ − βφ_long of each state that was solved, by its index."""
    tuned: dict[int, Closure] = field(default_factory=dict)
    """Each state's own closure, if `closure` has a free parameter."""

    r = Structure.r
    k = Structure.k

    @classmethod
    def unsolved(cls, gamma: Array, kappa: Array, closure: Closure, dimension: int) -> Structures:
        """A result for the solver to fill in."""
        numbers = {name: np.full(len(gamma), np.nan) for name in _NUMBERS}
        return cls(closure, dimension, {"gamma": gamma, "kappa": kappa, **numbers}, {}, {})

    def __len__(self) -> int:
        return len(self.gamma)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["numbers"][name]
        except KeyError:
            raise AttributeError(f"Structures has no {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.numbers]

    def __getitem__(self, index: int | str) -> Any:
        if isinstance(index, str):
            return self.numbers[index]
        index = range(len(self))[operator.index(index)]
        if index not in self.solutions:
            raise self.failures[index]
        grid, unknown = self.solutions[index]
        row = {name: float(values[index]) for name, values in self.numbers.items()}
        equation = Equation(
            grid, Yukawa(row["gamma"], row["kappa"]), self.tuned.get(index, self.closure)
        )
        one = accept(equation, Outcome(unknown, int(row["iterations"]), row["residual"]))
        vars(one).update(features={name: row[name] for name in FEATURES}, mu_ex=row["mu_ex"])
        return one

    def __iter__(self) -> Iterator[Structure]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each state: the entries of `Structure.summary`, and `error`, which is "" if none."""
        import pandas as pd

        table = pd.DataFrame(self.numbers).astype({"iterations": "Int64"})
        table.insert(0, "closure", self.closure.name)
        table.insert(3, "dimension", self.dimension)
        return table.assign(error=[str(self.failures.get(index, "")) for index in table.index])

    def _curves(self, curve: Callable[[Structure], Array], shape: tuple[int, ...]) -> Array:
        values = np.full((len(self), *shape), np.nan)
        for index in self.solutions:
            values[index] = curve(self[index])
        return values

    def g_at(self, r: ArrayLike) -> Array:
        """g at any distances, with the states along a new first axis."""
        return self._curves(lambda one: one.g_at(r), np.shape(r))

    @cached_property
    def g(self) -> Array:
        """The radial distribution function, shape (states, len(r))."""
        return self.g_at(self.r)

    @cached_property
    def c(self) -> Array:
        """The direct correlation function, shape (states, len(r))."""
        return self._curves(operator.attrgetter("c"), self.r.shape)

    @cached_property
    def s(self) -> Array:
        """The static structure factor, shape (states, len(k))."""
        return self._curves(operator.attrgetter("s"), self.k.shape)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw each state's g(r), and return the axes."""
        from ..plotting import panels

        ax = panels()[1] if ax is None else ax
        for index in sorted(self.solutions):
            label = f"Γ = {self.gamma[index]:g}, κ = {self.kappa[index]:g}"
            self[index].plot(ax, **{"label": label, **style})
        return ax

    def __repr__(self) -> str:
        return repr(self.table)

    def _repr_html_(self) -> str | None:
        return self.table._repr_html_()
