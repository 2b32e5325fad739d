"""The states of a sweep, from lists or from a grid file."""

import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..io import text, workbook
from ..io.storage import PathLike
from ..melting import liquid_limit
from ..state import KAPPA_LIMIT, Validity

MAX_POINTS = 100_000
MAX_BYTES = 20_000_000
_COLUMNS = {
    "gamma": ("gamma", "γ", "g", "coupling", "coupling parameter"),
    "kappa": ("kappa", "κ", "ϰ", "k", "screening", "screening parameter"),
    "fraction": ("fraction", "gamma/gamma m", "gamma/gammam", "γ/γ m", "γ/γm"),
    "seed": ("seed",),
    "particles": ("particles",),
    "dimension": ("dimension",),
    "protocol": ("protocol",),
    "closure": ("closure",),
}
_WHOLE, _WORDS = ("seed", "particles", "dimension"), ("protocol", "closure")
_REMARK = re.compile(r'("[^"]*")|(?<=[^#\s])\s+#.*')
"""A quoted cell, which stays, or a comment at the end of a line."""

Row = dict[str, Any]
Table = dict[int, list[str]]
"""The cells of each line, by its number."""


def parse_list(name: str, items: list[str]) -> list[float]:
    """Numbers from words such as "10,20", "10 20" or "10:50:5" (five values from 10 to 50)."""
    values: list[float] = []
    for word in re.split(r"[,;\s]+", " ".join(items).strip(",; ")):
        try:
            parts = [float(part) for part in word.split(":")]
        except ValueError:
            parts = []
        if len(parts) == 3 and parts[2].is_integer() and 1 <= parts[2] <= MAX_POINTS:
            values += [float(f"{x:.12g}") for x in np.linspace(parts[0], parts[1], int(parts[2]))]
        elif len(parts) == 1:
            values += parts
        else:
            raise InputError(f"{name} takes numbers or first:last:count, not {word!r}")
    return values


def product(**lists: list[float]) -> list[Row]:
    """Every combination of the lists."""
    if np.prod([float(len(values)) for values in lists.values()]) > MAX_POINTS:
        raise InputError(f"a sweep has at most {MAX_POINTS:,} points")
    return [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]


def resolve_fraction(row: Row) -> Row:
    """Replace `fraction` = Γ/Γ_m by `gamma`, to five digits."""
    if "fraction" not in row:
        return row
    row = dict(row)
    fraction = row.pop("fraction")
    if "gamma" not in row:
        dimension = row.get("dimension", 2)
        liquid = (
            Validity(kappa=(0.0, KAPPA_LIMIT), line=liquid_limit) if dimension == 2 else Validity()
        )
        if not 0 <= row["kappa"] <= liquid.kappa[1]:
            raise InputError(f"Γ/Γ_m needs 0 ≤ κ ≤ {liquid.kappa[1]:g}; got {row['kappa']:g}")
        row["gamma"] = float(f"{fraction * liquid.melting(row['kappa'], dimension):.5g}")
    return row


def _column(header: str) -> str | None:
    whole = re.sub(r"[\s_]+", " ", re.sub(r"\s*/\s*", "/", header.casefold().strip("# ")))
    for candidate in (whole, *(part.casefold() for part in text.name_and_unit(header))):
        for column, aliases in _COLUMNS.items():
            if candidate in aliases:
                return column
    return None


def _is_header(cells: list[str]) -> bool:
    found = set(map(_column, cells))
    return "kappa" in found and bool(found & {"gamma", "fraction"})


def _sheet(path: Path) -> Table:
    with workbook.sheets(path, MAX_BYTES, 50 * MAX_POINTS) as sheets:
        tables = [{line: [*map(text.clean, row)] for line, row in rows} for _, rows in sheets]
    tables = [table for table in tables if any(map(_is_header, table.values()))] or tables[:1]
    if len(tables) > 1:
        raise InputError("several sheets hold a grid; keep one")
    return tables[0]


def _cells(path: Path) -> tuple[Table, str]:
    head = text.file_head(path, MAX_BYTES)
    try:
        if text.is_zip(head):
            return _sheet(path), ""
        if not (encoding := text.encoding_of(head)):
            raise InputError("it is not a text file; unpack it, or export it as CSV")
        rows = text.read_lines(path, encoding, table=True)
        lines = [_REMARK.sub(lambda found: found[1] or "", row) for row in rows]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    separator, table = text.separator_of(lines), {}
    for number, line in enumerate(lines, 1):
        bare = text.split(line.lstrip("# "), separator)  # a header may be a comment
        table[number] = bare if _is_header(bare) else text.split(line, separator)
    return table, separator


def _value(column: str, cell: str, decimal: str) -> Any:
    workbook.check_stored([cell])
    if column in _WORDS:
        return cell.casefold()
    value = text.number(cell, decimal)
    if value is None or (column in _WHOLE and not value.is_integer()):
        raise InputError(f"{column} must be a {'whole ' * (column in _WHOLE)}number, not {cell!r}")
    return int(value) if column in _WHOLE else value


def _row(names: list[str | None], cells: list[str], decimal: str) -> Row:
    if any(cells[len(names) :]):
        raise InputError("it has more cells than the header; a decimal comma needs ; as separator")
    row = {
        name: _value(name, cell, decimal)
        for name, cell in zip(names, cells, strict=False)
        if name and cell
    }
    if "kappa" not in row or not row.keys() & {"gamma", "fraction"}:
        raise InputError(f"{'gamma' if 'kappa' in row else 'kappa'} is missing")
    return row


def read_grid(path: PathLike) -> list[Row]:
    """One dictionary for each row of a table with the columns gamma (or fraction) and kappa.

    Optional columns are seed, particles, dimension, protocol and closure; others are ignored. A
    table with no header must have two columns, Γ and then κ.
    """
    path = Path(path).expanduser()
    table, separator = _cells(path)
    start = next((i for i, cells in table.items() if _is_header(cells)), None)
    names: list[str | None] = ["gamma", "kappa"] if start is None else [*map(_column, table[start])]
    while start is not None and not table[start][len(names) - 1]:
        names.pop()
    lines = [
        (line, cells)
        for line, cells in table.items()
        if line > (start or 0)
        and any(cells)
        and not (text.is_comment(cells[0]) or _is_header(cells))
    ]
    if not 0 < len(lines) <= MAX_POINTS:
        raise InputError(f"{path} must list from 1 to {MAX_POINTS:,} states")
    if start is None:
        workbook.check_stored(lines[0][1])
    if start is None and not all(text.is_number(cell) for cell in lines[0][1] if cell):
        raise InputError(f"{path} lists no states under a header with gamma and kappa")
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"{path} has two columns for {name}")
    numeric = (c for _, cells in lines for name, c in zip(names, cells, strict=False) if name)
    decimal = text.decimal_of(numeric, separator)
    rows = []
    for line, cells in lines:
        try:
            rows.append(_row(names, cells, decimal))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return rows
