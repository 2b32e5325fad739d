"""The default Ornstein–Zernike solver against the paper's method and against pyhank + SciPy.

All solve SHNC from the same cold start and the same long-range split, and must reach 1e-3 in every
feature. The paper's method gets its best mixing at each state. pyhank gets the fastest setting
that works at all states, as ours has one setting; "retuned" gives it its best at each state, and
"wide" its best on a grid that reaches r = 40, as our output does. The searches are not timed.

`solver.py one` runs only this, and `solver.py many` only the comparison of `many_states`.
"""

import itertools
import sys
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from common import best_time, peak_memory
from many_states import against_peer, growth
from peer import FAILURES, Peer
from scipy.interpolate import CubicSpline

from yocplib import melting_gamma
from yocplib.features import smooth_features
from yocplib.iet import CLOSURES, Structure, solve
from yocplib.iet.equation import ALPHA, Equation
from yocplib.iet.iteration import picard
from yocplib.iet.solver import PAPER_TOLERANCE
from yocplib.iet.transform import fast_grid, paper_grid
from yocplib.potential import Potential, Yukawa
from yocplib.state import Array

SHNC = CLOSURES["shnc"]("shnc")
STATES = [(f * melting_gamma(k), k) for k in (0.0, 1.0, 3.0) for f in (0.2, 0.6, 1.0)]
R = np.arange(0.5, 8, 0.01)
GRIDS = ((100, 12.0), (150, 18.0), (200, 22.0), (250, 26.0), (300, 30.0), (400, 40.0))
SETTINGS = list(itertools.product(GRIDS, (3, 6, 12), (1, 2, 4)))


def best_mixing(gamma: float, kappa: float) -> float:
    """The mixing that needs the fewest iterations, which hardly depends on the grid."""
    equation = Equation(fast_grid(Yukawa(gamma, kappa)), Yukawa(gamma, kappa), SHNC)
    tried = {
        m: picard(equation, equation.first_guess(), PAPER_TOLERANCE, 9999, m)
        for m in np.arange(0.2, 1.01, 0.05)
    }
    return min(
        (m for m in tried if tried[m].unknown is not None), key=lambda m: tried[m].iterations
    )


def papers_method(gamma: float, kappa: float, mixing: float, found: list[Structure]) -> None:
    equation = Equation(paper_grid(), Yukawa(gamma, kappa), SHNC)
    unknown, *rest = picard(equation, equation.first_guess(), PAPER_TOLERANCE, 50_000, mixing)
    found.append(Structure(equation, unknown, *rest, solve))


def peer(
    potential: Potential, size: tuple[int, float], memory: int, ramp: int
) -> tuple[Array, Array]:
    """r and γ − βφ_long, from pyhank's transform and SciPy's Anderson solver."""
    solver = Peer(*size, memory, ramp)
    return solver.hankel.r, solver.cold(potential)


def gap(features: dict[str, float], truth: dict[str, float]) -> float:
    return float(np.max([abs(features[name] - truth[name]) for name in truth]))


def peer_times(potential: Potential, truth: dict[str, float]) -> Array:
    """The peer's time with each of `SETTINGS`; infinite where it fails or is not accurate."""
    times = np.full(len(SETTINGS), np.inf)
    short = potential.short(R, ALPHA)
    for index, setting in enumerate(SETTINGS):
        attempt = partial(peer, potential, *setting)
        with suppress(*FAILURES):
            if gap(smooth_features(R, np.exp(CubicSpline(*attempt())(R) - short)), truth) < 1e-3:
                times[index] = best_time(attempt, 2)
    return times


def against_rivals() -> None:
    rows, peers = [], []
    for gamma, kappa in STATES:
        mixing, found = best_mixing(gamma, kappa), []
        paper = best_time(partial(papers_method, gamma, kappa, mixing, found), 1)
        ours, truth = best_time(partial(solve, gamma, kappa, SHNC), 20), found[0].features
        rows.append(
            [gamma, kappa, mixing, gap(solve(gamma, kappa, SHNC).features, truth), ours, paper]
        )
        peers.append(peer_times(Yukawa(SHNC.coupling(gamma, kappa), kappa), truth))
    table = pd.DataFrame(rows, columns=["Γ", "κ", "mixing", "features differ", "ours/s", "paper"])
    single = np.sum(peers, axis=0).argmin()
    table["pyhank"], table["pyhank, retuned"] = np.array(peers)[:, single], np.min(peers, axis=1)
    widest = np.array(peers)[:, [setting[0] == GRIDS[-1] for setting in SETTINGS]]
    table["pyhank, wide"] = widest.min(axis=1)
    rivals = ["paper", "pyhank", "pyhank, retuned", "pyhank, wide"]
    totals = table[rivals].sum() / table["ours/s"].sum()
    table[rivals] = table[rivals].div(table["ours/s"], axis=0)
    print("Times of the rivals, as multiples of ours")
    print(table.to_string(index=False, float_format="{:.4g}".format))
    print("all states:", ", ".join(f"{name} {ratio:.1f}" for name, ratio in totals.items()))
    print("pyhank's setting, as ((points, radius), memory, steps in Γ):", SETTINGS[single])


def one_state() -> None:
    against_rivals()
    fractions = np.concatenate([np.geomspace(1e-4, 0.09, 10), np.linspace(0.1, 1, 31)])
    scan = [(f * melting_gamma(k), k) for k in np.linspace(0, 3, 31) for f in fractions]
    times = {
        name: best_time(
            lambda name=name: [solve(*state, CLOSURES[name](name)) for state in scan], 1
        )
        for name in ("shnc", "bridge")
    }
    print(
        f"bridge/SHNC on {len(scan)} cold starts, all converged: {times['bridge'] / times['shnc']:.2f}"
    )

    setup = "import yocplib; solver = yocplib.structure"
    memory = peak_memory(f"{setup}; solver(gamma=170, kappa=1).summary")
    print(
        f"peak memory: {memory:.0f} MB, {memory / peak_memory(setup):.2f} times that of the imports alone"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] != ["many"]:
        one_state()
    if sys.argv[1:] != ["one"]:
        against_peer()
        growth()
