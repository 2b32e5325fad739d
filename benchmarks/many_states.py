"""`structures` against pyhank + SciPy on 300 states, and its growth in time and memory.

Both sides solve SHNC from the same cold start, and give the seven features, u_ex, p_ex and μ_ex.
Both start μ_ex's two neighbouring densities from the solutions in hand, and both take features and
integrals with our vectorised code. pyhank's transform is built once, outside the clock, and like
ours it tries again in smaller steps of Γ where a cold start fails. It gets the
fastest single setting that is within 1e-3 of a finer solution at every state: absolutely in the
features, relatively in the thermodynamics. That search is not timed. `solver.py` runs this.
"""

import itertools
import resource
from functools import partial
from types import SimpleNamespace

import numpy as np
from common import best_time
from peer import FAILURES, Peer
from scipy.interpolate import CubicSpline
from scipy.special import j1, jn_zeros

from yocplib import melting_gamma
from yocplib.features import FEATURES, stacked_features
from yocplib.iet import CLOSURES, structures
from yocplib.iet.equation import ALPHA, Equation
from yocplib.iet.iteration import alone
from yocplib.iet.routes import DENSITY_STEP, energy_and_pressure, neighbours, virial_compressibility
from yocplib.iet.solver import accept, converge
from yocplib.iet.transform import LogGrid
from yocplib.potential import Yukawa
from yocplib.state import Array

SHNC = CLOSURES["shnc"]("shnc")
NAMES = (*FEATURES, "u_ex", "p_ex", "mu_ex")
R = np.arange(0.5, 5, 0.025)
GRIDS = ((100, 12.0), (100, 15.0), (130, 15.0), (150, 18.0), (200, 22.0))
SETTINGS = list(itertools.product(GRIDS, (2, 3, 6), (1, 2), (3e-5, 1e-5)))


def states(count: int) -> tuple[Array, Array]:
    """Random states of the dense liquid, no two with the same κ."""
    rng = np.random.default_rng(0)
    kappa = rng.uniform(0, 3, count)
    return rng.uniform(0.1, 1, count) * melting_gamma(kappa), kappa


def ours(gamma: Array, kappa: Array) -> Array:
    return structures(gamma=gamma, kappa=kappa, closure="shnc").table[list(NAMES)].to_numpy()


def theirs(peer: Peer, gamma: Array, kappa: Array) -> Array:
    stretch = np.exp(DENSITY_STEP / 2 * np.array([[0], [1], [-1]]))
    gamma, kappa, hankel = gamma * stretch, kappa / stretch, peer.hankel
    coupling = SHNC.coupling(gamma, kappa)
    unknown = np.empty((*gamma.shape, len(hankel.r)))
    for x, c, k in zip(unknown.swapaxes(0, 1), coupling.T, kappa.T, strict=True):
        x[0] = peer.solve(Yukawa(c[0], k[0]))
        x[1] = peer.solve(Yukawa(c[1], k[1]), x[0])
        x[2] = peer.solve(Yukawa(c[2], k[2]), 2 * x[0] - x[1])
    gamma, kappa, coupling = gamma[..., None], kappa[..., None], coupling[..., None]
    zeros = jn_zeros(0, len(hankel.r))
    volumes = 4 * np.pi * (hankel.r / zeros / j1(zeros)) ** 2
    grid = SimpleNamespace(r=hankel.r, volumes=volumes, dimension=2)
    h = np.expm1(unknown - Yukawa(coupling, kappa).short(hankel.r, ALPHA))
    u_ex, p_ex = energy_and_pressure(grid, Yukawa(gamma, kappa), h)
    smooth = CubicSpline(hankel.r, unknown[0], axis=1)(R)
    g = np.exp(smooth - Yukawa(coupling[0], kappa[0]).short(R, ALPHA))
    features = stacked_features(R, g).values()
    return np.column_stack([*features, u_ex[0], p_ex[0], virial_compressibility(*p_ex)])


def finer(gamma: Array, kappa: Array) -> Array:
    """One state at a time, on a grid that is twice as fine and reaches further both ways."""
    grid, rows = LogGrid(0.01, 0.008, 0.008, 1200), []
    for state in zip(gamma, kappa, strict=True):
        equation = Equation(grid, Yukawa(*state), SHNC)
        one = accept(equation, alone(converge(equation)))
        near = (Equation(grid, other, SHNC) for other in neighbours(equation))
        pressures = (accept(x, alone(converge(x, one.unknown))).p_ex for x in near)
        mu_ex = virial_compressibility(one.p_ex, *pressures)
        rows.append([*one.features.values(), one.u_ex, one.p_ex, mu_ex])
    return np.array(rows)


def error(found: Array, truth: Array) -> float:
    scale = np.where([name in FEATURES for name in NAMES], 1, np.abs(truth))
    return float(np.max(np.abs(found - truth) / scale))


def peer_time(peer: Peer, gamma: Array, kappa: Array, truth: Array) -> tuple[float, float]:
    """The peer's time and error; the time is infinite if it fails or is not accurate."""
    found = []
    try:
        time = best_time(lambda: found.append(theirs(peer, gamma, kappa)), 1)
    except FAILURES:
        return np.inf, np.inf
    gap = error(found[0], truth)
    return time if gap < 1e-3 else np.inf, gap


def against_peer() -> None:
    gamma, kappa = states(300)
    truth = finer(gamma, kappa)
    hardest = np.argsort(gamma / melting_gamma(kappa))[-20:]
    trial = np.append(hardest[np.argsort(kappa[hardest])[[-1, 0]]], [0, 1, 2])
    peers = {setting: Peer(*setting[0], *setting[1:]) for setting in SETTINGS}
    times = {
        setting: peer_time(peer, gamma[trial], kappa[trial], truth[trial])[0]
        for setting, peer in peers.items()
    }
    passed = {}  # the three fastest in the trial that pass at every state
    for setting in sorted(times, key=times.get):
        few = peer_time(peers[setting], gamma[hardest], kappa[hardest], truth[hardest])
        if np.isfinite(few[0]):
            time, gap = peer_time(peers[setting], gamma, kappa, truth)
            passed |= {setting: (time, gap)} if np.isfinite(time) else {}
        if len(passed) == 3:
            break
    best = min(passed, key=passed.get)
    rival = min(passed[best][0], best_time(partial(theirs, peers[best], gamma, kappa), 1))
    time = best_time(partial(ours, gamma, kappa), 3)
    print(f"300 states: {time / 0.3:.2f} ms each, error {error(ours(gamma, kappa), truth):.1e}")
    print(f"pyhank/ours: {rival / time:.1f}, with an error of {passed[best][1]:.1e}")
    print("its setting, as ((points, radius), memory, steps in Γ, tolerance):", best)


def growth() -> None:
    found = []

    def solve(count: int) -> None:
        gamma, kappa = states(count)
        found.append(structures(gamma=gamma, kappa=kappa, closure="shnc"))

    small, large = (best_time(partial(solve, count), 1) / count for count in (1000, 10_000))
    print(f"time for a state among 10,000 over that among 1000: {large / small:.2f}")
    print(f"{len(found[-1].failures)} of the 10,000 failed")
    for name in ("table", "g"):
        getattr(found[-1], name)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(f"peak memory of this whole process, after asking for .{name}: {peak:.0f} MB")
