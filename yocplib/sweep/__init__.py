"""Sweeps: one papermill execution of the state-point notebook for each point, on Dask."""

import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, YocpWarning
from ..io.extras import require
from ..io.storage import PathLike, check_writable
from ..jupyter.execution import cores, sources
from ..state import check_integer
from .cluster import connect, outcomes, tidy
from .grid import product, read_grid
from .point import Point, make_point

if TYPE_CHECKING:  # every kernel imports this package, and needs no table
    import pandas as pd

__all__ = ["Point", "SweepResult", "make_point", "product", "read_grid", "sweep"]


@dataclass(frozen=True)
class SweepResult:
    """The table, how many points were computed and reused, and why any failed."""

    table: "pd.DataFrame"
    computed: int
    reused: int
    failures: list[tuple[Point, str]]


def _own_coefficients() -> str:
    """The text of the user's coefficient file, if one is named. It goes out with each task."""
    name = os.environ.get("YOCP_COEFFICIENTS")
    try:
        return Path(name).expanduser().read_text(encoding="utf-8") if name else ""
    except (OSError, ValueError):
        raise InputError(f"cannot read {name}, which YOCP_COEFFICIENTS names") from None


def sweep(
    points: Iterable[Point],
    output: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    scratch: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """Compute the points that `output` does not hold yet, and write its `table.csv`.

    A point that fails is listed in the result, and the rest go on. A point's warnings are given
    again here, as `YocpWarning`.

    Args:
        workers: how many points run at once on this machine; one per core by default.
        scheduler: the address of a running Dask scheduler, to use instead.
        scratch: a folder on each worker for checkpoints. By default this is `output`/scratch for a
            local cluster, and ~/.cache/yocplib/sweep otherwise.
        progress: called with the points done and the points in all.
    """
    require("sweep")
    from .store import Store

    if scheduler and workers is not None:
        raise InputError("workers sizes a local cluster; it cannot be given with a scheduler")
    workers = check_integer("workers", cores() if workers is None else workers, 1, 1024)
    store = Store(output)
    wanted = list({point.name: point for point in points}.values())
    missing = [point for point in wanted if not store.has(point)]
    failures: list[tuple[Point, str]] = []
    if missing:
        if not scheduler:
            scratch = str(
                check_writable(scratch or store.folder / "scratch", folder=True).resolve()
            )
        notebook = (sources() / "notebooks" / "state_point.ipynb").read_text(encoding="utf-8")
        shared = notebook, scratch, _own_coefficients()
        report, reused = progress or (lambda done, total: None), len(wanted) - len(missing)
        report(reused, len(wanted))
        with connect(scheduler, min(workers, len(missing))) as client:
            for done, (point, outcome) in enumerate(outcomes(client, missing, *shared), reused + 1):
                if outcome.failure:
                    failures.append((point, outcome.failure))
                else:
                    store.add(point, outcome.result, outcome.notebook)
                for line in outcome.warnings.splitlines():
                    named = line if str(point) in line else f"{point}: {line}"
                    warnings.warn(named, YocpWarning, stacklevel=2)
                report(done, len(wanted))
            failed = {point.name for point, _ in failures}
            tidy(client, [point.name for point in wanted if point.name not in failed], scratch)
    table = store.write_table()
    return SweepResult(table, len(missing) - len(failures), len(wanted) - len(missing), failures)
