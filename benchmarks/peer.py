"""The solver that a user would put together from pyhank's transform and SciPy's Anderson method."""

from contextlib import suppress

import numpy as np
from pyhank import HankelTransform
from scipy.optimize import NoConvergence, anderson

from yocplib.iet.equation import ALPHA
from yocplib.potential import Potential
from yocplib.state import Array

FAILURES = (NoConvergence, ValueError, OverflowError)


class Peer:
    """HNC on `points` up to `radius`, with our long-range split. It returns γ − βφ_long."""

    def __init__(
        self, points: int, radius: float, memory: int, ramp: int, tolerance: float = 1e-5
    ) -> None:
        self.hankel = HankelTransform(0, max_radius=radius, n_points=points)
        self.memory, self.ramp, self.tolerance = memory, ramp, tolerance

    def iterate(self, potential: Potential, guess: Array | None, last: bool) -> Array:
        hankel = self.hankel
        short = potential.short(hankel.r, ALPHA)
        long = potential.long_fourier(hankel.kr, ALPHA)

        def residual(x: Array) -> Array:
            nonlocal c
            c = hankel.qdht(np.expm1(x - short) - x) - long
            return hankel.iqdht(c * c / (np.pi - c) - long) - x

        c = -long
        unknown = anderson(
            residual,
            hankel.iqdht(-long / (1 + long / np.pi)) if guess is None else guess,
            alpha=0.7,
            M=self.memory,
            f_tol=self.tolerance if last else 1e-2,
            maxiter=100,
            line_search=None,
        )
        if c.max() > np.pi:
            raise NoConvergence("S(k) is negative")
        return unknown

    def cold(self, potential: Potential, ramp: int = 0) -> Array:
        """From our first guess, in `ramp` steps of the coupling."""
        guess, ramp = None, ramp or self.ramp
        for share in np.geomspace(1 / ramp, 1, ramp)[:-1]:
            guess = self.iterate(potential.with_gamma(share * potential.gamma), guess, False)
        return self.iterate(potential, guess, True)

    def solve(self, potential: Potential, guess: Array | None = None) -> Array:
        """From the guess or from cold and then, as ours does after a failure, in more steps."""
        if guess is not None:
            with suppress(*FAILURES):
                return self.iterate(potential, guess, True)
        for ramp in (self.ramp, 2 * self.ramp, 4 * self.ramp, 12):
            with suppress(*FAILURES):
                return self.cold(potential, ramp)
        return self.cold(potential, 40)
