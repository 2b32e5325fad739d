"""GSD files in HOOMD's schema."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...io.extras import require
from ..positions import Positions, Wanted
from .file import File
from .trajectory import Snapshot, collect, in_cell


def _chunk(store: Any, frame: int, name: str) -> Any:
    """What a frame does not store is as in the first frame."""
    return next(
        (store.read_chunk(i, name) for i in (frame, 0) if store.chunk_exists(i, name)), None
    )


def _frames(store: Any) -> Iterator[Snapshot]:
    for frame in range(store.nframes):
        points, step, box, types = (
            _chunk(store, frame, name)
            for name in ("particles/position", "configuration/step", "configuration/box", "particles/typeid")
        )  # fmt: skip
        if points is None:
            raise InputError("it holds no particle positions")
        snapshot = Snapshot(
            points.astype(float),
            step=0.0 if step is None else float(step[0]),
            ids=np.arange(float(len(points))),
            types=types
            if types is not None and len(types) == len(points)
            else np.zeros(len(points)),
        )
        if box is not None:  # it is centred on the origin
            width, height, _, xy = box[:4].astype(float)
            edges = np.array([[width, 0], [xy * height, height]])
            snapshot = in_cell(snapshot, -edges.sum(axis=0) / 2, edges, [True, True])
        yield snapshot


def recognises(file: File) -> bool:
    return file.head.startswith(b"\xdf\x65" * 4)


def read(file: File, wanted: Wanted) -> Positions:
    require("formats")
    from gsd import fl

    with fl.open(str(file.path), "r") as store:
        if store.schema != "hoomd":
            raise InputError(f"it is a GSD file of the schema {store.schema!r}, not of HOOMD's")
        positions = collect(_frames(store), ["GSD"])
        names = _chunk(store, 0, "particles/types")
    if names is not None and positions.types is not None and positions.types.max() < len(names):
        positions.type_names = [
            row.tobytes().rstrip(b"\0").decode(errors="replace") for row in names
        ]
    return positions
