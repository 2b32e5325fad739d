"""The shipped simulations and the coefficients fitted to them."""

import json
import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..storage import PathLike
    from .dataset import Dataset

COEFFICIENTS = Path(__file__).with_name("coefficients.json")
COEFFICIENTS_VERSION = 1
RUNS = Path(__file__).with_name("runs")


def load(folder: "PathLike | None" = None) -> "Dataset":
    """The shipped simulations, or those of the sweep in `folder`."""
    from .dataset import Dataset

    return Dataset.read(folder or RUNS)


@cache
def _read(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        version = stored["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a coefficient file from `yocp refit`") from None
    if version != COEFFICIENTS_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade yocplib to read it")
    return dict(stored)


def coefficients(name: str) -> Any:
    """The fitted coefficients of a model or closure. $YOCP_COEFFICIENTS names another file."""
    return _read(Path(os.environ.get("YOCP_COEFFICIENTS") or COEFFICIENTS))[name]
