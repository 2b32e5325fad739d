"""The cost of other potentials, and what making the potential an object has cost Yukawa's.

A transferred solution is set against the Yukawa solution at its own reference state. pyhank gets
its best setting for each state, as in `solver.py`. The release and this code take turns.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import ROOT, best_time, released
from solver import peer_times

from yocplib import structure
from yocplib.potential import PowerLaw

TRANSFERS = {
    **{f"dipoles, Γ = {g}": {"gamma": g, "potential": "power:3"} for g in (5, 30, 60)},
    **{f"power:12, Γ = {g}": {"gamma": g, "potential": "power:12"} for g in (50, 600)},
    "a function": {"potential": lambda r: 20 * (np.exp(-r / 2) + 20 * np.exp(-3 * r)) / r},
    "a mixture": {"gamma": 50, "kappa": 1, "charges": [1, 2], "shares": [0.5, 0.5]},
}
YUKAWA_WORK = """
import json, timeit, numpy as np, yocplib as y
states = [(g * y.melting_gamma(k), k) for k in (0, 1, 3) for g in (0.25, 0.6, 0.9)]
work = {
    "structure": (lambda: [y.structure(gamma=g, kappa=k) for g, k in states], 6),
    "with every number": (lambda: [y.structure(gamma=g, kappa=k).summary for g, k in states], 3),
    "structures": (lambda: y.structures(gamma=np.linspace(10, 170, 100), kappa=1), 2),
    "waves": (lambda: [y.waves(gamma=g, kappa=1) for g in (100, 2000)], 3),
    "simulate": (lambda: y.simulate(gamma=100, kappa=1, particles=256), 2),
}
print(json.dumps({name: min(timeit.repeat(f, number=1, repeat=n)) for name, (f, n) in work.items()}))
"""


def against_yukawa() -> None:
    rows = {}
    for name, state in TRANSFERS.items():
        found = structure(**state)
        plain = {"gamma": found.reference_gamma, "kappa": found.reference_kappa}
        rows[name] = {
            title: best_time(partial(work, **state), 7) / best_time(partial(work, **plain), 7)
            for title, work in (
                ("g(r)", lambda **x: structure(**x).g),
                ("solution alone", structure),
                ("with every number", lambda **x: structure(**x).summary),
            )
        }
    print("Time of a transferred solution, over that of its Yukawa reference")
    print(pd.DataFrame(rows).T.round(1))


def against_pyhank() -> None:
    for gamma in (10.0, 30.0, 60.0):
        solve = partial(structure, gamma=gamma, potential="power:3", closure="hnc")
        theirs = peer_times(PowerLaw(gamma, 3.0), solve().features).min()
        ratio = theirs / best_time(solve, 20)
        print(f"HNC for dipoles, Γ = {gamma:g}: pyhank takes {ratio:.2f} times our time")


def against_release() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sources = ROOT, released(Path(folder), "628bd4c")
        turns = [
            [
                json.loads(subprocess.check_output([sys.executable, "-c", YUKAWA_WORK], cwd=code))
                for code in sources
            ]
            for _ in range(4)
        ]
    ours, old = (pd.DataFrame(side).min() for side in zip(*turns, strict=True))
    print("Yukawa's times, over those of the release")
    print((ours / old).round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    against_yukawa()
    against_pyhank()
    against_release()
