"""How the notebooks show computed text and tables. Importing this sets the figure style."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import pandas as pd
from IPython.display import Markdown, display

from ..data import load
from ..data.dataset import Dataset
from ..plotting import STYLE
from ..results import with_error

mpl.rcParams.update(STYLE)


def say(text: str) -> None:
    """Show a computed paragraph."""
    display(Markdown(" ".join(text.split())))


def _cell(value: Any, style: str) -> str:
    if not isinstance(value, float):
        return str(value).replace("|", r"\|")
    if math.isnan(value):
        return "–"
    text = format(value, style)
    return text.removeprefix("-") if not text.strip("-0.%") else text.replace("-", "−", value < 0)


def table(frame: pd.DataFrame, style: str = ".4g", styles: Mapping[str, str] | None = None) -> None:
    """Show a table. A column `x_err` is folded into `x`, and `styles` overrides `style` by column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    styles = {"gamma": ".5g", "kappa": "g", "Γ": ".5g", "κ": "g", **(styles or {})}
    columns = {}
    for name in frame.columns:
        if f"{name}_err" in frame:
            pairs = zip(frame[name], frame[f"{name}_err"], strict=True)
            columns[name] = [with_error(*pair).replace("nan", "–") for pair in pairs]
        elif not str(name).endswith("_err"):
            columns[name] = [_cell(value, styles.get(name, style)) for value in frame[name]]
    header = [{"gamma": "Γ", "kappa": "κ"}.get(name, _cell(name, "g")) for name in columns]
    rule = ["--:" if frame[name].dtype.kind in "if" else ":--" for name in columns]
    rows = (header, rule, *zip(*columns.values(), strict=True))
    display(Markdown("\n".join(f"| {' | '.join(row)} |" for row in rows)))


def with_set(runs: Dataset, name: str) -> Dataset:
    """`runs` if they include the named set, and else, saying so, the shipped simulations."""
    if runs.subset(name):
        return runs
    say(f"*Your sweep has no `{name}` runs, so this part uses the shipped simulations.*")
    return load()
