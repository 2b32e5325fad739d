"""What a model is, and the named ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..data import coefficients
from ..melting import CRYSTAL, EITHER_PHASE, crossing_gamma, liquid_range, phase_of
from ..numerics.jet import value_of
from ..numerics.pade import Pade
from ..state import Array, Validity
from . import forms, wide_range
from .crystal import Crystal
from .derive import PROPERTIES, FreeEnergy, acoustics, add_background, derive

DENSE_LIQUID = Validity(fraction=(0.1, 1.0))


@dataclass(frozen=True)
class Model:
    """An equation of state: a free energy, and the range in which it holds."""

    name: str
    free_energy: FreeEnergy
    """f_ex − Γ/κ as a function of (Γ, κ)."""
    validity: Validity = DENSE_LIQUID
    scatter: FreeEnergy | None = None
    """Independent one-sigma changes of f, along a last axis, if the uncertainty is known."""
    has_ocp_limit: bool = True
    phase: str = "liquid"
    """The phase that it describes: "liquid", "crystal", or "stable" for whichever that is."""

    def phases(self, gamma: Array, kappa: Array) -> Any:
        """The phase that it describes at each state."""
        return (
            phase_of(gamma, kappa) if self.phase == "stable" else np.full(gamma.shape, self.phase)
        )

    def evaluate(self, gamma: Array, kappa: Array) -> dict[str, Array]:
        """Every property at these states, unchecked."""
        values = add_background(derive(self.free_energy, gamma, kappa), gamma, kappa)
        found = {name: values[name] for name in PROPERTIES} | acoustics(values, kappa)
        if self.scatter:
            changes = derive(self.scatter, gamma, kappa)
            found |= {f"{name}_err": np.linalg.norm(changes[name], axis=-1) for name in PROPERTIES}
        return found


def _refit(name: str) -> Model:
    parts = {key: Pade(**stored) for key, stored in coefficients(name).items()}
    return Model(name, forms.LuccoCastello(**parts))


def _form(form: Callable[..., FreeEnergy]) -> Callable[[str], Model]:
    return lambda name: Model(name, partial(form, **coefficients(name)))


def _wide_range(name: str) -> Model:
    fit = wide_range.WideRange(**coefficients(name))
    return Model(name, fit, liquid_range(fit.kappa_max), fit.scatter)


def _crystal(name: str) -> Model:
    fit = Crystal(**coefficients(name))
    return Model(name, fit, CRYSTAL, fit.scatter, phase="crystal")


def _stable(name: str) -> Model:
    liquid = wide_range.WideRange(**coefficients("wide-range"))
    crystal = Crystal(**coefficients("crystal"))

    def parts(gamma: Any, kappa: Any) -> list[tuple[Any, Any, Any]]:
        """Each phase's fit, where it is stable, and Γ held at the crossing everywhere else."""
        line = crossing_gamma(value_of(kappa))
        solid = value_of(gamma) > line
        phases = ((liquid, ~solid), (crystal, solid))
        return [
            (fit, own, gamma * own + line * ~own)
            for fit, own in phases
            if own.any() or not own.size
        ]

    def free_energy(gamma: Any, kappa: Any) -> Any:
        return sum(fit(held, kappa) * own for fit, own, held in parts(gamma, kappa))

    def scatter(gamma: Any, kappa: Any) -> Any:
        changes = [
            fit.scatter(held, kappa) * own[..., None] for fit, own, held in parts(gamma, kappa)
        ]
        widths = [value_of(one).shape[-1] for one in changes]
        return sum(one @ np.eye(n, max(widths)) for one, n in zip(changes, widths, strict=True))

    validity = replace(EITHER_PHASE, kappa=(0.0, liquid.kappa_max))
    return Model(name, free_energy, validity, scatter, phase="stable")


MODELS: dict[str, Callable[[str], Model]] = {
    "wide-range": _wide_range,
    "crystal": _crystal,
    "stable": _stable,
    "lucco-castello": lambda name: Model(name, forms.TABLE_I),
    "kryuchkov": lambda name: Model(name, forms.kryuchkov),
    "feng": lambda name: Model(
        name, forms.feng, Validity((0.1, 1.0), (0.5, 3.0)), has_ocp_limit=False
    ),
    "lucco-castello-refit": _refit,
    "hartmann-form": _form(forms.hartmann_form),
    "vaulina-form": _form(forms.vaulina_form),
    "kryuchkov-form": _form(forms.kryuchkov_form),
}
"""For each name, a function that builds the model when it is asked for."""
