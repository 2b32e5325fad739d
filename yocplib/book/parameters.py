"""A notebook's parameters: their check, and the example state that they set.

A notebook calls `check` before any other work. An invalid value stops it there, with one line. At
any valid state it runs to the end, and asks the `Example` which methods it must skip.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..data.dataset import Dataset
from ..eos import MODELS
from ..eos.phases import warn_near_melting
from ..errors import InputError, YocpError, YocpWarning
from ..iet import CLOSURES
from ..md import Simulation, plan, simulate
from ..md.protocols import MIN_GAMMA
from ..melting import LIQUID, crossing_gamma, phase_of
from ..state import KAPPA_LIMIT, Validity, check_integer, check_state
from .chapters import check_data
from .page import say

GAMMAS = (1e-6, 1e6)
"""The couplings that the book takes: from a nearly ideal gas to the coldest simulation."""
LIVE_PARTICLES = 400
"""The size of a simulation made on the spot. It takes seconds, and it fits a lattice."""
_FLAG = re.compile(r"--([a-z][a-z-]*)")
"""A command's flag. A notebook has none: it calls the function, which has an argument instead."""


class ParameterError(InputError):
    """A notebook was given a value that it cannot use."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return [f"{type(self).__name__}: {self}"]


@contextmanager
def remarks() -> Iterator[None]:
    """Show the library's warnings as sentences of the page. Any other warning stays a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", YocpWarning)
        yield
    for one in {str(one.message): one for one in caught}.values():
        if issubclass(one.category, YocpWarning):
            text = _FLAG.sub(lambda m: f"the argument `{m[1].replace('-', '_')}`", str(one.message))
            say(f"**Caution:** {text.removesuffix('.')}.")
        else:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def confirm(holds: Any, claim: str) -> None:
    """An `assert` for a result that depends on the parameters: a failure is said on the page.

    Leave its cell's output to nbval, which then fails if the claim breaks at the defaults.
    """
    if not holds:
        say(f"**This check fails with these parameters:** {claim}.")


@dataclass(frozen=True)
class Example:
    """A chapter's example state. As a string it reads "Γ = 100, κ = 1"."""

    gamma: float
    kappa: float

    def __str__(self) -> str:
        return f"Γ = {self.gamma:g}, κ = {self.kappa:g}"

    @property
    def state(self) -> dict[str, Any]:
        """The keyword arguments that name this state to the library."""
        return {"gamma": self.gamma, "kappa": self.kappa}

    @property
    def phase(self) -> str:
        """The side of the melting line, "liquid" or "crystal". A gas is on the liquid's."""
        return str(phase_of(self.gamma, self.kappa))

    @property
    def crossing_fraction(self) -> float:
        """Γ/Γ_×."""
        return float(self.gamma / crossing_gamma(self.kappa))

    @property
    def protocol(self) -> str:
        """The shortest protocol that simulates this phase."""
        return "crystal" if self.phase == "crystal" else "quick"

    def _outside(self, validity: Validity) -> str:
        """Why the state is outside this range, or "" if it is inside."""
        if validity.contains(self.gamma, self.kappa):
            return ""
        kind = " is a crystal, and" if self.phase == "crystal" else ""
        return f"{self}{kind} lies outside the range {validity}"

    def _obstacle(self, method: str) -> str:
        """Why the method does not reach this state, or "" if it does."""
        if method == "simulation":
            reason = f"{self} lies outside the range Γ ≥ {MIN_GAMMA}"
            return reason if self.gamma < MIN_GAMMA else ""
        found = MODELS[method](method) if method in MODELS else CLOSURES[method](method)
        return self._outside(found.validity or LIQUID)

    def allowed(self, *methods: str) -> list[str]:
        """Those of the methods that reach this state. It says why the others are skipped.

        A method is the name of a model or of a closure, or "simulation".
        """
        obstacles = {method: self._obstacle(method) for method in methods}
        for reason in dict.fromkeys(filter(None, obstacles.values())):
            names = " and ".join(f"`{name}`" for name in methods if obstacles[name] == reason)
            say(f"**We skip {names}:** {reason}.")
        return [method for method in methods if not obstacles[method]]

    def within(self, validity: Validity, otherwise: Example) -> Example:
        """This state if it is in the range that a whole chapter needs. Else, saying so, another."""
        if reason := self._outside(validity):
            say(
                f"""**We skip the example state:** {reason}, for which this chapter's steps are
                written. **All that follows is at {otherwise} instead.**"""
            )
        return otherwise if reason else self

    def simulation(self, runs: Dataset) -> Simulation | None:
        """The run at exactly this state: one of `runs`, a new one, or None if there can be none."""
        crystal = self.phase == "crystal"
        for run in runs.crystals if crystal else (*runs.fitted_or_ordering, *runs.held_out):
            if (run.gamma, run.kappa) == (self.gamma, self.kappa):
                return run
        if not self.allowed("simulation"):
            return None
        say(f"*No stored run has {self}, so we make a short one, of {LIVE_PARTICLES} particles.*")
        with remarks():
            return simulate(**self.state, protocol=self.protocol, particles=LIVE_PARTICLES)

    def label(self, *axes: Any) -> None:
        """Give finished panels this state as their title, and a legend if they have labels.

        An empty panel says that it was skipped. The figure remains, since the text refers to it.
        """
        for ax in axes:
            ax.set_title(str(self))
            if not ax.has_data():
                ax.set_axis_off()
                note = "Skipped at this state;\nthe text says why."
                ax.text(0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes)
            elif ax.get_legend_handles_labels()[0]:
                ax.legend()


def _check_state(gamma: Any, kappa: Any) -> Example:
    example = Example(*check_state(gamma, kappa))
    low, high = GAMMAS
    if not low <= example.gamma <= high or example.kappa > KAPPA_LIMIT:
        limits = f"{low:g} ≤ Γ ≤ {high:g} and 0 ≤ κ ≤ {KAPPA_LIMIT:g}"
        raise InputError(f"{example} is outside the range of the book: {limits}")
    return example


def check(
    *,
    gamma: Any = 100.0,
    kappa: Any = 1.0,
    data: Any = "",
    particles: Any = LIVE_PARTICLES,
    frames: Any = 100,
    seed: Any = 1,
) -> Example:
    """Check the parameters that a notebook has, and return its example state.

    Raises:
        ParameterError: if a value is invalid. A notebook shows it as one line.
    """
    try:
        example = _check_state(gamma, kappa)
        check_data(data)
        check_integer("frames", frames, 20, 10_000)
        plan(  # which checks the particles and the seed
            gamma=max(example.gamma, MIN_GAMMA),
            kappa=example.kappa,
            protocol=example.protocol,
            particles=particles,
            seed=seed,
        )
    except YocpError as error:
        raise ParameterError(str(error)) from None
    with remarks():
        warn_near_melting(example.gamma, example.kappa)
    return example
