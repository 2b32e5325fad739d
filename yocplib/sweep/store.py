"""A sweep's folder: `points/` with one file for each finished point, and `table.csv`."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, YocpWarning
from ..io.storage import DamagedFileError, PathLike, atomic, check_writable, read_archive
from ..md.result import Simulation
from .point import Point


def _row(path: Path) -> dict[str, Any]:
    if path.name.startswith("md-"):
        return Simulation.load(path).row()
    summary = read_archive(path, "structure")[0]["summary"]
    return {"gamma": summary["gamma"], "kappa": summary["kappa"]} | summary


class Store:
    """The client's side of a sweep. Only clients write here, and several may at once."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = check_writable(folder, folder=True).resolve()
        self.points, self.table_path = self.folder / "points", self.folder / "table.csv"
        if self.table_path.exists() and not self.points.is_dir():
            raise InputError(
                f"{self.table_path} exists and is not from a sweep; choose another folder"
            )
        check_writable(self.points, folder=True).mkdir(parents=True, exist_ok=True)
        check_writable(self.table_path)

    def has(self, point: Point) -> bool:
        """Whether the point is finished. A damaged file is moved aside, with a warning."""
        path = self.points / point.name
        found = path.exists()
        if found and point.is_stored(path):
            return True
        if found:
            with suppress(FileNotFoundError):  # another sweep was first
                path.replace(path.with_suffix(".damaged"))
            warnings.warn(f"{path} was damaged; computing it again", YocpWarning, stacklevel=2)
        return False

    def add(self, point: Point, result: bytes, notebook: bytes) -> None:
        """Store a result, and beside it the notebook that made it."""
        path = self.points / point.name
        for target, content in ((path, result), (path.with_suffix(".ipynb"), notebook)):
            if content:
                with atomic(target) as scratch:
                    scratch.write_bytes(content)

    def write_table(self) -> pd.DataFrame:
        """Write and return one row for each point in the folder, from this sweep or an earlier one."""
        files = self._files()
        table = self._write(files)
        # Another sweep may have ended meanwhile, with a fuller table, which ours has replaced.
        return table if files == self._files() else self._write(self._files())

    def _files(self) -> list[Path]:
        return sorted([*self.points.glob("md-*.npz"), *self.points.glob("iet-*.npz")])

    def _write(self, files: list[Path]) -> pd.DataFrame:
        rows = []
        for path in files:
            try:
                rows.append(_row(path) | {"file": path.name})
            except DamagedFileError as error:
                warnings.warn(f"{error}; it is not in the table", YocpWarning, stacklevel=2)
        rows.sort(
            key=lambda row: (
                row.get("potential", ""),
                np.nan_to_num(row["kappa"] or 0),
                row["gamma"],
            )
        )
        table = pd.DataFrame(rows, columns=None if rows else ["gamma", "kappa"], dtype=object)
        with atomic(self.table_path) as scratch:
            table.to_csv(scratch, index=False)
        return table.infer_objects()
