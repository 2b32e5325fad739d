"""Makes `data/coefficients.json`: every fitted model and closure, from the fitted states alone."""

from collections.abc import Callable
from dataclasses import asdict, astuple, replace
from typing import Any

import numpy as np

from ..data import COEFFICIENTS_VERSION, coefficients
from ..data.dataset import Dataset
from ..eos import forms
from ..eos.crystal import Crystal
from ..eos.crystal_fit import fit_crystal
from ..eos.fitting import columns, fit_kryuchkov_form, fit_polynomial_form, fit_staged
from ..eos.wide_range_fit import fit_wide_range
from ..errors import InputError
from ..iet import shnc
from ..iet.bridge import BridgeFunction
from ..iet.bridge_fit import fit_bridge
from ..io.storage import PathLike, atomic, to_json
from ..state import KAPPA_LIMIT, Array
from . import selection
from .bias import calibrate
from .crossing import fit_crossing
from .isomorphs import fit_isomorph


def matched_couplings(runs: Dataset) -> Array:
    """For each run, the coupling at which HNC has its first peak."""
    return np.array([shnc.match_peak(run.gamma, run.kappa, run.g_max1) for run in runs])


def shnc_mapping(runs: Dataset, matched: Array) -> shnc.Mapping:
    """The mapping fitted to `matched_couplings`."""
    gamma, kappa = columns(runs.table, "gamma", "kappa")
    return shnc.fit_mapping(gamma, kappa, matched)


def refit(runs: Dataset, progress: Callable[[int, int], None] | None = None) -> dict[str, Any]:
    """The coefficients of every fitted model and closure, by name.

    The crystal and the melting line are left out if the runs lack what they need. So is the removal
    of the liquid's bias from `wide-range`, which needs the `coarse` runs.
    """
    fitted, dense, crystals = runs.fitted, runs.dense, runs.crystals
    if len({run.kappa for run in dense}) < 5 or not any(run.kappa == 0 for run in dense):
        raise InputError(
            "a refit needs κ = 0 and four more κ, each with three or more dense liquids"
        )
    isomorph = astuple(fit_isomorph(dense)[0])
    form = replace(selection.energy_form(fitted), isomorph=isomorph)
    invariant = BridgeFunction(isomorph, selection.INVARIANT, [], onset=selection.BRIDGE_ONSET)
    bridge = replace(invariant, terms=selection.BRIDGE, by_melting=True, kappa_max=form.kappa_max)
    bridge = fit_bridge(bridge, fitted.runs)
    bias = calibrate(runs, bridge.closure("bridge")) if len(runs.subset("coarse")) >= 8 else None
    liquid = fit_wide_range(bias.removed() if bias else fitted.table, form)

    fits: dict[str, Callable[[], Any]] = {
        "isomorph": lambda: isomorph,
        "wide-range": lambda: asdict(liquid),
        "lucco-castello-refit": lambda: asdict(fit_staged(dense.table).free_energy),
        "hartmann-form": lambda: fit_polynomial_form(dense.table, forms.hartmann_form),
        "vaulina-form": lambda: fit_polynomial_form(dense.table, forms.vaulina_form),
        "kryuchkov-form": lambda: fit_kryuchkov_form(dense.table),
        "shnc-refit": lambda: asdict(shnc_mapping(dense, matched_couplings(dense))),
        "iemhnc": lambda: asdict(fit_bridge(invariant, [r for r in fitted if r.kappa == 0])),
        "bridge": lambda: asdict(bridge),
    }
    screenings = {run.kappa for run in crystals}
    if {0, KAPPA_LIMIT} <= screenings and len(screenings) >= 5 and len(crystals) >= 30:
        crystal = fit_crystal(crystals.table, Crystal(selection.CRYSTAL))
        fits["crystal"] = lambda: asdict(crystal)
        if bias and liquid.kappa_max == KAPPA_LIMIT:
            fits["crossing"] = lambda: fit_crossing(runs, bias, liquid, crystal)
    found = {}
    for name, fit in fits.items():
        found[name] = fit()
        if progress:
            progress(len(found), len(fits))
    return found


def save(fitted: dict[str, Any], path: PathLike) -> None:
    """Write a coefficient file, one line for each model."""
    entries = {"format_version": COEFFICIENTS_VERSION, **fitted}
    lines = ",\n".join(f' "{name}": {to_json(value)}' for name, value in entries.items())
    with atomic(path) as scratch:
        scratch.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def _flat(value: Any) -> Array:
    if isinstance(value, dict):
        value = value.get("weights", list(value.values()))
    if isinstance(value, list | tuple):
        return np.concatenate([_flat(item) for item in value])
    return np.array([value], dtype=float)


def changes(fitted: dict[str, Any]) -> dict[str, float]:
    """For each model, the largest change from the coefficients in use, relative to the largest."""
    found = {}
    for name, value in fitted.items():
        new, old = _flat(value), _flat(coefficients(name))
        found[name] = (
            float(np.abs(new - old).max() / np.abs(old).max()) if len(new) == len(old) else np.inf
        )
    return found
