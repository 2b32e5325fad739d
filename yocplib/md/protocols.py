"""Protocols: the rules that turn a state point into the settings of a run."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .. import potential
from ..errors import InputError
from ..melting import EITHER_PHASE, LIQUID
from ..state import (
    DENSITY,
    KAPPA_LIMIT,
    Array,
    Validity,
    check_dimension,
    check_integer,
    check_state,
    choose,
    melting_scale,
    paper_melting,
)

BLOCKS = 16
"""A run is sampled in this many blocks, which are the unit of checkpoints and of g(r) errors."""
MAX_PARTICLES = 1_000_000
MIN_GAMMA = 0.1
"""Below this, close collisions need so short a step that the integral equations serve better."""
NEIGHBOUR_DISTANCE = 1.9
SPLIT_CUTOFF = 5.0
LONGEST_DIRECT_CUTOFF = 7.5


@dataclass(frozen=True)
class Settings:
    """Everything that determines a run. Lengths are in d and times in d√(βm)."""

    gamma: float
    kappa: float
    protocol: str
    dimension: int
    particles: int
    seed: int
    step: float
    cutoff: float
    """Range of the pair force that LAMMPS computes."""
    alpha: float
    """Ewald parameter of the dynamics; 0 if there is no long part."""
    tabulated: bool
    """A force-shifted table if true, else LAMMPS's plainly truncated `yukawa`."""
    thermostat: str
    """"gjf" (Langevin) or "nose-hoover"."""
    damping: float
    stride: int
    """Steps between samples."""
    equilibration: int
    """Strides run before the first sample."""
    samples: int
    columns: int = 0
    """Particles in each row of the triangular lattice that the box fits; 0 for a square box."""
    start: str = "disordered"
    """"disordered" or "lattice"."""
    ramp: float = 1.0
    """The temperature at the start. It goes to 1 over the first half of the equilibration."""

    def stored(self) -> dict[str, Any]:
        """The fields that name a run. One at its default is left out, so a new one renames none."""
        defaults = {field.name: field.default for field in fields(self)}
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}

    @property
    def format_version(self) -> int:
        """The oldest format that can hold this run."""
        return 2 if self.stored().keys() & {"columns", "start", "ramp"} else 1

    @property
    def box(self) -> float:
        """The side of the periodic box or, if that is not square, of a square of its area."""
        return float((self.particles / DENSITY[self.dimension]) ** (1 / self.dimension))

    @property
    def sides(self) -> Array:
        """The side of the periodic box along each axis."""
        if not self.columns:
            return np.full(self.dimension, self.box)
        stretch = math.sqrt(_aspect(self.particles, self.columns))
        return self.box * np.array([1 / stretch, stretch])

    @property
    def steps(self) -> int:
        """All steps, equilibration included."""
        return self.stride * (self.equilibration + self.samples)

    @property
    def core(self) -> float:
        """The table's inner end, where a pair would have 200 kT."""
        return approach(self.gamma, self.kappa, 200.0) / 2

    @property
    def table_bits(self) -> int:
        """Bits of r² that index the table: its exponent's range and eight of the mantissa."""
        return 8 + math.ceil(math.log2(2 * math.log2(self.cutoff / self.core) + 2))

    @property
    def rebuild(self) -> int:
        """Steps between neighbour lists. A pair that slips in meanwhile feels almost no force."""
        return max(1, round(0.17 / self.step))


def _aspect(particles: int, columns: int) -> float:
    return particles / columns**2 * math.sqrt(3) / 2


def lattice_columns(particles: int) -> int:
    """The columns of the squarest periodic triangular lattice of this many particles."""
    fitting = [
        columns
        for columns in range(1, 2 * math.isqrt(particles))
        if particles % (2 * columns) == 0 and 2 / 3 < _aspect(particles, columns) < 3 / 2
    ]
    if not fitting:
        rows = 2 * round(math.sqrt(particles / (2 * math.sqrt(3))))
        raise InputError(
            f"{particles} particles fill no nearly square box with a triangular lattice; "
            f"use {rows * round(particles / rows)}"
        )
    return min(fitting, key=lambda columns: abs(math.log(_aspect(particles, columns))))


