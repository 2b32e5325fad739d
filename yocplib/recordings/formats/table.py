"""Positions from delimited text."""

import itertools
import re
from collections import Counter, deque
from collections.abc import Iterator

from ...errors import InputError
from ...io import text
from ..positions import Positions, Wanted, check_rows
from .assembly import Table, assemble
from .columns import WIDE, by_name, is_header
from .file import File
from .rows import RowParser, take

PREVIEW = 1000
"""Lines from which the layout is worked out."""
_HEADER_LINES = 200
"""The header is among the first of them."""


def _header_cells(line: str, separator: str) -> list[str]:
    if separator != " ":
        return text.split(line, separator)
    words = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line.lstrip("#% \t"))
    return [text.clean(word) for word in words]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _ends_well(cells: list[str]) -> bool:
    return text.is_number(cells[-1]) or cells[-1].casefold() in text.BLANKS


def _locate(lines: list[str], separator: str, wanted: Wanted) -> tuple[list[str], int, int]:
    """The header (empty if there is none), the index of the first data line, and its width."""
    rows = [[] if text.is_comment(x) else _trimmed(text.split(x, separator)) for x in lines]
    numeric = [i for i, row in enumerate(rows) if sum(map(text.is_number, row)) >= 2]
    if not numeric:
        raise InputError("found no rows with two or more numbers")
    width = Counter(len(rows[i]) for i in numeric).most_common(1)[0][0]
    worded = [not all(text.is_number(cell) for cell in row if cell) or not row for row in rows]
    headers = [
        _header_cells(x, separator) if w else []
        for x, w in zip(lines[:_HEADER_LINES], worded, strict=False)
    ]
    named = [
        i
        for i, cells in enumerate(headers)
        if cells and i < numeric[-1] and is_header(cells, wanted)
    ]
    if named:
        start = next(i for i in numeric if i > named[0])
        # A title may mention x and y too; the header is the row as wide as the data.
        header = min((headers[i] for i in named if i < start), key=lambda h: abs(len(h) - width))
        first = [rows[i][0] for i in numeric if i >= start]
        if width == len(header) + 1 and len({*first}) == len(first) and "".join(first).isdigit():
            header = ["", *header]  # row numbers without a heading
        return header, start, max(len(header), width if separator != "," else 0)
    start = next((i for i in numeric if len(rows[i]) == width and _ends_well(rows[i])), numeric[0])
    if width >= 2 * WIDE:  # rows end early where particles are missing
        start = next(i for i in numeric if not worded[i] or i == start)
        width = max(len(rows[i]) for i in numeric)
    above = next(
        (_trimmed(headers[i]) for i in range(min(start, _HEADER_LINES))[::-1] if rows[i]), []
    )
    return above if len(above) == width else [], start, width


def _preview(file: Iterator[str]) -> tuple[list[str], int]:
    """The first lines, and how many were left out of a long opening comment, as a report has."""
    keep, opening = _HEADER_LINES // 2 - 10, 0
    first: list[str] = []
    last: deque[str] = deque(maxlen=keep)
    for line in file:
        if line.strip() and not text.is_comment(line):
            file = itertools.chain([line], file)
            break
        (first if opening < keep else last).append(line)
        check_rows(opening := opening + 1)
    return [*first, *last, *take(file, PREVIEW)], opening - len(first) - len(last)


def read_lines(
    file: Iterator[str], wanted: Wanted, size: int = 0, separator: str = ""
) -> Positions:
    """Read the lines of a table of about `size` characters."""
    lines, left_out = _preview(file)
    check_rows(0.8 * size / max(1, len("".join(lines).encode())) * len(lines))
    separator = separator or text.separator_of(lines)
    header, start, width = _locate(lines, separator, wanted)
    roles = by_name(header, wanted) if header else None
    parser = RowParser(separator, width, roles, lines[start:])
    columns = parser.parse(itertools.chain(lines[start:], file), left_out + start + 1)
    units = {  # TrackMate gives them a row of their own
        i: cell[1:-1]
        for line in lines[:start][::-1]
        for i, cell in enumerate(text.split(line, separator))
        if re.fullmatch(r"[(\[].+[)\]]", cell)
    }
    table = Table(columns, header, units, parser.words(), parser.breaks)
    positions = assemble(table, roles, wanted)
    positions.notes += parser.notes()
    return positions


def recognises(file: File) -> bool:
    return file.encoding is not None


def read(file: File, wanted: Wanted) -> Positions:
    return read_lines(file.lines(table=True), wanted, file.size * len(file.start) // len(file.head))
