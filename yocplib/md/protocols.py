"""Protocols: the rules that turn a state point into the settings of a run."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from ..errors import InputError
from ..io.storage import oldest_version
from ..melting import EITHER_PHASE, LIQUID
from ..potential import Potential, PotentialLike, Yukawa, matching_yukawa, potential_of
from ..state import (
    DENSITY,
    KAPPA_LIMIT,
    Array,
    Validity,
    check_dimension,
    check_integer,
    choose,
    melting_scale,
    paper_melting,
)

BLOCKS = 16
"""A run is sampled in this many blocks, which are the unit of checkpoints and of g(r) errors."""
MAX_PARTICLES = 1_000_000
MIN_GAMMA = 0.1
"""Below this, close collisions need so short a step that the integral equations serve better."""
FEWEST_STEPS = 3
"""Between samples, so that a particle cannot jump over a weak, bounded core."""
SHORTEST_STEP = 1e-6
FEWEST_OF_A_KIND = 10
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
    potential: str = "yukawa"
    """"yukawa", "power:N", or a table's whole content. Any but the first has a `kappa` of 0."""
    charges: tuple[float, ...] = ()
    """Of each kind in a mixture."""
    shares: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("charges", "shares"):  # JSON has lists
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def stored(self) -> dict[str, Any]:
        """The fields that name a run. One at its default is left out, so a new one renames none."""
        defaults = {field.name: field.default for field in fields(self)}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
            if value != defaults[name]
        }

    @property
    def format_version(self) -> int:
        """The oldest format that can hold this run."""
        return oldest_version(self.stored())

    @property
    def counts(self) -> NDArray[np.int64]:
        """The particles of each kind. They are numbered kind by kind."""
        return np.diff(np.rint(self.particles * np.cumsum([0, *(self.shares or [1])])).astype(int))

    @cached_property
    def interaction(self) -> Potential:
        """The potential, with the shares that whole numbers of particles allow."""
        found = potential_of(self.gamma, self.kappa, self.potential)
        shares = tuple((self.counts / self.particles).tolist()) if self.charges else ()
        return replace(found, charges=self.charges, shares=shares)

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
        """The table's inner end, where the weakest pair would have 200 kT."""
        return _weakest(self.interaction).approach(200.0) / 2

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


def _weakest(potential: Potential) -> Potential:
    charge = min(potential.charges, default=1.0)
    return potential.between(charge, charge)


def _strongest(potential: Potential) -> Potential:
    charge = max(potential.charges, default=1.0)
    return potential.between(charge, charge)


def collision_frequency(potential: Potential) -> float:
    """The highest frequency at which a pair of any kinds vibrates in a hard (6 kT) collision."""
    stiffness = 0.0
    for pair in (_weakest(potential), _strongest(potential)):
        r = np.geomspace(pair.approach(6.0), 3.0, 100)
        stiffness = max(stiffness, float(np.abs(pair.radial(r)[2]).max()))
    return math.sqrt(2 * stiffness)


def depth(potential: Potential) -> float:
    """Roughly, the coupling as a multiple of that at melting."""
    like = matching_yukawa(potential)
    return like.gamma / float(melting_scale(min(like.kappa, KAPPA_LIMIT)))


def force_beyond(potential: Potential, r: float, alpha: float = 0.0) -> float:
    """The largest force of the short part from r on. Not every potential's falls steadily."""
    return float(np.abs(potential.radial(r * np.geomspace(1, 8, 100), alpha)[1]).max())


def _force_range(potential: Potential, dimension: int, force: float) -> tuple[float, float]:
    """The cutoff and Ewald α at which the dropped pair force is `force`."""
    pair = _strongest(potential)

    def excess(r: float, alpha: float) -> float:
        return force_beyond(pair, r, alpha) - force

    if dimension == 2 and excess(LONGEST_DIRECT_CUTOFF, 0.0) > 0:
        cutoff = SPLIT_CUTOFF if matching_yukawa(pair).gamma > 8 else 3.5
        for alpha in np.arange(0.1, 1.55, 0.1):
            if excess(cutoff, alpha) < 0:  # never, for a tail with kinks or swings
                return cutoff, round(brentq(lambda x: excess(cutoff, x), 1e-3, alpha), 3)
    if excess(2.5, 0.0) < 0:
        return 2.5, 0.0
    return round(brentq(excess, 2.5, 1e3, (0.0,)), 1), 0.0


Rule = Callable[[Potential, int], dict[str, Any]]
"""From a potential and a dimension to the settings that a protocol chooses."""


def _tuned(
    potential: Potential, dimension: int, *, phase: float, force: float,
    interval: float, settling: float, samples: int,
) -> dict[str, Any]:  # fmt: skip
    """Langevin dynamics whose step is `phase` radians of a hard (6 kT) collision."""
    stride = max(FEWEST_STEPS, math.ceil(interval * collision_frequency(potential) / phase))
    like = matching_yukawa(potential)
    fraction = min(1.0, like.gamma / paper_melting(min(like.kappa, 3.0), dimension))
    cutoff, alpha = _force_range(potential, dimension, force * min(1.0, 0.2 + 4 * fraction))
    if potential.charges:  # the kinds must also find their places, by diffusion
        settling *= 2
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


def _quick(potential: Potential, dimension: int) -> dict[str, Any]:
    return _tuned(
        potential, dimension, phase=0.7, force=0.01, interval=0.256, settling=20, samples=384
    )


def _standard(potential: Potential, dimension: int) -> dict[str, Any]:
    return _tuned(
        potential, dimension, phase=0.55, force=0.005, interval=0.256, settling=30, samples=2048
    )


