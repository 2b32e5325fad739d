"""What a Dask worker does. Everything that it needs comes with the task; results go back as bytes."""

import tempfile
from pathlib import Path

from ..errors import YocpError
from ..notebooks import execute
from ..storage import DamagedFileError, read_archive
from .point import Point


def _scratch(folder: str | None) -> Path:
    path = Path(folder or "~/.cache/yocplib/sweep").expanduser()
    path.mkdir(parents=True, exist_ok=True)
    return path


def run_point(point: Point, notebook: str, scratch: str | None) -> tuple[bytes, bytes]:
    """Execute the notebook's text for one point. Returns the result and the executed notebook.

    The checkpoint and the result stay in `scratch`, on this worker's disk, until `forget`: if the
    worker or the client dies first, the next attempt picks them up.
    """
    output = _scratch(scratch) / point.name
    checkpoint, executed = output.with_suffix(".checkpoint"), output.with_suffix(".ipynb")
    if not point.is_stored(output):
        try:
            if checkpoint.exists():
                read_archive(checkpoint)
        except DamagedFileError:
            checkpoint.unlink()
        parameters = {
            "kind": point.kind,
            "settings": point.settings,
            "output": output.name,
            "checkpoint": checkpoint.name,
        }
        with tempfile.TemporaryDirectory(prefix="yocp-") as folder:
            source, target = Path(folder, "point.ipynb"), Path(folder, "executed.ipynb")
            source.write_text(notebook, encoding="utf-8")
            execute(source, target, parameters, output.parent)
            executed.write_bytes(target.read_bytes())
        if not point.is_stored(output):
            raise YocpError("the notebook ran but stored no result for this point")
    return output.read_bytes(), executed.read_bytes() if executed.exists() else b""


def forget(names: list[str], scratch: str | None) -> None:
    """Delete this worker's files for points that the client has stored."""
    for name in names:
        for suffix in (".npz", ".checkpoint", ".ipynb"):
            (_scratch(scratch) / name).with_suffix(suffix).unlink(missing_ok=True)
