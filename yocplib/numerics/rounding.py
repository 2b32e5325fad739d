"""Curves through numbers that were rounded when they were written down."""

import warnings
from decimal import Decimal
from typing import Any

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, splrep

from . import Array

EXACT_DIGITS = 9
"""Numbers with this many significant digits are taken as exact."""


def rounding_errors(values: Array) -> Array:
    """The standard deviation that rounding has added to each value; zeros if they are exact.

    A column is written with a fixed count of decimals or of significant digits. The most that any
    value shows is that count.
    """
    written = [Decimal(repr(x)).normalize() for x in values.tolist() if x] or [Decimal(1)]
    digits = max(len(number.as_tuple().digits) for number in written)
    last_place = min(int(number.as_tuple().exponent) for number in written)
    leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
    steps = np.maximum(10.0**last_place, 10 ** (leading + 1 - digits))
    exact = (steps <= np.abs(values) * 10.0 ** (1 - EXACT_DIGITS))[values != 0].all()
    return steps / 12**0.5 * (not exact)


def spline_within(x: Array, y: Array, errors: Array) -> Any:
    """The spline with the fewest knots that follows y to within its errors, by FITPACK.

    Passing through every rounded value would make the derivatives as noisy as the rows are dense.
    """
    if not errors.any():
        return CubicSpline(x, y)
    allowed = len(x) + 3 * len(x) ** 0.5  # the misfit that rounding alone stays under
    with warnings.catch_warnings(action="ignore"):  # if it misses that, the caller finds it rough
        return BSpline(*splrep(x, y, 1 / errors, k=min(5, len(x) - 1), s=allowed))
