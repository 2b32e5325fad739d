"""The shipped simulations and the coefficients fitted to them."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..io.coefficients import COEFFICIENTS as COEFFICIENTS
from ..io.coefficients import COEFFICIENTS_VERSION as COEFFICIENTS_VERSION
from ..io.coefficients import coefficients as coefficients

if TYPE_CHECKING:
    from ..io.storage import PathLike
    from .dataset import Dataset

RUNS = Path(__file__).with_name("runs")
REPLICATE = Path(__file__).with_name("replicate.csv")


def load(folder: "PathLike | None" = None) -> "Dataset":
    """The shipped simulations, or those of the sweep in `folder`."""
    from .dataset import Dataset

    return Dataset.read(folder or RUNS)
