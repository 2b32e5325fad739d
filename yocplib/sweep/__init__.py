"""Sweeps: one papermill execution of the state-point notebook for each point, on Dask."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import InputError, YocpError
from ..extras import require
from ..notebooks import cores, sources
from ..state import check_integer
from ..storage import PathLike
from .grid import product, read_grid
from .point import Point, make_point
from .store import Store
from .worker import forget, run_point

__all__ = ["Point", "SweepResult", "make_point", "product", "read_grid", "sweep"]


@dataclass(frozen=True)
class SweepResult:
    """The table, how many points were computed and reused, and why any failed."""

    table: pd.DataFrame
    computed: int
    reused: int
    failures: list[tuple[Point, str]]


@contextlib.contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        address: Any = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                worker_dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
                memory_limit=0,
            )
        )
        try:
            client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
        yield stack.enter_context(client)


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

    A point that fails is listed in the result, and the rest go on.

    Args:
        workers: the size of the local cluster; one worker per core by default.
        scheduler: the address of a running Dask scheduler, to use instead.
        scratch: a folder on each worker for checkpoints. By default this is `output`/scratch for a
            local cluster, and ~/.cache/yocplib/sweep otherwise.
        progress: called with the points done and the points in all.
    """
    require("sweep")
    if scheduler and workers is not None:
        raise InputError("workers sizes a local cluster; it cannot be given with a scheduler")
    workers = check_integer("workers", cores() if workers is None else workers, 1, 1024)
    store = Store(output)
    wanted = list({point.name: point for point in points}.values())
    missing = [point for point in wanted if not store.has(point)]
    failures: list[tuple[Point, str]] = []
    if missing:
        from distributed import as_completed

        own_scratch = store.folder / "scratch"
        scratch = scratch or (None if scheduler else str(own_scratch))
        notebook = (sources() / "notebooks" / "state_point.ipynb").read_text(encoding="utf-8")
        report = progress or (lambda done, total: None)
        report(len(wanted) - len(missing), len(wanted))
        with _client(scheduler, min(workers, len(missing))) as client:
            tasks = {
                client.submit(
                    run_point, point, notebook, scratch, pure=False, priority=-order
                ): point
                for order, point in enumerate(missing)
            }
            for task in as_completed(list(tasks), loop=client.loop):
                point = tasks.pop(task)
                try:
                    content = task.result()
                except Exception as error:  # whatever went wrong, it went wrong for one point
                    kind = "" if isinstance(error, YocpError) else f"{type(error).__name__}: "
                    failures.append((point, kind + str(error).partition("\n")[0]))
                else:
                    store.add(point, *content)
                task.release()
                report(len(wanted) - len(tasks), len(wanted))
            failed = {point.name for point, _ in failures}
            with contextlib.suppress(OSError):  # tidying up must not cost us the table
                client.run(forget, [p.name for p in wanted if p.name not in failed], scratch)
                own_scratch.rmdir()
    table = store.write_table()
    return SweepResult(table, len(missing) - len(failures), len(wanted) - len(missing), failures)
