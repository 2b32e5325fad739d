"""Whether a table determines a soft, smooth potential. `gamma` is that of the weakest pair."""

import numpy as np

from ..errors import InputError
from ..numerics import Array
from ..numerics.jet import Jet
from .base import NEIGHBOUR_DISTANCE, STEEPEST
from .curve import TOLERANCE, Curve, outer_end

ROUGHNESS = {"force": 0.01, "curvature": 0.02}
"""The share of each derivative that may rest on every second row."""
_LEVERAGE = 50.0
"""The relative error of a tail, over the misfit of the rows from which it is extrapolated."""


def hard_core(r: float) -> InputError:
    """The error that refuses one."""
    return InputError(
        f"the potential has a hard core at r = {r:.3g}; we serve soft ones, up to 1/r^{STEEPEST:g}"
    )


def _visited(curve: Curve, gamma: float, values: Array) -> Array:
    """Roughly how often a pair has these energies: the Boltzmann factor, from that of neighbours."""
    return np.exp(-np.maximum(gamma * (values - max(0.0, float(curve(NEIGHBOUR_DISTANCE)))), 0))


def check_core(curve: Curve, gamma: float) -> None:
    """Refuse a hard core, and rows that begin where particles are still found."""
    r, values = curve.r, curve.values
    boltzmann = np.exp(-gamma * (values - min(0.0, values.min())))
    walls = (r[1:] < NEIGHBOUR_DISTANCE) & (gamma * curve(0.9 * r[1:]) > 10)
    steepness = np.e * np.abs(np.diff(boltzmann) / np.diff(np.log(r))) * walls
    if steepness.max() > STEEPEST:
        raise hard_core(r[steepness.argmax()])
    if r[0] ** 2 * _visited(curve, gamma, values[0]) > TOLERANCE:
        raise InputError(
            f"the potential begins at r = {r[0]:g}, with βφ = {gamma * values[0]:.3g}, and "
            "particles can come closer than that. Begin it nearer to 0; a hard core is not served"
        )


def check_smooth(curve: Curve, gamma: float, derivative: str) -> None:
    """Refuse unless the "force" or the "curvature" stays as it is without every second row."""
    rows = np.arange(len(curve.r))
    r = np.interp(np.arange(0, rows[-1], 0.25), rows, curve.r)
    ours, thinned = (one(Jet.scaling(r)) for one in (curve, curve.thinned()))
    visited, order = _visited(curve, gamma, ours.value), 1 if derivative == "force" else 2
    weights = visited * r * np.gradient(r)
    change = weights * np.abs(ours.parts[order] - thinned.parts[order])
    if order == 2 and not curve.outer.value:  # the force drops to zero there
        change[-1] += visited[-1] * r[-1] ** 2 * abs(ours.first[-1])
    if not change.sum() <= ROUGHNESS[derivative] * weights @ np.abs(ours.parts[order]):
        raise InputError(
            f"the potential is not smooth enough near r = {r[change.argmax()]:.3g} for its "
            f"{derivative} to be known. A table needs more rows or digits, or less noise; at a "
            "cutoff, shift the energy and the force to zero"
        )


def check_tail(curve: Curve, gamma: float) -> None:
    """Refuse an endless tail, and rows that end before they show how the tail goes on."""
    r, value = curve.r[-1], curve.values[-1]
    tail, wider = curve.outer.tail(r), outer_end(curve.r, curve.values, 0.5 * r)
    if np.isinf(tail):
        raise InputError(
            f"the potential falls as 1/r^{curve.outer.power:.2f} at r = {r:g}, too slowly for a "
            "finite energy; it must fall faster than 1/r², or the table is too short"
        )
    # Two windows can agree on a wrong tail, so the wider one must also follow the form closely.
    doubt = max(abs(tail - wider.tail(r)), abs(tail) * min(1.0, _LEVERAGE * wider.misfit))
    if not curve.outer.value:
        doubt = abs(value) * r**2
    if (value and r < NEIGHBOUR_DISTANCE) or doubt > curve.negligible:
        raise InputError(
            f"the table is too short: it ends at r = {r:g} with βφ = {gamma * value:.3g}, and its "
            "last rows do not show how the tail goes on. Extend it, or give more digits"
        )
