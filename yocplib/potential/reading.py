"""A file with a table of r and βφ."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io import text, workbook
from ..io.storage import PathLike
from ..io.tables import read_cells
from .table import Table

_NAMES = {
    "r": r"r|x|distance|separation",
    "βφ": r"(beta|β|b)? ?\*? ?(phi|[φϕ]|u|v)|(pair )?(potential|energy)",
}
_UNITS = {"r": r"|d|a|r", "βφ": r"|r|k ?_?b? ?t"}
"""Our own units, or the "(r)" of a function's name."""


def _column(cell: str) -> str | None:
    name = text.name_and_unit(cell.replace("(r)", ""))[0]
    return next((column for column, names in _NAMES.items() if re.fullmatch(names, name)), None)


def _is_header(cells: list[str]) -> bool:
    return set(_NAMES) <= set(map(_column, cells))


def _places(header: list[str]) -> list[int]:
    """Where r and βφ stand in a row."""
    columns = [*map(_column, header)]
    for column, units in _UNITS.items():
        if columns.count(column) > 1:
            raise InputError(f"two columns could be {column}; keep one")
        cell = header[columns.index(column)]
        if not re.fullmatch(units, text.name_and_unit(cell.replace("(r)", ""))[1].casefold()):
            raise InputError(
                f"the column {cell!r} has other units; give r in Wigner–Seitz radii, and βφ in kT"
            )
    return [columns.index(column) for column in _NAMES]


def _value(cell: str, decimal: str) -> float:
    workbook.check_stored([cell])
    if cell.casefold().lstrip("+") in ("inf", "infinity", "∞"):
        return np.inf
    value = text.number(cell, decimal)
    if value is None:
        raise InputError(f"{cell!r} is not a finite number" if cell else "a value is missing")
    return value


def read_table(path: PathLike) -> Table:
    """The potential in a text file or a workbook.

    It has two columns, r and then βφ, or any columns under a header that names those two. Titles
    above the numbers are passed over.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"the potential {str(path)!r} is neither a file, nor yukawa, nor power:N")
    header, lines, separator = read_cells(path, _is_header)
    line = 0
    try:
        places = _places(header) if header else [0, 1]
        if not header:
            lines = {number: [cell for cell in cells if cell] for number, cells in lines.items()}
        numeric = [
            n for n, cells in lines.items() if text.is_number((cells + [""] * 99)[places[0]])
        ]
        if not numeric:
            raise InputError("it has no rows of r and βφ")
        lines = {number: cells for number, cells in lines.items() if number >= numeric[0]}
        picked = {n: [(cells + [""] * 99)[i] for i in places] for n, cells in lines.items()}
        decimal = text.decimal_of((cell for cells in picked.values() for cell in cells), separator)
        rows = []
        for line, cells in picked.items():
            if any(lines[line][len(header) or 2 :]):
                raise InputError("it has too many columns; name r and βφ in a header above them")
            rows.append([_value(cell, decimal) for cell in cells])
        line = 0
        return Table(*np.transpose(rows))
    except InputError as error:
        raise InputError(f"{path}{f', line {line}' * bool(line)}: {error}") from None
