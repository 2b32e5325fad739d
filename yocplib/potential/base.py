"""What every potential offers: its values, its long-range split and its change under compression.

The split (Ewald 1921; Ng 1974) writes βφ as a short part, which decays like exp(−α²r²), plus a
smooth long part whose Fourier transform is known. Here the long part is a sum of Gaussians no
narrower than exp(−α²r²). The short part is all the rest, so the sum is exact however well the
Gaussians follow the tail.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..numerics import Array
from ..numerics.jet import Jet
from ..results import state_title

NEIGHBOUR_DISTANCE = 1.9
"""About the distance between neighbours in a dense layer."""
CLOSEST = 1e-9
"""No pair is expected to come closer than this."""
STEEPEST = 50.0
"""A core steeper than this power of 1/r is a hard core, which our grids and steps do not resolve."""
LADDER_STEP = 0.25
LADDER = np.exp(-LADDER_STEP * np.arange(0.5, 37))
"""The inverse widths of the Gaussians, as multiples of α. They span four decades."""


@dataclass(frozen=True)
class Potential(ABC):
    """An immutable pair potential. Calling it gives βφ(r).

    In a mixture, kinds i and j have the energy q_i q_j βφ(r). The methods give βφ itself.
    """

    if TYPE_CHECKING:  # each subclass has this field, the strength to which βφ is proportional
        gamma: Any

    charges: tuple[float, ...] = field(default=(), kw_only=True)
    """The q of each kind in a mixture; empty for one component."""
    shares: tuple[float, ...] = field(default=(), kw_only=True)
    """The share of the particles that each kind has."""

    @abstractmethod
    def __call__(self, r: Any) -> Any:
        """βφ at distances that may be an array or a jet."""

    @abstractmethod
    def compressed(self, factor: Any) -> Self:
        """The potential in the new units once d has shrunk by `factor`, which may be a jet."""

    @abstractmethod
    def tail(self, cutoff: float, dimension: int = 2) -> Any:
        """The energy per particle of the pairs beyond `cutoff`, where g = 1."""

    @abstractmethod
    def checked(self) -> Self:
        """The potential with plain numbers, or an error if it is not one that we can serve."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Its short name in a result, without its strength."""

    @property
    def text(self) -> str:
        """All that a stored run needs to make it again, with Γ, κ and the mixture."""
        return self.label

    @property
    def screening(self) -> float:
        """κ, or NaN if it is not Yukawa's."""
        return np.nan

    @property
    def has_background(self) -> bool:
        """Whether the energy diverges, so that a uniform neutralising background is taken off."""
        return False

    @property
    def is_plain_yukawa(self) -> bool:
        """Whether this is the one-component Yukawa layer, for which our models were fitted."""
        return False

    def describe(self) -> str:
        """The state, for a message."""
        return state_title(self.summary())

    def summary(self) -> dict[str, Any]:
        """The entries with which a result names its state."""
        found: dict[str, Any] = {"gamma": self.gamma, "kappa": self.screening}
        if not self.is_plain_yukawa:
            found["potential"] = self.label
        if self.charges:
            found |= {"charges": _listed(self.charges), "shares": _listed(self.shares)}
        return found

    def stored(self) -> dict[str, Any]:
        """The arguments with which `potential_of` makes it again, as a stored result keeps them."""
        found = {"gamma": self.gamma, "kappa": float(np.nan_to_num(self.screening))}
        if self.text != "yukawa":
            found["potential"] = self.text
        if self.charges:
            found |= {"charges": list(self.charges), "shares": list(self.shares)}
        return found

    def with_gamma(self, gamma: Any) -> Self:
        """The same shape with another strength."""
        return self if gamma is self.gamma else replace(self, gamma=gamma)

    # Mixtures

    @property
    def products(self) -> Any:
        """q_i q_j with the shape (kinds, kinds, 1), or just 1 for one component."""
        return np.outer(self.charges, self.charges)[..., None] if self.charges else 1.0

    @property
    def mean_charge(self) -> float:
        """⟨q⟩ over the particles."""
        return float(np.dot(self.charges, self.shares)) if self.charges else 1.0

    def _like_pair(self, charge: float) -> Self:
        if not self.charges:
            return self
        return replace(self, gamma=self.gamma * charge * charge, charges=(), shares=())

    @property
    def mean_pair(self) -> Self:
        """The one-component potential of two particles with the mean charge."""
        return self._like_pair(self.mean_charge)

    @property
    def extreme_pairs(self) -> tuple[Self, Self]:
        """The same for the smallest charge, and for the largest."""
        charges = self.charges or (1.0,)
        return self._like_pair(min(charges)), self._like_pair(max(charges))

    def pairs(self) -> dict[str, tuple[int, int]]:
        """The kinds (i, j) of each distinct pair, by its suffix in a table: "_11", "_12" and so on."""
        kinds = range(len(self.charges))
        return {f"_{i + 1}{j + 1}": (i, j) for i in kinds for j in kinds[i:]}

    def curves(self) -> dict[str, tuple[int, ...]]:
        """The index of each distinct curve in an array such as g(r): `pairs`, or just one curve."""
        return {**self.pairs()} or {"": ()}

    def average(self, partials: Array, *, charged: bool) -> Array:
        """Σ x_i x_j f_ij over the first two axes, with the factor q_i q_j if `charged`."""
        if not self.charges:
            return partials
        weights = np.multiply(self.shares, self.charges if charged else 1.0)
        return np.asarray(np.einsum("i,j,ij...", weights, weights, partials))

    # Derivatives

    def radial(self, r: Any, alpha: float = 0.0) -> tuple[Array, Array, Array]:
        """βφ (its short part if α > 0) and the first two derivatives with respect to r."""
        jet = self.short(Jet(r, 1.0, 0.0), alpha)
        return jet.value, jet.first, jet.second

    def check_curvature(self) -> None:  # noqa: B027
        """Refuse unless the second derivative is known at each r, as waves need. A formula's is."""

    def virials(self, energy: Callable[[Self], Any], dimension: int = 2) -> Array:
        """Stack an energy U, given as a function of the potential, with its W and X.

        The virial is W = dU/d ln n and the hypervirial X = d²U/d(ln n)², at fixed temperature. For
        a pair they are −rφ′/D and r(rφ′)′/D².
        """
        return np.array(energy(self.compressed(Jet.scaling(1.0, 1 / dimension))).parts)

    def approach(self, energy: float) -> float:
        """How close two neighbours come when they spend `energy` (in kT) on it."""
        from scipy.optimize import brentq

        level = max(self(NEIGHBOUR_DISTANCE), 0.0) + energy
        r = np.geomspace(NEIGHBOUR_DISTANCE, CLOSEST, 160)
        with np.errstate(over="ignore"):
            beyond = np.flatnonzero(self(r) > level)
        if not len(beyond):  # a bounded core
            return CLOSEST
        return float(brentq(lambda x: self(x) - level, r[beyond[0]], r[beyond[0] - 1]))

    def scales(self, dimension: int = 2) -> tuple[float, float]:
        """The size of the void and the inverse range of the correlations, each up to 1."""
        return float(np.clip(self.approach(8.0), 0.01, 1.0)), 1.0

    # The long-range split

    def gaussians(self, alpha: float) -> tuple[Any, Any]:
        """The weights w and the exponents t² of the long part, Σ w exp(−t²r²)."""
        raise NotImplementedError

    def reach(self, alpha: float) -> float:
        """The distance beyond which the short part is negligible."""
        return 7 / alpha

    def long(self, r: Any, alpha: float) -> Any:
        """The long part of βφ."""
        weights, exponents = self.gaussians(alpha)
        square = r * r if isinstance(r, Jet) else np.square(r)
        return _sum_of_exponentials(weights, square[..., None] * -exponents)

    def short(self, r: Any, alpha: float) -> Any:
        """The short part of βφ. With α = 0 it is all of βφ."""
        return self(r) - self.long(r, alpha) if alpha else self(r)

    def long_fourier(self, k: Any, alpha: float, dimension: int = 2) -> Any:
        """The Fourier transform of the long part."""
        weights, exponents = self.gaussians(alpha)
        areas = weights * (np.pi / exponents) ** (dimension / 2)
        return _sum_of_exponentials(areas, np.square(k)[..., None] * (-0.25 / exponents))

    def long_at_origin(self, alpha: float) -> Any:
        """The long part at r = 0: twice the self-energy that a sum over k includes."""
        return self.long(0.0, alpha)

    def long_uniform(self, alpha: float, reach: float, dimension: int = 2) -> Any:
        """The energy per particle of a uniform fluid, less that of the short part within `reach`."""
        weights, exponents = self.gaussians(alpha)
        within = -np.expm1(exponents * -(reach**2)) * weights / (2 * exponents)
        return within @ np.ones(len(LADDER)) + self.tail(reach)


def _sum_of_exponentials(weights: Any, arguments: Any) -> Any:
    terms = np.exp(
        np.maximum(arguments, -300.0)
    )  # exp is several times as slow where it underflows
    if isinstance(weights, Jet):
        return (terms * weights) @ np.ones(len(LADDER))
    return terms @ weights


def _listed(values: tuple[float, ...]) -> str:
    return ",".join(f"{value:.6g}" for value in values)