def _crystal(potential: Potential, dimension: int) -> dict[str, Any]:
    """Times shrink with the lattice's period. Near melting, defects need time to form."""
    cold = max(1.0, depth(potential))
    pace = round(cold**0.5, 2)  # rounded, so that a run has one name on every machine
    rule = _tuned(
        potential, dimension, phase=0.42, force=0.002 * pace,
        interval=0.256 / pace, settling=1, samples=2048 if cold < 1.3 else 1024,
    )  # fmt: skip
    settling = 512 if cold < 1.3 else 64
    return rule | {"damping": 0.5 / pace, "equilibration": settling, "start": "lattice"}


def _long(short: Rule) -> Rule:
    """Four times the steps between samples, which near melting are far from independent."""

    def rule(potential: Potential, dimension: int) -> dict[str, Any]:
        chosen = short(potential, dimension)
        settling = min(chosen["equilibration"], 512)
        return chosen | {"stride": 4 * chosen["stride"], "equilibration": settling}

    return rule


def _across(start: str, ramp: float) -> Rule:
    """A long run near melting, which arrives slowly from one side."""

    def rule(potential: Potential, dimension: int) -> dict[str, Any]:
        tuned = _tuned(
            potential, dimension, phase=0.55, force=0.005, interval=1.024, settling=1, samples=1536
        )  # fmt: skip
        return tuned | {"damping": 2.0, "equilibration": 1024, "start": start, "ramp": ramp}

    return rule


def _paper(samples: int) -> Rule:
    """The paper's step, cutoffs and lengths. It says "NVT", which we read as LAMMPS's `fix nvt`."""

    def rule(potential: Potential, dimension: int) -> dict[str, Any]:
        if not potential.is_plain_yukawa:
            raise InputError("the paper's protocols are for the one-component Yukawa liquid")
        if potential.screening < 0.5:
            raise InputError("the paper's protocols truncate the potential and need κ ≥ 0.5")
        return {
            "step": 0.001,
            "cutoff": 20.0 if potential.screening == 0.5 else 10.0,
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
    potential: Potential, protocol: str, particles: int | None = None, seed: int = 1,
    dimension: int = 2,
) -> Settings:  # fmt: skip
    """What a protocol's rule gives at any state. `plan` checks the arguments first."""
    rule, default_particles = PROTOCOLS[protocol]
    particles = particles or default_particles
    return Settings(
        protocol=protocol,
        dimension=dimension,
        particles=particles,
        seed=seed,
        columns=lattice_columns(particles) if protocol in LATTICE_PROTOCOLS else 0,
        **potential.stored(),
        **rule(potential, dimension),
    )


def _advice(gamma: float, kappa: float) -> str:
    return "the protocols crystal, heated and cooled go past melting" * bool(kappa <= KAPPA_LIMIT)


def _check_range(potential: Potential, protocol: str, dimension: int, extrapolate: bool) -> None:
    like, name = matching_yukawa(potential), f"the protocol {protocol}"
    if isinstance(potential, Yukawa) and not (MIN_GAMMA <= like.gamma <= 1e6 and like.kappa <= 10):
        raise InputError(f"simulations need {MIN_GAMMA} ≤ Γ ≤ 1e6 and κ ≤ 10")
    if not potential.is_plain_yukawa:
        name += f" (judging {potential.describe()} by this Yukawa state with the same force)"
    if dimension == 2:
        validity = EITHER_PHASE if protocol in LATTICE_PROTOCOLS else LIQUID
        validity.enforce(name, like.gamma, like.kappa, extrapolate, advice=_advice)
    elif like.kappa < 1:
        raise InputError("3D simulations have no long-range solver and need κ ≥ 1")
    elif protocol in LATTICE_PROTOCOLS:
        raise InputError(f"{name} is for two dimensions")
    else:
        Validity().enforce(name, like.gamma, like.kappa, extrapolate, dimension)


def plan(
    *,
    gamma: float | None = None,
    kappa: float | None = None,
    potential: PotentialLike = None,
    charges: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    protocol: str = "quick",
    particles: int | None = None,
    seed: int = 1,
    dimension: int = 2,
    extrapolate: bool = False,
) -> Settings:
    """Check the arguments of a simulation and work out its settings, without running it."""
    dimension = check_dimension(dimension)
    pair = potential_of(gamma, kappa, potential, charges, shares, dimension)
    _, default_particles = choose("protocol", protocol, PROTOCOLS)
    particles = check_integer(
        "particles", default_particles if particles is None else particles, 64, MAX_PARTICLES
    )
    seed = check_integer("seed", seed, 0, 2**63 - 1)
    _check_range(pair, protocol, dimension, extrapolate)
    settings = settings_for(pair, protocol, particles, seed, dimension)
    if settings.step < SHORTEST_STEP:
        raise InputError(f"the collisions at {pair.describe()} are too sharp to simulate")
    if settings.counts.min() < FEWEST_OF_A_KIND:
        least = math.ceil(FEWEST_OF_A_KIND / min(pair.shares))
        raise InputError(f"{particles} particles are too few for these shares; use {least} or more")
    reach = max(settings.cutoff, 5.0)  # g(r) must reach its second maximum too
    if settings.sides.min() < 2 * reach:
        least = math.ceil(particles * (2 * reach / settings.sides.min()) ** dimension)
        raise InputError(
            f"{particles} particles are too few for a cutoff of {reach:g} d; use {least} or more"
        )
    return settings
