"""What `record` can add to the plain dynamics, and the LAMMPS commands for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..state import Array, check_number, check_single
from .settings import Settings

LARGEST_SPREAD = 0.3


@dataclass(frozen=True)
class Scene:
    """The arguments of `record` of the same names."""

    friction: float | None
    heating: float
    trap: Array | None
    charge_spread: float

    def charges(self, particles: int, seed: int) -> Array:
        """Normal within three deviations, with a mean of exactly 1 and the spread that was asked."""
        if not self.charge_spread:
            return np.ones(particles)
        scatter = np.random.default_rng(seed).normal(size=particles).clip(-3, 3)
        return np.maximum(1 + self.charge_spread * (scatter - scatter.mean()) / scatter.std(), 0.05)

    def force_commands(self, s: Settings, charges: Array) -> list[str]:
        """Unequal charges, and the trap at the centre of the box."""
        commands = []
        if self.charge_spread:
            commands += ["fix charges all property/atom q ghost yes"]
            scaled = (charges * s.gamma**0.5).tolist()
            commands += [f"set atom {atom} charge {q!r}" for atom, q in enumerate(scaled, 1)]
            commands += [f"pair_style coul/debye {s.kappa!r} {s.cutoff!r}", "pair_coeff * *"]
        if self.trap is not None:
            for axis, stiffness in zip("xy", self.trap.tolist(), strict=True):
                commands += [f"variable trap_{axis} atom {stiffness!r}*({s.box / 2!r}-{axis})"]
            commands += ["fix trap all addforce v_trap_x v_trap_y 0"]
        return commands

    def bath_commands(self, seed: int) -> list[str]:
        """Velocity Verlet, with a Langevin bath for each axis.

        `fix gjf` is exact for positions at a long step, but it has one temperature, needs friction,
        and moves particles out of the plane.
        """
        commands = ["fix move all nve"]
        if self.friction:
            for axis, share in enumerate((self.heating, 1.0)):
                temperature = 2 * share / (1 + self.heating)
                bath = f"{temperature!r} {temperature!r} {1 / self.friction!r} {seed + axis}"
                commands += [
                    f"compute axis{axis} all temp/partial {1 - axis} {axis} 0",
                    f"fix bath{axis} all langevin {bath}",
                    f"fix_modify bath{axis} temp axis{axis}",
                ]
        return commands


def check_scene(friction: Any, heating: Any, trap: Any, charge_spread: Any) -> Scene:
    """A scene from the arguments of `record`."""
    if friction is not None:
        friction = check_single("friction", friction, positive=False)
    heating = check_single("heating", heating)
    if heating != 1 and not friction:
        raise InputError("heating along one axis needs a friction above 0")
    if trap is not None:
        trap = check_number("trap", trap, positive=True)
        if trap.shape not in ((), (2,)):
            raise InputError("trap must be one stiffness, or two: along x and along y")
        trap = trap * np.ones(2)
    charge_spread = check_single("charge_spread", charge_spread, positive=False)
    if charge_spread > LARGEST_SPREAD:
        raise InputError(f"charge_spread must be at most {LARGEST_SPREAD}; got {charge_spread:g}")
    return Scene(friction, heating, trap, charge_spread)
