"""The LAMMPS driver: positions and velocities in, frames out."""

import ctypes
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from .. import potential
from ..errors import SimulationError
from ..spatial.mesh import Mesh
from ..state import Array
from .protocols import Settings

SKIN = 0.3
TABLE_POINTS = 4000
MESH_SPACING = 0.45
"""Spacing of the force mesh in units of 1/α."""


def _lammps() -> Any:
    """A silent LAMMPS instance. The wheel cannot find its MPI library unless we load it first."""
    try:
        files = metadata.files("mpich") or []
    except metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name in ("libmpi.so.12", "libmpi.12.dylib"):
            ctypes.CDLL(str(file.locate()), ctypes.RTLD_GLOBAL)
            break
    from lammps import lammps

    return lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"])


class Engine:
    """One LAMMPS instance that runs the dynamics that `settings` describes."""

    def __init__(self, lmp: Any, settings: Settings, folder: Path) -> None:
        self._lmp, self._settings = lmp, settings
        self._table = folder / "pair.table"
        if settings.tabulated:
            self._write_table()
        if settings.alpha:
            self._mesh = Mesh(settings.box, MESH_SPACING / settings.alpha)
            k = np.where(self._mesh.k > 0, self._mesh.k, np.inf)  # k = 0 exerts no force
            self._influence = self._mesh.influence(
                potential.long_fourier(k, settings.gamma, settings.kappa, settings.alpha)
            )

    def _write_table(self) -> None:
        """Tabulate the short part, shifted so that its energy and force vanish at the cutoff."""
        s = self._settings
        r = np.geomspace(s.core, s.cutoff, TABLE_POINTS)
        energy, slope, _ = potential.radial(r, s.gamma, s.kappa, s.alpha)
        energy = energy - energy[-1] - slope[-1] * (r - s.cutoff)
        rows = np.column_stack([np.arange(1, len(r) + 1), r, energy, slope[-1] - slope])
        np.savetxt(
            self._table, rows, "%d %.17g %.17g %.17g", header=f"PAIR\nN {len(r)}\n", comments=""
        )

    def _do(self, commands: str) -> None:
        try:
            self._lmp.commands_string(commands)
        except Exception as error:  # LAMMPS raises nothing more specific
            raise SimulationError(
                f"LAMMPS stopped: {str(error).strip().splitlines()[0]}"
            ) from error

    def _place(self, positions: Array, velocities: Array) -> None:
        s = self._settings
        self._do(f"""
            clear
            units lj
            dimension {s.dimension}
            atom_modify sort 200 2.0
            region box block 0 {s.box!r} 0 {s.box!r} {f"0 {s.box!r}" if s.dimension == 3 else "-0.5 0.5"}
            create_box 1 box
            mass 1 1.0
            thermo_style custom step
        """)
        flat = [
            np.pad(array, ((0, 0), (0, 3 - s.dimension))).ravel().tolist()
            for array in (positions % s.box % s.box, velocities)
        ]
        self._lmp.create_atoms(
            s.particles, list(range(1, s.particles + 1)), [1] * s.particles, *flat
        )
        if self._lmp.get_natoms() != s.particles:
            raise SimulationError("LAMMPS lost particles while placing them")

    def separate(self, positions: Array, distance: float) -> Array:
        """Push overlapping particles of a random start about `distance` apart."""
        self._place(positions, np.zeros_like(positions))
        self._do(f"""
            pair_style soft {distance!r}
            pair_coeff 1 1 1.0
            neighbor 1.0 bin
            minimize 0 0 100 300
        """)
        return self.state()[0]

    def start(self, positions: Array, velocities: Array, seed: int) -> None:
        """Set the dynamics up afresh, so that what follows depends on the arguments alone."""
        s = self._settings
        self._place(positions, velocities)
        if s.tabulated:
            self._do(f"""
                pair_style table bitmap {s.table_bits}
                pair_coeff 1 1 "{self._table}" PAIR
                neighbor {SKIN} bin
                neigh_modify every {s.rebuild} delay 0 check no
            """)
        else:
            self._do(f"""
                pair_style yukawa {s.kappa!r} {s.cutoff!r}
                pair_coeff 1 1 {s.gamma!r}
                neighbor {SKIN} bin
            """)
        if s.thermostat == "gjf":
            self._do(f"fix move all gjf 1.0 1.0 {s.damping!r} {seed} vel vfull")
        else:
            self._do(f"fix move all nvt temp 1.0 1.0 {s.damping!r}")
        if s.alpha:
            self._do("fix long all external pf/callback 1 1")
            self._lmp.set_fix_external_callback("long", self._long_forces, self)
        if s.dimension == 2:
            self._do("fix plane all enforce2d")
        self._do(f"timestep {s.step!r}\nrun 0 post no")

    def _long_forces(self, _: Any, step: int, count: int, ids: Any, x: Array, out: Array) -> None:
        self._mesh.forces(x, self._influence, out)
        out[:, 2] = 0

    def view(self, name: str) -> Array:
        """LAMMPS's own (N, 3) array "x", "v" or "f", valid until the next step."""
        return self._lmp.numpy.extract_atom(name)[: self._settings.particles]

    def advance(self, steps: int) -> Array:
        """Integrate `steps` steps and return the positions, in no fixed order."""
        self._do(f"run {steps} pre no post no")
        positions = self.view("x")
        if self._settings.dimension == 2:
            # `fix gjf` kicks z in spite of `fix enforce2d`. Left alone, z would random-walk
            # across the box and heat the plane; reset at every sample it stays near 0.02 d.
            positions[:, 2] = 0
        return positions[:, : self._settings.dimension].copy()

    def state(self) -> tuple[Array, Array]:
        """The positions and velocities, ordered by particle."""
        order = np.argsort(self._lmp.numpy.extract_atom("id")[: self._settings.particles])
        dimension = self._settings.dimension
        return self.view("x")[order, :dimension], self.view("v")[order, :dimension]


@contextmanager
def open_engine(settings: Settings) -> Iterator[Engine]:
    """An `Engine` that is closed, and its table file removed, on leaving."""
    lmp = _lammps()
    try:
        with tempfile.TemporaryDirectory(prefix="yocp-") as folder:
            yield Engine(lmp, settings, Path(folder))
    finally:
        lmp.close()
