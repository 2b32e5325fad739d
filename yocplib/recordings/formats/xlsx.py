"""Positions from a sheet of an .xlsx workbook."""

import itertools
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ...io import text, workbook
from ..positions import MAX_ROWS, MAX_WORKBOOK_BYTES, Positions, Wanted
from .file import File
from .table import PREVIEW, read_lines


def _as_lines(rows: Iterable[tuple[int, list[str]]]) -> Iterator[str]:
    last = 0
    for number, cells in rows:
        yield from "\n" * min(number - last - 1, 100)
        yield "\t".join(" ".join(cell.split()) for cell in cells) + "\n"
        last = number


def recognises(file: File) -> bool:
    return "xl/workbook.xml" in file.members


def read(file: File, wanted: Wanted) -> Positions:
    """Read the named sheet, or the only one that holds a table of numbers."""
    with workbook.sheets(file.path, MAX_WORKBOOK_BYTES, MAX_ROWS) as sheets:
        found = {}
        for name, rows in sheets:
            if wanted.sheet not in (None, name):
                continue
            top = list(itertools.islice(rows, PREVIEW))
            counts = [sum(map(text.is_number, cells)) for _, cells in top]
            if wanted.sheet or len(sheets) == 1 or sum(n for n in counts if n >= 2) >= 40:
                found[name] = itertools.chain(top, rows)
                if max(counts, default=0) < 2:
                    workbook.check_stored(cell for _, cells in top for cell in cells)
        if len(found) != 1:
            names = ", ".join(name for name, _ in sheets)
            raise InputError(f"choose the sheet with the positions with --sheet, from: {names}")
        ((name, table),) = found.items()
        positions = read_lines(_as_lines(table), wanted, separator="\t")
    positions.notes.insert(0, f"sheet {name!r}")
    return positions