def approach(gamma: float, kappa: float, energy: float) -> float:
    """How close two neighbours come when they spend `energy` (in kT) on it."""
    level = potential.pair(NEIGHBOUR_DISTANCE, gamma, kappa) + energy
    return float(brentq(lambda r: potential.pair(r, gamma, kappa) - level, 1e-9, 2.0))


def _force_range(gamma: float, kappa: float, dimension: int, force: float) -> tuple[float, float]:
    """The cutoff and Ewald α at which the dropped pair force is `force`."""

    def excess(r: float, alpha: float) -> float:
        return float(-potential.radial(r, gamma, kappa, alpha)[1] - force)

    if dimension == 3 or excess(LONGEST_DIRECT_CUTOFF, 0.0) < 0:
        return max(2.5, round(brentq(excess, 1e-3, 1e3, (0.0,)), 1)), 0.0
    cutoff = SPLIT_CUTOFF if gamma > 8 else 3.5
    return cutoff, round(brentq(lambda alpha: excess(cutoff, alpha), 1e-3, 3.0), 3)


def _tuned(
    gamma: float, kappa: float, dimension: int, *, phase: float, force: float,
    interval: float, settling: float, samples: int,
) -> dict[str, Any]:  # fmt: skip
    """Langevin dynamics whose step is `phase` radians of a hard (6 kT) collision."""
    frequency = math.sqrt(2 * potential.radial(approach(gamma, kappa, 6.0), gamma, kappa)[2])
    stride = math.ceil(interval * frequency / phase)
    fraction = min(1.0, gamma / paper_melting(min(kappa, 3.0), dimension))
    cutoff, alpha = _force_range(gamma, kappa, dimension, force * min(1.0, 0.2 + 4 * fraction))
    return {
        "step": interval / stride,
        "cutoff": cutoff,
        "alpha": alpha,
        "tabulated": True,
        "thermostat": "gjf",
        "damping": 0.5 if fraction < 0.75 else 1.0,  # less friction lets slow structure relax
        "stride": stride,
        "equilibration": round(settling * (1 + 5 * fraction**6) / interval),
        "samples": samples,
    }


