"""XYZ and extended XYZ: each frame is a count, a comment and a row for each particle."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ...state import Array
from ..positions import Positions, Wanted
from .columns import is_header
from .file import File
from .trajectory import Snapshot, collect, frame_lines, in_cell, type_codes

_STRING = r'"(?:[^"\\]|\\.)*"'
_SETTING = re.compile(
    rf"""
    ({_STRING} | [\w-]+) \s*[=:]\s*
    ( {_STRING} | '[^']*'
    | \{{ (?:{_STRING} | [^"}}])* \}}
    | \[ (?:{_STRING} | \[ (?:{_STRING} | [^"\]])* \] | [^"\[\]])* \]   # a vector or a matrix
    | [^\s,]+ )
    """,
    re.VERBOSE,
)
"""A key and its value, as in the specification (github.com/libAtoms/extxyz), or LAMMPS's "key: value"."""


def _with_e(words: str) -> str:
    """With Fortran's exponents, as in 1.5D+01, spelled as Python's."""
    return re.sub(r"(?<=[\d.])[dD](?=[+-]?\d+\b)", "e", words)


def _settings(comment: str) -> dict[str, list[str]]:
    """The items of each value, whatever quotes, brackets and commas are around them."""
    return {
        key.strip('"').casefold(): re.findall(r"""[^\s,"'\[\]{}]+""", value)
        for key, value in _SETTING.findall(comment)
    }


def _number(items: list[str]) -> float | None:
    return text.number(_with_e(" ".join(items)))


def _cell(settings: dict[str, list[str]]) -> tuple[Array, Array, list[bool]]:
    """The low corner of the box, its edges as rows, and which of them are periods."""
    edges, low = (
        np.array([*map(_with_e, settings.get(name, ["0"] * 3))], dtype=float)
        for name in ("lattice", "origin")
    )
    if len(edges) not in (3, 9):
        raise InputError(f"Lattice has {len(edges)} numbers; it needs 9, or the 3 of a diagonal")
    flags = [flag.casefold() for flag in settings.get("pbc", ["t"])]
    if not flags or not {*flags} <= {"t", "true", "1", "f", "false", "0"}:
        raise InputError(f"pbc must hold T or F for each edge, not {' '.join(flags)[:40]!r}")
    periodic = [flag[0] in "t1" for flag in (flags * 3 if len(flags) == 1 else flags)]
    return low, np.diag(edges) if len(edges) == 3 else edges.reshape(3, 3), periodic


def _columns(properties: str) -> dict[str, list[int]]:
    """The columns of each entry of, say, species:S:1:pos:R:3."""
    words, columns, first = properties.casefold().split(":"), {}, 0
    for name, count in zip(words[::3], map(int, words[2::3]), strict=True):
        columns[name], first = list(range(first, first + min(count, 3))), first + count
    if "pos" not in columns:
        raise InputError(f"it has no property pos, only: {', '.join(columns)}")
    return columns


def _snapshot(comment: str, rows: list[str], types: defaultdict[str, float]) -> Snapshot:
    settings = _settings(comment)
    plain = f"species:S:1:pos:R:{min(3, len(rows[0].split()) - 1)}"
    columns = _columns("".join(settings.get("properties", [plain])))
    kind = next((columns[name][:1] for name in ("species", "type", "z") if name in columns), [])
    ids = columns.get("id", [])[:1]
    options: dict[str, Any] = {
        "usecols": columns["pos"] + ids + kind,
        "converters": dict.fromkeys(kind, types.__getitem__),
    }
    try:
        values = np.loadtxt(rows, comments=None, ndmin=2, **options)
    except ValueError:
        values = np.loadtxt([*map(_with_e, rows)], ndmin=2, **options)
    size = len(columns["pos"])
    snapshot = Snapshot(
        values[:, :size],
        step=_number(settings.get("timestep") or settings.get("step", [])),
        time=_number(settings.get("time", [])),
        ids=values[:, size] if ids else np.arange(float(len(rows))),
        types=values[:, -1] if kind else None,
    )
    return in_cell(snapshot, *_cell(settings)) if "lattice" in settings else snapshot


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
    count, comment, row, *_ = [*file.start.lstrip().splitlines(), "", "", ""]
    cells = _with_e(row).split()
    if not count.strip().isdecimal() or re.search(r'(?i)properties"?\s*=', comment):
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
    positions.ids_guessed = not re.search(r'(?i)[=:"\s]id:I:1', file.start)
    return positions
