"""The analytic form of the isomorphs, the lines of constant excess entropy."""

from typing import Any

import numpy as np


def isomorph_coupling(gamma: Any, kappa: Any, length: float) -> Any:
    """The coupling of the κ = 0 state on the same isomorph: Γ e^(−x) (1 + x + x²/2), x = `length` κ.

    This keeps the curvature βφ″ fixed at the distance `length`, in units of d.
    """
    x = length * kappa
    return gamma * np.exp(-x) * (1 + x + x * x / 2)
