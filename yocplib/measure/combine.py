"""Runs both estimators, decides whether the camera has spoilt the data, and picks the answer."""

from dataclasses import dataclass, replace

import numpy as np

from ..state import KAPPA_MAX
from .balance import balance
from .estimate import Estimate, merge, scatter, screening
from .moments import Moments
from .rdf import PairCounts
from .rdf_fit import CLOSURE_ERROR, RdfFit, fit_rdf

UNKNOWN_KAPPA = 1.5
"""Where g(r) is fitted if nothing fixes κ."""


@dataclass(frozen=True)
class Estimates:
    """The answer, how it was reached, and the two estimates that check each other."""

    best: Estimate | None
    method: str
    forces: Estimate | None
    rdf: RdfFit | None
    free: Estimate | None
    """The force balance with κ free, even if κ was given."""


def _noisy(*estimates: Estimate | None) -> bool:
    """Whether the estimates of the noise variance, taken together, are above zero."""
    found = np.array([(one.variance, one.errors[3]) for one in estimates if one]).reshape(-1, 2)
    weights = np.maximum(found[:, 1], 1e-9) ** -2.0
    return bool(found[:, 0] @ weights > 3 * np.sqrt(weights.sum()))


def _complete(strict: Estimate, tolerant: Estimate, moments: Moments) -> bool:
    """Whether allowing for missing particles changes Γ_iso no more than chance would.

    A few vacancies inflate their own error, so the scatter of clean data is a second yardstick:
    it is about 1/√N for N independent particles. Large samples do not need that one.
    """
    independent = moments.centres.sum() * tolerant.blocks / len(moments.centres)
    gap = abs(strict.level - tolerant.level)
    return tolerant.missing < 2.5 * tolerant.errors[2] and gap < max(0.05, 2.8 / independent**0.5)


def _pooled(forces: Estimate, rdf: Estimate) -> Estimate:
    """The weighted mean of the two, whose errors are partly the same."""
    blocks = min(forces.blocks, rdf.blocks, 32)
    share = forces.errors[0] ** 2 / (forces.errors[0] ** 2 + rdf.errors[0] ** 2)
    influence = (1 - share) * merge(forces.influence, blocks) + share * merge(rdf.influence, blocks)
    covariance = np.zeros((4, 4))
    covariance[0, 0] = scatter(influence[:, None])[0, 0] + (share * CLOSURE_ERROR) ** 2
    gamma = forces.gamma ** (1 - share) * rdf.gamma**share
    return replace(forces, gamma=float(gamma), covariance=covariance)


def _with_kappa(rdf: Estimate, kappa: float, error: float) -> Estimate:
    """Slide the g(r) estimate along its isomorph to a κ whose η has this error."""
    covariance = rdf.covariance.copy()
    covariance[:2, :2] += error**2
    gamma = np.exp(rdf.level + screening(kappa))
    return replace(rdf, gamma=float(gamma), kappa=kappa, covariance=covariance)


def estimate(moments: Moments, pairs: PairCounts, kappa: float | None) -> Estimates:
    """The force balance if the positions are clean, and the fit of g(r) if they are not."""
    tolerant = balance(moments, kappa, missing=True)
    most = pairs.frames
    if tolerant and tolerant.blocks < len(tolerant.influence):
        most = tolerant.blocks

    def fit(at: Estimate | None, camera: bool) -> RdfFit | None:
        guess = at.kappa if at else UNKNOWN_KAPPA if kappa is None else kappa
        return fit_rdf(pairs, min(guess, KAPPA_MAX + 0.5), camera=camera, most=most)

    blurred = fit(tolerant, camera=True)
    noisy = _noisy(
        balance(moments, kappa, missing=True, variance=None), blurred.estimate if blurred else None
    )
    forces = balance(moments, kappa)
    if forces and tolerant and not noisy and _complete(forces, tolerant, moments):
        rdf = fit(forces, camera=False)
        if kappa is not None and rdf and min(forces.blocks, rdf.estimate.blocks) >= 16:
            return Estimates(
                _pooled(forces, rdf.estimate), "both", forces, rdf, balance(moments, None)
            )
        return Estimates(forces, "forces", forces, rdf, balance(moments, None))
    if blurred is None:
        return Estimates(tolerant, "forces", tolerant, None, None)
    variance, doubt = max(0.0, blurred.estimate.variance), blurred.estimate.errors[3]
    free, shifted = (
        balance(moments, None, missing=True, variance=v) for v in (variance, variance + doubt)
    )
    if free and shifted:  # κ is only as sure as the noise is
        covariance = free.covariance.copy()
        covariance[1, 1] += (screening(shifted.kappa) - screening(free.kappa)) ** 2
        free = replace(free, covariance=covariance)
    if kappa is not None:
        forces = balance(moments, kappa, missing=True, variance=variance)
        return Estimates(_with_kappa(blurred.estimate, kappa, 0.0), "g(r)", forces, blurred, free)
    rdf = fit(free, camera=True) or blurred
    found = (free.kappa, free.errors[1]) if free else (UNKNOWN_KAPPA, 1.0)
    return Estimates(_with_kappa(rdf.estimate, *found), "g(r)", free, rdf, free)
