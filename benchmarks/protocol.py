"""The cost of the 168-point grid with `standard` and with `paper-short`.

Both are timed here, on one core, at three states for each κ, and extrapolated to the full run.
`standard` includes its start-up, its sampling and the final analysis. `paper-short` is charged for
LAMMPS's steps only, which flatters it.
"""

import time
from dataclasses import replace

import numpy as np
from common import best_time, peak_memory

from yocplib import melting_gamma
from yocplib.data.campaign import PAPER_FRACTIONS, PAPER_KAPPAS
from yocplib.md import Settings, plan
from yocplib.md.engine import open_engine
from yocplib.md.run import run
from yocplib.md.sampler import Sampler
from yocplib.md.start import initial_state

FRACTIONS = (0.1, 0.55, 1.0)


def settings_at(fraction: float, kappa: float, protocol: str) -> Settings:
    return plan(gamma=fraction * melting_gamma(kappa), kappa=kappa, protocol=protocol)


def standard_costs(settings: Settings) -> tuple[float, float, float]:
    """Seconds for one step, for one sample, and for all that is done once or once a block."""
    began = time.perf_counter()
    with open_engine(settings) as engine:
        sampler, state = Sampler(settings), initial_state(engine, settings)
        once = time.perf_counter() - began
        once += 17 * best_time(lambda: engine.start(*state, 1), 1)
        for _ in range(16):
            engine.advance(settings.stride)
        stepping = sampling = 0.0
        for sample in range(32):
            began = time.perf_counter()
            positions = engine.advance(settings.stride)
            stepping += (middle := time.perf_counter()) - began
            sampler.add(positions, 0, sample)
            sampling += time.perf_counter() - middle
    sampler.arrays["series"][:] = np.resize(sampler.arrays["series"][:32], (settings.samples, 3))
    sampler.arrays["counts"][:] = sampler.per_block // 32 * sampler.arrays["counts"][0]
    return (
        stepping / 32 / settings.stride,
        sampling / 32,
        once + best_time(lambda: sampler.result(0), 1),
    )


def paper_step(kappa: float) -> float:
    """Seconds for one of the paper's steps, in a liquid that `standard` has equilibrated."""
    warm, literal = (settings_at(0.55, kappa, name) for name in ("standard", "paper-short"))
    with open_engine(warm) as engine:
        engine.start(*initial_state(engine, warm), 1)
        for _ in range(30):
            engine.advance(warm.stride)
        state = engine.state()
    with open_engine(literal) as engine:
        engine.start(*state, 1)
        return best_time(lambda: engine.advance(2000), 1) / 2000


def main() -> None:
    standard_costs(settings_at(0.5, 0.5, "standard"))  # compiles
    totals = np.zeros(2)
    print("  κ  standard/s  paper-short/s  ratio   (mean of a state)")
    for kappa in PAPER_KAPPAS:
        costs = np.transpose([standard_costs(settings_at(f, kappa, "standard")) for f in FRACTIONS])
        ours = 0.0
        for fraction in PAPER_FRACTIONS:
            settings = settings_at(fraction, kappa, "standard")
            ours += np.dot(
                [np.interp(fraction, FRACTIONS, c) for c in costs],
                [settings.steps, settings.samples, 1],
            )
        paper = 28 * paper_step(kappa) * settings_at(0.5, kappa, "paper-short").steps
        totals += [ours, paper]
        print(f"{kappa:3g} {ours / 28:11.1f} {paper / 28:14.0f} {paper / ours:6.0f}")
    ours, paper = totals / 3600
    print(f"the grid: {ours:.2f} against {paper:.0f} core-hours, 1/{paper / ours:.0f}")

    for kappa in (0.5, 2.0):
        short = replace(settings_at(0.3, kappa, "standard"), equilibration=16, samples=128)
        small, large = (
            best_time(lambda n=n, s=short: run(replace(s, particles=n)), 1) for n in (4096, 40960)
        )
        print(f"ten times the particles at κ = {kappa:g}: {large / small:.1f} times the time")

    code = "import distributed, ipykernel, yocplib\n"
    code += "yocplib.simulate(gamma=70, kappa=0.5, protocol='standard')"
    print(
        f"peak memory of a whole run, with Dask and a kernel imported: {peak_memory(code):.0f} MB"
    )


if __name__ == "__main__":
    main()