def _quick(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
    return _tuned(
        gamma, kappa, dimension, phase=0.7, force=0.01, interval=0.256, settling=20, samples=384
    )


def _standard(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
    return _tuned(
        gamma, kappa, dimension, phase=0.55, force=0.005, interval=0.256, settling=30, samples=2048
    )


def _crystal(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
    """Times shrink with the lattice's period. Near melting, defects need time to form."""
    depth = max(1.0, gamma / float(melting_scale(min(kappa, KAPPA_LIMIT))))
    pace = round(depth**0.5, 2)  # rounded, so that a run has one name on every machine
    rule = _tuned(
        gamma, kappa, dimension, phase=0.42, force=0.002 * pace,
        interval=0.256 / pace, settling=1, samples=2048 if depth < 1.3 else 1024,
    )  # fmt: skip
    settling = 512 if depth < 1.3 else 64
    return rule | {"damping": 0.5 / pace, "equilibration": settling, "start": "lattice"}


def _long(short: Callable[[float, float, int], dict[str, Any]]) -> Callable[..., dict[str, Any]]:
    """Four times the steps between samples, which near melting are far from independent."""

    def rule(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
        chosen = short(gamma, kappa, dimension)
        settling = min(chosen["equilibration"], 512)
        return chosen | {"stride": 4 * chosen["stride"], "equilibration": settling}

    return rule


def _across(start: str, ramp: float) -> Callable[[float, float, int], dict[str, Any]]:
    """A long run near melting, which arrives slowly from one side."""

    def rule(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
        tuned = _tuned(
            gamma, kappa, dimension, phase=0.55, force=0.005, interval=1.024, settling=1, samples=1536
        )  # fmt: skip
        return tuned | {"damping": 2.0, "equilibration": 1024, "start": start, "ramp": ramp}

    return rule


def _paper(samples: int) -> Callable[[float, float, int], dict[str, Any]]:
    """The paper's step, cutoffs and lengths. It says "NVT", which we read as LAMMPS's `fix nvt`."""

    def rule(gamma: float, kappa: float, dimension: int) -> dict[str, Any]:
        if kappa < 0.5:
            raise InputError("the paper's protocols truncate the potential and need κ ≥ 0.5")
        return {
            "step": 0.001,
            "cutoff": 20.0 if kappa == 0.5 else 10.0,
            "alpha": 0.0,
            "tabulated": False,
            "thermostat": "nose-hoover",
            "damping": 0.1,
            "stride": 256,
            "equilibration": 2048,
            "samples": samples,
        }

    return rule


PROTOCOLS = {
    "quick": (_quick, 1024),
    "standard": (_standard, 4096),
    "standard-long": (_long(_standard), 4096),
    "paper-short": (_paper(2048), 4096),
    "paper-long": (_paper(65536), 4096),
    "crystal": (_crystal, 3584),
    "crystal-long": (_long(_crystal), 3584),
    "heated": (_across("lattice", 0.9), 3584),
    "cooled": (_across("disordered", 1.1), 3584),
}
"""Each protocol's rule and its default number of particles."""
LATTICE_PROTOCOLS = {
    "crystal": "crystal",
    "crystal-long": "crystal",
    "heated": "either",
    "cooled": "either",
}
"""These run in a box that fits the triangular lattice. Each has the phase that it is for."""


def settings_for(
    gamma: float, kappa: float, protocol: str, particles: int | None = None, seed: int = 1,
    dimension: int = 2,
) -> Settings:  # fmt: skip
    """What a protocol's rule gives at any state. `plan` checks the arguments first."""
    rule, default_particles = PROTOCOLS[protocol]
    particles = particles or default_particles
    columns = lattice_columns(particles) if protocol in LATTICE_PROTOCOLS else 0
    chosen = rule(gamma, kappa, dimension)
    return Settings(gamma, kappa, protocol, dimension, particles, seed, **chosen, columns=columns)


def _advice(gamma: float, kappa: float) -> str:
    return "the protocols crystal, heated and cooled go past melting" * bool(kappa <= KAPPA_LIMIT)


def plan(
    *,
    gamma: float,
    kappa: float,
    protocol: str = "quick",
    particles: int | None = None,
    seed: int = 1,
    dimension: int = 2,
    extrapolate: bool = False,
) -> Settings:
    """Check the arguments of a simulation and work out its settings, without running it."""
    gamma, kappa = check_state(gamma, kappa)
    dimension = check_dimension(dimension)
    _, default_particles = choose("protocol", protocol, PROTOCOLS)
    particles = check_integer(
        "particles", default_particles if particles is None else particles, 64, MAX_PARTICLES
    )
    seed = check_integer("seed", seed, 0, 2**63 - 1)
    if not MIN_GAMMA <= gamma <= 1e6 or kappa > 10:
        raise InputError(f"simulations need {MIN_GAMMA} ≤ Γ ≤ 1e6 and κ ≤ 10")
    if dimension == 3 and kappa < 1:
        raise InputError("3D simulations have no long-range solver and need κ ≥ 1")
    name = f"the protocol {protocol}"
    if dimension == 2:
        validity = EITHER_PHASE if protocol in LATTICE_PROTOCOLS else LIQUID
        validity.enforce(name, gamma, kappa, extrapolate, advice=_advice)
    elif protocol in LATTICE_PROTOCOLS:
        raise InputError(f"{name} is for two dimensions")
    else:
        Validity().enforce(name, gamma, kappa, extrapolate, dimension)
    settings = settings_for(gamma, kappa, protocol, particles, seed, dimension)
    reach = max(settings.cutoff, 5.0)  # g(r) must reach its second maximum too
    if settings.sides.min() < 2 * reach:
        least = math.ceil(particles * (2 * reach / settings.sides.min()) ** dimension)
        raise InputError(
            f"{particles} particles are too few for a cutoff of {reach:g} d; use {least} or more"
        )
    return settings
