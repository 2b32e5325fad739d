"""Our Sphinx extension. It computes the explorer's data and the downloads as the site is built."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from docutils import nodes

from ..data import COEFFICIENTS, load
from ..data.dataset import Dataset
from ..iet import structure
from ..md.result import Simulation
from ..storage import to_json

CLOSURES = ("hnc", "shnc", "bridge")
NUMBERS = ("u_ex", "p_ex", "mu_ex", "g_max1", "g_min1")
BIN_WIDTH, BINS, K_MAX = 0.05, 160, 8.0


def _thousandths(values: Any) -> Any:
    return np.rint(1000 * values).astype(int)


def _state(run: Simulation, fraction: float) -> dict[str, Any]:
    """Curves in thousandths. All g share their r, and the theories' S share their k."""
    r, g, _ = (values[:BINS] for values in run.binned(BIN_WIDTH))
    curves: dict[str, Any] = {
        "simulation": {
            "g": _thousandths(g),
            "s": _thousandths(run.s[run.k < K_MAX]),
            "k": _thousandths(run.k[run.k < K_MAX]),
            "numbers": [run[name] for name in NUMBERS],
            "errors": [run[f"{name}_err"] for name in NUMBERS],
        }
    }
    for closure in CLOSURES:
        theory = structure(gamma=run.gamma, kappa=run.kappa, closure=closure)
        curves[closure] = {
            "g": _thousandths(theory.g_at(r)),
            "s": _thousandths(
                np.interp(BIN_WIDTH * np.arange(K_MAX / BIN_WIDTH), theory.k, theory.s)
            ),
            "numbers": [round(theory[name], 5) for name in NUMBERS],
        }
    return {"gamma": run.gamma, "fraction": round(fraction, 4), **curves}


def explorer_data(runs: Dataset) -> dict[str, Any]:
    """Simulation and theory at each fitted state, in order of κ and then of Γ."""
    kappas = sorted({run.kappa for run in runs.dense})
    fitted = runs.fitted
    pairs = list(zip(fitted, fitted.table["fraction"], strict=True))
    states = [[_state(*pair) for pair in pairs if pair[0].kappa == kappa] for kappa in kappas]
    return {"spacing": BIN_WIDTH, "kappas": kappas, "states": states}


def write_downloads(runs: Dataset, folder: Path) -> None:
    """The table of runs, g(r) of the 2D liquids, and the fitted coefficients."""
    folder.mkdir(exist_ok=True)
    runs.table.to_csv(folder / "simulations.csv", index=False)
    curves = [
        pd.DataFrame({"gamma": run.gamma, "kappa": run.kappa, "r": r, "g": g, "g_err": error})[:600]
        for run in (*runs.fitted, *runs.held_out)
        for r, g, error in [run.binned(0.02)]
    ]
    pd.concat(curves).round(5).to_csv(folder / "rdf.csv", index=False)
    (folder / "coefficients.json").write_bytes(COEFFICIENTS.read_bytes())


def _write_assets(app: Any, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    runs = load(os.environ.get("YOCP_BOOK_DATA"))
    # A script, not JSON, so that the page also works when opened as a file.
    script = f"window.yocpStates = {to_json(explorer_data(runs), separators=(',', ':'))};\n"
    Path(app.outdir, "_static", "explorer-data.js").write_text(script, encoding="utf-8")
    write_downloads(runs, Path(app.outdir, "downloads"))


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds a live-kernel script that we do not use, and its set-up twice: an error."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def _drop_hidden_code(app: Any, tree: Any, page: str) -> None:
    """Print cannot fold code away, so it leaves out what the site hides, solutions apart."""
    if app.builder.format == "latex":
        for cell in tree.findall(nodes.container):
            if "tag_hide-input" in cell["classes"]:
                cell.children = [
                    part for part in cell.children if "cell_input" not in part["classes"]
                ]


def setup(app: Any) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("doctree-resolved", _drop_hidden_code)
    app.connect("build-finished", _write_assets)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
