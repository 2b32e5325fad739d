"""The seven features of g(r): the edge of the void, and the first three extrema.

`r_void` is where g first reaches 1/2. An extremum that a weakly coupled fluid lacks is NaN.
"""

from collections.abc import Callable, Mapping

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
SHARPEST = 4.0
"""The windows suit a liquid. They would flatten a crystal's peak that is higher than this."""
_FLANK = 0.2
"""A crystal's first peak is fitted down to this share of its height."""


def stacked_features(r: Array, g: Array) -> dict[str, Array]:
    """Features of each row of a noise-free g(r), from its cubic spline."""
    r, g = r[r < 8], g[:, r < 8]
    cubics, widths, rows = CubicSpline(r, g, axis=1).c.T, np.diff(r), np.arange(len(g))

    crossed = np.diff(g >= 0.5, axis=1)
    piece = crossed.argmax(axis=1)
    a, b, c, d = cubics[rows, piece].T
    x = widths[piece] / 2
    with np.errstate(all="ignore"):  # rows and pieces that have no root are discarded
        for _ in range(6):
            x = x - (((a * x + b) * x + c) * x + d - 0.5) / ((3 * a * x + 2 * b) * x + c)
        found = {"r_void": np.where(crossed.any(axis=1), r[piece] + x, np.nan)}

        row, piece = np.nonzero(np.diff(cubics[..., 2] > 0, axis=1))
        a, b, c, d = cubics[row, piece].T
        x = np.abs(c) / (np.sqrt(b * b - 3 * a * c) - np.where(c > 0, b, -b))
        turns, heights = r[piece] + x, ((a * x + b) * x + c) * x + d
    turns[~(x <= 2 * widths[piece])] = np.nan  # underflow in the void makes false roots
    position = np.nan_to_num(found["r_void"])
    for name in EXTREMA:
        ahead = np.flatnonzero((turns > position[row]) & (_SIGN[name] * (heights - 1) > 1e-5))
        having, first = np.unique(row[ahead], return_index=True)
        position, height = np.full((2, len(g)), np.nan)
        position[having], height[having] = turns[ahead[first]], heights[ahead[first]]
        found[f"r_{name}"], found[f"g_{name}"] = position, height
    return found


def smooth_features(r: Array, g: Array) -> dict[str, float]:
    """Features of one noise-free g(r)."""
    return {name: float(values[0]) for name, values in stacked_features(r, g[None]).items()}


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


def sharp_peak(r: Array, g: Array) -> dict[str, float]:
    """The features of a crystal's histogram: its first peak alone, from a polynomial fit to ln g.

    The peak is nearly a Gaussian, so its logarithm has one shape however narrow it is.
    """
    found = dict.fromkeys(FEATURES, np.nan)
    near = (r < 2.6) & (g > _FLANK * g[r < 2.6].max())
    if near.sum() >= 3:
        curve = Polynomial.fit(r[near], np.log(g[near]), min(4, near.sum() - 1))
        position = _nearest(curve.deriv(), np.average(r[near], weights=g[near]))
        found |= {"r_max1": position, "g_max1": float(np.exp(curve(position)))}
    return found


def is_sharp(g: Array) -> bool:
    """Whether this g(r) needs `sharp_peak` in place of `fitted_features`."""
    return bool(g.max() > SHARPEST)


def features_with_errors(r: Array, g: Array, block_r: Array, blocks: Array) -> dict[str, float]:
    """The features and `<name>_err`, by a jackknife over the time blocks (rows) of `blocks`.

    An extremum within four standard errors of g = 1 is not resolved, nor is any after it.
    """
    fit = sharp_peak if is_sharp(blocks.mean(axis=0)) else fitted_features
    found = fit(r, g)
    count = len(blocks)
    replicas = [fit(block_r, (blocks.sum(0) - row) / (count - 1)) for row in blocks]
    for key in FEATURES:
        found[f"{key}_err"] = float(np.std([one[key] for one in replicas]) * np.sqrt(count - 1))
    resolved = True
    for name in EXTREMA:
        resolved &= _SIGN[name] * (found[f"g_{name}"] - 1) > 4 * found[f"g_{name}_err"]
        if not resolved:
            found.update({f"{axis}_{name}{end}": np.nan for axis in "rg" for end in ("", "_err")})
    return {key + end: found[key + end] for key in FEATURES for end in ("", "_err")}


def partial_peaks(
    features: Callable[..., dict[str, float]], pairs: Mapping[str, tuple[int, int]]
) -> dict[str, float]:
    """`features()` of one component, or for a mixture the first peak of each `features(i, j)`."""
    if not pairs:
        return features()
    return {
        name.replace("max1", f"max1{suffix}"): value
        for suffix, pair in pairs.items()
        for name, value in features(*pair).items()
        if "max1" in name
    }
