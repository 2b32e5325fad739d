"""A file with a table of r and βφ."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io import text, workbook
from ..io.storage import PathLike
from ..io.tables import Lines, read_cells
from .table import Table

_NAMES = {
    "r": r"r|x|radius|distance|separation",
    "βφ": r"(beta|β|b)? ?\*? ?(phi|[φϕ]|u|v|w|e)|(pair )?(potential|energy)",
}
_OUR_UNITS = {"r": r"|d|a", "βφ": r"|k ?_?b? ?t"}
_UNIT_SUFFIX = re.compile(r"(.+) ([μunmc]?m|px|å|sigma|σ|d|m?ev|k?j|kcal|erg|kb?t)")
"""A unit as part of a name, such as "r_um"."""


def _name_and_unit(cell: str) -> tuple[str, str]:
    name, unit = text.name_and_unit(cell.replace("(r)", ""))
    suffixed = _UNIT_SUFFIX.fullmatch(name)
    return (suffixed[1], suffixed[2]) if suffixed and not unit else (name, unit.casefold())


def _column(cell: str) -> str | None:
    name, _ = _name_and_unit(cell)
    return next((column for column, names in _NAMES.items() if re.fullmatch(names, name)), None)


def _is_header(cells: list[str]) -> bool:
    """It names both columns or, since then it cannot be a title, has two cells and a name or unit."""
    pair = len(cells) == 2 and any(_column(cell) or _name_and_unit(cell)[1] for cell in cells)
    return (pair and not any(map(text.is_number, cells))) or set(_NAMES) <= set(map(_column, cells))


def _places(header: list[str]) -> list[int]:
    """Where r and βφ stand in a row."""
    columns = [*map(_column, header)]
    for column, units in _OUR_UNITS.items():
        if column not in columns:
            raise InputError(
                f"no column is {column}; name them r and beta_phi, in units of d and kT"
            )
        if columns.count(column) > 1:
            raise InputError(f"two columns could be {column}; keep one")
        cell = header[columns.index(column)]
        if not re.fullmatch(units, _name_and_unit(cell)[1]):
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


def _rows(header: list[str], lines: Lines, separator: str) -> list[list[float]]:
    places, width = (_places(header), len(header)) if header else ([0, 1], 2)
    picked: Lines = {}
    for line, cells in lines.items():
        cells = (cells if header else [cell for cell in cells if cell]) + [""] * width
        numbers = [text.is_number(cells[place]) for place in places]
        if picked or numbers[0] or (header and numbers[1]):  # past any title, or a row of units
            if any(cells[width:]):
                raise InputError(f"line {line}: it has too many columns; name r and βφ in a header")
            picked[line] = [cells[place] for place in places]
    if not picked:
        raise InputError("it has no rows of r and βφ")
    decimal = text.decimal_of((cell for cells in picked.values() for cell in cells), separator)
    rows = []
    for line, cells in picked.items():
        try:
            rows.append([_value(cell, decimal) for cell in cells])
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return rows


def read_table(path: PathLike) -> Table:
    """The potential in a text file or a workbook.

    It has two columns, r and then βφ, or any columns under a header that names those two. Titles
    above the numbers are passed over.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"the potential {str(path)!r} is neither a file, nor yukawa, nor power:N")
    cells = read_cells(path, _is_header)
    try:
        return Table(*np.transpose(_rows(*cells)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
