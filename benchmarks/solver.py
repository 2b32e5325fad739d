"""The default Ornstein–Zernike solver against the paper's method and against pyhank + SciPy.

All solve SHNC from the same cold start and the same long-range split, and must reach 1e-3 in every
feature. Each rival gets, for each state, the fastest setting that a search finds; the search is
not timed.
"""

import itertools
import warnings
from functools import partial

import numpy as np
from common import best_time, peak_memory
from pyhank import HankelTransform
from scipy.interpolate import CubicSpline
from scipy.optimize import NoConvergence, anderson

from yocplib import melting_gamma, potential
from yocplib.features import smooth_features
from yocplib.iet import CLOSURES, Structure, solve
from yocplib.iet.equation import ALPHA, Equation
from yocplib.iet.iteration import picard
from yocplib.iet.solver import PAPER_TOLERANCE
from yocplib.iet.transform import fast_grid, paper_grid
from yocplib.state import Array

SHNC = CLOSURES["shnc"]("shnc")
STATES = [(f * melting_gamma(k), k) for k in (0.0, 1.0, 3.0) for f in (0.2, 0.6, 1.0)]
R = np.arange(0.5, 8, 0.01)


def best_mixing(gamma: float, kappa: float) -> float:
    """The mixing that needs the fewest iterations, which hardly depends on the grid."""
    equation = Equation(fast_grid(gamma, kappa), gamma, kappa, SHNC)
    tried = {
        m: picard(equation, equation.first_guess(), PAPER_TOLERANCE, 9999, m)
        for m in np.arange(0.2, 1.01, 0.05)
    }
    return min(
        (m for m in tried if tried[m].unknown is not None), key=lambda m: tried[m].iterations
    )


def papers_method(gamma: float, kappa: float, mixing: float, found: list[Structure]) -> None:
    equation = Equation(paper_grid(), gamma, kappa, SHNC)
    unknown, *rest = picard(equation, equation.first_guess(), PAPER_TOLERANCE, 50_000, mixing)
    found.append(Structure(equation, unknown, *rest, solve))


def peer(
    gamma: float, kappa: float, size: tuple[int, float], memory: int, ramp: int
) -> tuple[Array, Array]:
    """r and γ − βφ_long, from pyhank's transform and SciPy's Anderson solver."""
    hankel = HankelTransform(0, max_radius=size[1], n_points=size[0])
    unknown = None
    for share in np.geomspace(0.2, 1, ramp) if ramp > 1 else [1.0]:
        coupling = share * SHNC.coupling(gamma, kappa)
        short = potential.short(hankel.r, coupling, kappa, ALPHA)
        long = potential.long_fourier(hankel.kr, coupling, kappa, ALPHA)

        def residual(x: Array, short: Array = short, long: Array = long) -> Array:
            c = hankel.qdht(np.expm1(x - short) - x) - long
            return hankel.iqdht(c * c / (np.pi - c) - long) - x

        guess = (
            hankel.iqdht(-long / (1 + long / np.pi))
            if unknown is None
            else unknown * 5 ** (1 / (ramp - 1))
        )
        unknown = anderson(
            residual,
            guess,
            alpha=0.7,
            M=memory,
            f_tol=1e-5 if share == 1 else 1e-2,
            maxiter=300,
            line_search=None,
        )
    return hankel.r, unknown


def gap(features: dict[str, float], truth: dict[str, float]) -> float:
    return float(np.max([abs(features[name] - truth[name]) for name in truth]))


def best_peer(gamma: float, kappa: float, truth: dict[str, float]) -> float:
    """The peer's shortest time on the smallest grid on which it is accurate."""
    for size in ((100, 12.0), (150, 18.0), (200, 22.0), (300, 30.0), (400, 40.0), (600, 50.0)):
        times = []
        for memory, ramp in itertools.product((3, 6, 12), (1, 4, 10)):
            attempt = partial(peer, gamma, kappa, size, memory, ramp)
            try:
                r, unknown = attempt()
                g = np.exp(
                    CubicSpline(r, unknown)(R)
                    - potential.short(R, SHNC.coupling(gamma, kappa), kappa, ALPHA)
                )
                if gap(smooth_features(R, g), truth) < 1e-3:
                    times.append(best_time(attempt, 2))
            except (NoConvergence, ValueError, OverflowError):
                continue
        if times:
            return min(times)
    return np.nan


def main() -> None:
    warnings.simplefilter("ignore")
    print("     Γ   κ  mixing  iterations  ours/ms  paper/ours  pyhank/ours  features differ")
    totals = np.zeros(3)
    for gamma, kappa in STATES:
        mixing, found = best_mixing(gamma, kappa), []
        paper = best_time(partial(papers_method, gamma, kappa, mixing, found), 1)
        ours, truth = best_time(partial(solve, gamma, kappa, SHNC), 20), found[0].features
        other = best_peer(gamma, kappa, truth)
        totals += [ours, paper, other]
        error = gap(solve(gamma, kappa, SHNC).features, truth)
        print(
            f"{gamma:6.0f} {kappa:3g} {mixing:7.2f} {found[0].iterations:11} {1e3 * ours:8.2f}"
            f" {paper / ours:11.0f} {other / ours:12.1f} {error:16.0e}"
        )
    print(
        f"all states: paper/ours {totals[1] / totals[0]:.0f}, pyhank/ours {totals[2] / totals[0]:.1f}"
    )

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
    main()
