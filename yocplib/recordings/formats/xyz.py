"""XYZ and extended XYZ: each frame is a count, a comment and a row for each particle."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ..positions import Positions, Wanted
from .columns import is_header
from .file import File
from .trajectory import Snapshot, collect, frame_lines, in_cell, type_codes

_SETTING = re.compile(r'(\w+)\s*[=:]\s*(?:"([^"]*)"|([^\s,]+))')


def _columns(properties: str) -> dict[str, list[int]]:
    """The columns of each entry of, say, species:S:1:pos:R:3."""
    words, columns, first = properties.casefold().split(":"), {}, 0
    for name, count in zip(words[::3], map(int, words[2::3]), strict=True):
        columns[name], first = list(range(first, first + min(count, 3))), first + count
    if "pos" not in columns:
        raise InputError(f"it has no property pos, only: {', '.join(columns)}")
    return columns


def _snapshot(comment: str, rows: list[str], types: defaultdict[str, float]) -> Snapshot:
    settings = {name.casefold(): quoted or bare for name, quoted, bare in _SETTING.findall(comment)}
    plain = f"species:S:1:pos:R:{min(3, len(rows[0].split()) - 1)}"
    columns = _columns(settings.get("properties", plain))
    kind, ids = (columns.get("species") or columns.get("type") or [])[:1], columns.get("id", [])[:1]
    words: Any = dict.fromkeys(kind, types.__getitem__)
    values = np.loadtxt(rows, usecols=columns["pos"] + ids + kind, converters=words, ndmin=2)
    size = len(columns["pos"])
    snapshot = Snapshot(
        values[:, :size],
        step=text.number(settings.get("timestep") or settings.get("step", "")),
        time=text.number(settings.get("time", "")),
        ids=values[:, size] if ids else np.arange(float(len(rows))),
        types=values[:, -1] if kind else None,
    )
    if "lattice" not in settings:
        return snapshot
    edges, low = (
        np.array(settings.get(name, "0 0 0").replace(",", " ").split(), dtype=float)
        for name in ("lattice", "origin")
    )
    periodic = [flag[0] in "tT1" for flag in settings.get("pbc", "T T T").split()]
    return in_cell(snapshot, low, edges.reshape(3, 3), periodic)


def _frames(
    lines: Iterator[str], notes: list[str], types: defaultdict[str, float]
) -> Iterator[Snapshot]:
    width = 3
    for line in lines:
        if line := text.clean(line):
            count, comment = int(line), next(lines, "")
            if rows := frame_lines(lines, count, width, notes):
                width = len(rows[0].split())
                yield _snapshot(comment, rows, types)


def recognises(file: File) -> bool:
    count, comment, row, *_ = [*file.start[:8000].lstrip().splitlines(), "", "", ""]
    cells = row.split()
    if not count.strip().isdecimal() or "properties=" in comment.casefold():
        return count.strip().isdecimal()
    # A table may have a count above it too, but then its next line is a header or a row.
    words = comment.split()
    if is_header(words, Wanted()) or (len(words) == len(cells) and all(map(text.is_number, words))):
        return False
    named = len(cells) > 3 or (len(cells) == 3 and not text.is_number(cells[0]))
    return named and all(map(text.is_number, cells[1:4]))


def read(file: File, wanted: Wanted) -> Positions:
    notes, types = ["XYZ"], type_codes()
    positions = collect(_frames(file.lines(), notes, types), notes)
    positions.type_names = list(types)
    positions.ids_guessed = not re.search(r"(?i)[=:]id:I:1", file.start)
    return positions
