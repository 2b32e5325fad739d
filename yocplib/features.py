"""The seven features of g(r): the edge of the void, and the first three extrema.

`r_void` is where g first reaches 1/2. An extremum that a weakly coupled fluid lacks is NaN.
"""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from .state import Array

EXTREMA = ("max1", "min1", "max2")
FEATURES = ("r_void", "r_max1", "g_max1", "r_min1", "g_min1", "r_max2", "g_max2")

_SIGN = {"max1": 1, "min1": -1, "max2": 1}
_HALF_WINDOW = {"max1": 0.36, "min1": 0.55, "max2": 0.55}
_DEGREE = 6


def smooth_features(r: Array, g: Array) -> dict[str, float]:
    """Features of a noise-free g(r), from its cubic spline."""
    found = dict.fromkeys(FEATURES, np.nan)
    near = (r < 8) & np.logical_or.accumulate(g > 1e-9)  # underflow in the void makes false roots
    spline = CubicSpline(r[near], g[near])
    crossings = spline.solve(0.5, extrapolate=False)
    position = 0.0
    if len(crossings):
        position = found["r_void"] = float(crossings[0])
    turns = spline.derivative().roots(extrapolate=False)
    for name in EXTREMA:
        ahead = turns[(turns > position) & (_SIGN[name] * (spline(turns) - 1) > 1e-5)]
        if not len(ahead):
            break
        position = found[f"r_{name}"] = float(ahead[0])
        found[f"g_{name}"] = float(spline(position))
    return found


def fitted_features(r: Array, g: Array) -> dict[str, float]:
    """Features of a noisy histogram with equal bins, from local polynomial fits.

    The largest bin of a noisy peak is biased upward. A fit is linear in the bins, so its height
    is not; a smoothed copy only serves to centre each window.
    """
    found = dict.fromkeys(FEATURES, np.nan)
    r, g = r[r < 5], g[r < 5]
    pilot = gaussian_filter1d(g, 0.05 / (r[1] - r[0]), mode="nearest")
    position = r[np.argmax(pilot >= 0.5)]
    near = np.abs(r - position) < np.clip(0.5 * position, 0.07, 0.15)
    found["r_void"] = _nearest(Polynomial.fit(r[near], g[near] - 0.5, 4), position)
    for name in EXTREMA:
        ahead = (r > position) & (r < (2.6 if name == "max1" else position + 1.5))
        position = r[ahead][np.argmax(_SIGN[name] * pilot[ahead])]
        near = np.abs(r - position) < _HALF_WINDOW[name]
        curve = Polynomial.fit(r[near], g[near], _DEGREE)
        position = _nearest(curve.deriv(), position)
        if np.isnan(position):
            break
        found[f"r_{name}"], found[f"g_{name}"] = position, float(curve(position))
    return found


def _nearest(curve: Polynomial, guess: float) -> float:
    """The real root of a fit, inside its window, that is closest to `guess`."""
    roots = curve.roots()
    roots = roots.real[
        (roots.imag == 0) & (roots.real > curve.domain[0]) & (roots.real < curve.domain[1])
    ]
    return float(roots[np.argmin(np.abs(roots - guess))]) if len(roots) else np.nan


def features_with_errors(r: Array, g: Array, block_r: Array, blocks: Array) -> dict[str, float]:
    """`fitted_features` and `<name>_err`, by a jackknife over the time blocks (rows) of `blocks`.

    An extremum within four standard errors of g = 1 is not resolved, nor is any after it.
    """
    found = fitted_features(r, g)
    count = len(blocks)
    replicas = [fitted_features(block_r, (blocks.sum(0) - row) / (count - 1)) for row in blocks]
    for key in FEATURES:
        found[f"{key}_err"] = float(np.std([one[key] for one in replicas]) * np.sqrt(count - 1))
    resolved = True
    for name in EXTREMA:
        resolved &= _SIGN[name] * (found[f"g_{name}"] - 1) > 4 * found[f"g_{name}_err"]
        if not resolved:
            found.update({f"{axis}_{name}{end}": np.nan for axis in "rg" for end in ("", "_err")})
    return {key + end: found[key + end] for key in FEATURES for end in ("", "_err")}
