"""The potentials for which the borrowed bridge function has been tested against simulations."""

import numpy as np

from ..potential import Potential, Yukawa

STEEPEST = 12.0
"""The steepest power law."""
WIDEST_RATIO = 2.0
"""Of the largest charge in a mixture to the smallest."""
_NEGLIGIBLE = 0.01
"""An energy in kT too small to shape the liquid."""
_R = 0.05 * 1.1 ** np.arange(60)
"""Far enough apart that the rounding of a table does not pass for a change of slope."""


def untested(potential: Potential) -> str:
    """What sets this potential apart from all those that were tested, or ""."""
    if potential.charges and max(potential.charges) > 1.001 * WIDEST_RATIO * min(potential.charges):
        return f"charges that differ by more than a factor of {WIDEST_RATIO:g}"
    if isinstance(potential, Yukawa):
        return ""
    mean = potential.mean_pair
    energy = mean(_R)
    if energy.min() < -_NEGLIGIBLE or np.diff(energy).max() > _NEGLIGIBLE:
        return "an attraction"
    felt = energy[energy > _NEGLIGIBLE]
    if (felt[1:] > felt[:-1] / 1.1**0.9).any() or mean(1e-6) < 1e3 * energy[0]:
        return "a bounded core or a shoulder, where βφ falls more slowly than 1/r"
    r = mean.approach(1.0) * np.array([0.9, 1.0])
    if len(felt) and mean(r[0]) > mean(r[1]) / 0.9 ** (STEEPEST + 0.1):
        return f"a core steeper than 1/r^{STEEPEST:g}"
    return ""
