"""Turns the data lines of a table into columns of numbers: fast if they are clean, else carefully."""

import itertools
import re
from array import array
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...io import text
from ...io.workbook import check_stored
from ...state import Array
from ..positions import check_rows
from .assembly import image_of
from .columns import WIDE, Roles
from .file import UNENDED

CHUNK = 4096
_SUMMARY = re.compile(r"(?<![\w.])(mean|sd|min|max|sum|total|average)(?![\w.])", re.IGNORECASE)
"""Labels of the statistics that ImageJ and spreadsheets put under a table."""
_DIGIT = re.compile("[0-9]")


def take(lines: Iterator[str], count: int) -> list[str]:
    """The next `count` lines, or fewer if they are as long as those of a wide table."""
    taken = list(itertools.islice(lines, 12))
    longest = max([200, *map(len, taken)])
    return taken + list(itertools.islice(lines, max(0, count * 200 // longest - len(taken))))


def _is_blank(cell: str) -> bool:
    return cell.casefold() in text.BLANKS or cell.casefold().lstrip("+-") == "inf"


class _Codes(dict[str, float]):
    """Numbers the words of a column as they appear."""

    def __init__(self) -> None:
        self.words: dict[str, int] = {}

    def __missing__(self, cell: str) -> float:
        word = text.clean(cell)
        check_stored([word])
        self[cell] = np.nan if _is_blank(word) else self.words.setdefault(word, len(self.words))
        return self[cell]


class RowParser:
    """Reads the columns in `roles`, or all `width` of them if that is None."""

    def __init__(self, separator: str, width: int, roles: Roles | None, sample: list[str]) -> None:
        self.separator, self.width = separator, width
        self.needed = roles["x"] + roles["y"] if roles else list(range(width))
        self.wide = len(self.needed) >= 2 * WIDE
        rows = [text.split(line, separator) for line in sample if not text.is_comment(line)]
        rows = [row + [""] * (width - len(row)) for row in rows]
        rows = [row for row in rows if any(text.is_number(row[i]) for i in self.needed)]
        self.decimal = text.decimal_of((row[i] for row in rows for i in self.needed), separator)
        self.labels: dict[int, _Codes] = {}
        self.strict = {*self.needed, *(roles["frame"] + roles["z"] if roles else [])}
        used = set(self.strict)
        for role in ("frame", "time", "particle", "type", "label") if roles else ():
            for i in (roles or {})[role]:
                cells = [row[i] for row in rows if not _is_blank(row[i])]
                worded = bool(cells) and 2 * sum(map(text.is_number, cells)) < len(cells)
                # A label may name the image, but not if each row has its own.
                if role == "label" and not (
                    worded and 5 * len({*map(image_of, cells)}) < len(cells)
                ):
                    continue
                if role != "time" or not worded:
                    used.add(i)
                if worded and role != "time":
                    self.labels[i] = _Codes()
        for role, columns in (roles or {}).items():
            (roles or {})[role] = [i for i in columns if i in used]
        self.used = sorted(used)
        # Integers parse faster, but an older NumPy would take "1.5" for one.
        counts = (
            used - self.labels.keys() if np.lib.NumpyVersion(np.__version__) >= "2.4.0" else set()
        )
        self.whole = {i for i in counts if all(row[i].isdecimal() for row in rows)}
        self.skipped: Counter[str] = Counter()
        self.breaks: list[int] = []
        self.rows, self.gappy, self.ended = 0, False, True

    def notes(self) -> list[str]:
        """What was skipped, and the decimal mark if it was a comma."""
        notes = [f"skipped {count:,} {kind} row(s)" for kind, count in self.skipped.items()]
        return ["decimal commas"] * (self.decimal == ",") + notes + [UNENDED] * (not self.ended)

    def words(self) -> dict[int, list[str]]:
        """The words behind the numbers of each column of text."""
        return {i: list(codes.words) for i, codes in self.labels.items()}

    def _cells(self, block: str, lines: int = 1) -> int:
        return len(block.split()) if self.separator == " " else block.count(self.separator) + lines

    def _fast(self, lines: list[str]) -> Array | None:
        block, mark = "".join(lines), self.separator
        odd = self._cells(block, len(lines)) != self.width * len(lines) or "#" in block
        if (
            odd
            or not lines
            or "%" in block
            or "\0" in block
            or _SUMMARY.search("".join(lines[-8:]))
        ):
            return None
        changed = block
        if self.decimal == ",":
            if mark == "," or re.search(r"\d\.\d" if self.labels else r"\.", block):
                return None
            changed = block.replace(",", ".")
        if self.gappy:
            changed = f"\n{changed}"
            for left, right in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
                changed = changed.replace(left + right, f"{left}nan{right}")
        try:
            fields = np.loadtxt(
                lines if changed is block else changed.splitlines(),
                [(str(i), np.int64 if i in self.whole else float) for i in self.used],
                delimiter=None if mark == " " else mark,
                usecols=self.used,
                converters={i: codes.__getitem__ for i, codes in self.labels.items()} or None,
                ndmin=1,
                quotechar='"',
            )
        except ValueError:
            return self._retry(lines)
        values = np.array([fields[str(i)] for i in self.used], dtype=float).T
        hollow = self.gappy and np.isnan(values).all(axis=1).any()
        return values if len(values) == len(lines) and not hollow else None

    def _retry(self, lines: list[str]) -> Array | None:
        """Read with no integers and with NaN in the empty cells, from now on if that helps."""
        lenient: tuple[set[int], bool] = (set(), self.separator != " ")
        if (before := (self.whole, self.gappy)) == lenient:
            return None
        self.whole, self.gappy = lenient
        if (values := self._fast(lines)) is None:
            self.whole, self.gappy = before
        return values

    def _value(self, column: int, cell: str) -> float:
        if column in self.labels:
            return self.labels[column][cell.replace(",", ".") if self.decimal == "," else cell]
        value = text.number(cell, self.decimal)
        if value is not None or _is_blank(cell):
            return np.nan if value is None else value
        if not self.wide and column not in self.needed:  # a frame such as "1.0" among commas
            value = text.number(cell, "." if self.decimal == "," else ",")
        if value is None and column in self.strict:
            raise InputError(
                f"{cell[:40]!r} in column {column + 1} is not a number like the others"
            )
        return np.nan if value is None else value

    def _careful(self, line: str) -> list[float] | str:
        """The values of a line, or what kind of line it is if it holds none."""
        if "\0" in line:  # as a crash leaves behind
            return "damaged"
        cells = text.split(line, self.separator)
        count = len(cells)
        if not any(cells):
            return "empty"
        cells += [""] * (self.width - count)
        needed = [cells[i] for i in self.needed]
        if any(_SUMMARY.fullmatch(cell.rstrip(":")) for cell in cells[:2]):
            return "summary"
        check_stored(cells[i] for i in self.used)
        if text.is_comment(line) or not any(map(text.is_number, needed)):
            padding = all(map(_is_blank, needed)) and count >= self.width
            return [np.nan] * len(self.used) if padding else "text"
        if any(cells[self.width :]):
            hint = "; decimal commas need another separator" * (self.separator == ",")
            raise InputError(f"it has {count} cells where {self.width} are expected{hint}")
        if count < self.width and (self.separator == " " or not line.endswith("\n")):
            return "incomplete" if sum(map(text.is_number, cells)) == count else "text"
        return [self._value(i, cells[i]) for i in self.used]

    def _chunk(self, lines: list[str], first: int) -> Array:
        """Only the lines that stand out are read carefully, if the rest are clean."""
        if (values := self._fast(lines)) is not None:
            return values
        values, kept = np.empty((len(lines), len(self.used))), np.ones(len(lines), bool)
        plain = np.array(
            [
                self._cells(x) == self.width and "#" not in x and bool(_DIGIT.search(x))
                for x in lines
            ]
        )
        if plain.all() or (rest := self._fast([*itertools.compress(lines, plain)])) is None:
            plain[:] = False
        else:
            values[plain] = rest
        dropped = 0
        for i in np.flatnonzero(~plain).tolist():
            try:
                row = self._careful(lines[i])
            except InputError as error:
                raise InputError(f"line {first + i}: {error}") from None
            if isinstance(row, str):
                self.skipped[row] += 1
                self.breaks += [self.rows + i - dropped] * (row not in ("incomplete", "damaged"))
                kept[i], dropped = False, dropped + 1
            else:
                values[i] = row
        return values[kept]

    def parse(self, lines: Iterator[str], first: int) -> dict[int, Array]:
        """The used columns by index. `first` is the number of the first line, for messages."""
        columns = {i: array("d") for i in self.used}  # these grow without a copy
        while chunk := take(lines, CHUNK):
            values = self._chunk(chunk, first)
            for column, part in zip(columns.values(), values.T, strict=True):
                column.frombytes(part.tobytes())
            first, self.rows = first + len(chunk), self.rows + len(values)
            self.ended = chunk[-1].endswith("\n") or not _DIGIT.search(chunk[-1])
            check_rows(max(first, self.rows * len(self.needed) // 2 * self.wide))
        if self.skipped["incomplete"] > 0.05 * first or not self.rows:
            raise InputError("the rows have different numbers of cells; use tabs or commas")
        return {i: np.frombuffer(column) for i, column in columns.items()}
