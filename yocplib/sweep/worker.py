"""What a Dask worker does. Everything that it needs comes with the task; results go back as bytes."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, YocpError
from ..io.storage import DamagedFileError, atomic, read_archive
from ..jupyter.execution import execute, standard_error
from .point import Point


class Outcome(NamedTuple):
    """A point's result and executed notebook, or why it failed; and its warnings, one to a line."""

    result: bytes = b""
    notebook: bytes = b""
    warnings: str = ""
    failure: str = ""


def _scratch(folder: str | None) -> Path:
    return Path(folder or "~/.cache/yocplib/sweep").expanduser().absolute()


def _left_behind(point: Point, kept: Path) -> Outcome | None:
    """A result that an earlier attempt finished. Another sweep may remove it at any moment."""
    with suppress(FileNotFoundError, InputError):
        if point.is_stored(kept):
            notebook = kept.with_suffix(".ipynb")
            executed = notebook.read_bytes() if notebook.exists() else b""
            return Outcome(kept.read_bytes(), executed, standard_error(notebook))
    return None


def run_point(
    point: Point,
    notebook: str,
    scratch: str | None,
    coefficients: str = "",
    stop: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Execute the notebook's text for one point, with the text of the client's coefficient file.

    The checkpoint and a copy of the result stay in `scratch`, on this worker's disk, until
    `forget`: if the worker or the client dies first, the next attempt picks them up. Other sweeps
    may share `scratch`, so the work itself is done in a folder of its own.
    """
    kept = _scratch(scratch) / point.name
    kept.parent.mkdir(parents=True, exist_ok=True)
    if outcome := _left_behind(point, kept):
        return outcome
    checkpoint = kept.with_suffix(".checkpoint")
    try:
        if checkpoint.exists():
            read_archive(checkpoint)
    except DamagedFileError:
        checkpoint.unlink(missing_ok=True)
    parameters = {
        "kind": point.kind,
        "settings": point.settings,
        "output": point.name,
        "checkpoint": str(checkpoint) if point.kind == "md" else "",
    }
    with tempfile.TemporaryDirectory(prefix="yocp-") as name:
        folder = Path(name)
        source, executed = folder / "state_point.ipynb", folder / "executed.ipynb"
        source.write_text(notebook, encoding="utf-8")
        (folder / "coefficients.json").write_text(coefficients, encoding="utf-8")
        variables = {"YOCP_COEFFICIENTS": "coefficients.json" if coefficients else ""}
        try:
            execute(source, executed, parameters, folder, variables, stop)
            if not point.is_stored(folder / point.name):
                raise YocpError("the notebook ran but stored no result for this point")
        except YocpError as error:
            return Outcome(warnings=standard_error(executed), failure=str(error))
        result = (folder / point.name).read_bytes()
        outcome = Outcome(result, executed.read_bytes(), standard_error(executed))
    for path, content in ((kept.with_suffix(".ipynb"), outcome.notebook), (kept, outcome.result)):
        with atomic(path) as partial:
            partial.write_bytes(content)
    return outcome


def run_task(
    kind: str, settings: dict[str, Any], notebook: str, scratch: str | None, coefficients: str
) -> tuple[Any, ...]:
    """`run_point` on a Dask worker. It stops when the client gives up or the worker closes."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    stopped = False

    def stop() -> bool:
        nonlocal stopped
        stopped |= task.state == "cancelled" or worker.status.name in ("closing", "closed")
        return stopped

    outcome = run_point(Point(kind, settings), notebook, scratch, coefficients, stop)
    if stopped and outcome.failure:
        raise Reschedule
    return tuple(outcome)


def forget(names: list[str], scratch: str | None) -> None:
    """Delete this worker's files for points that the client has stored."""
    for name in names:
        for suffix in (".npz", ".checkpoint", ".ipynb"):
            (_scratch(scratch) / name).with_suffix(suffix).unlink(missing_ok=True)
