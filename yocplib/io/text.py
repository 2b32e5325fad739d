"""Text tables as people save them: any common encoding, separator and decimal mark.

Position files and sweep grids both come through here.
"""

import codecs
import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from ..errors import InputError

SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of preference. A space stands for any run of white space."""
MAX_LINE = 10_000_000
BLANKS = frozenset({"", "nan", "na", "n/a", "#n/a", "none", "null", "-", "–", "—"})

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MAX_CELL_LINES = 1000
_QUOTED = re.compile(
    r"""
    ^[ \t]*[#%].*                # a comment, whose quotes open nothing
    | (?<![^\t;|, \n])"          # or a quote that starts a cell,
      (?!\n[^"]*[\t;|,]")        # is no ditto mark above another,
      (?:[^"]|"")*+
      "(?![^\t;|, \n])           # and has a partner that ends the cell
    """,
    re.VERBOSE | re.MULTILINE,
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}([{0}' ’]\d{{3}})+({1}\d*)?"
_GROUPS = {".": re.compile(_GROUPED.format(",", r"\.")), ",": re.compile(_GROUPED.format(".", ","))}


def check_unpacked(packed: int, unpacked: float, limit: int) -> None:
    """Refuse what unpacks past `limit` bytes, or swells as no table of measurements does."""
    if unpacked > limit:
        raise InputError(f"unpacked, it is over the limit of {limit:,} bytes; split it")
    if unpacked > max(100_000_000, 200 * packed):
        raise InputError("it unpacks to over 200 times its size, which is past the limit")


def file_head(path: Path, limit: float = math.inf) -> bytes:
    """The start of a file, once it is known to be readable, not empty and at most `limit` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is not a file")
        size = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(1 << 16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not 0 < size <= limit:
        raise InputError(f"{path} is {f'over the limit of {limit:,} bytes' if size else 'empty'}")
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old Excel file; save it as .xlsx or .csv")
    return head


def is_zip(head: bytes) -> bool:
    """Whether a file that starts like this is a zip archive, as .xlsx and .npz are."""
    return head.startswith(b"PK\x03\x04")


def encoding_of(head: bytes) -> str | None:
    """The encoding that a file marks or shows, or None if it is not text.

    Numbers read the same in every code page.
    """
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for half, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > 0.8 * len(half) and head.count(0) < 0.55 * len(head):
            return name
    if b"\0" in head:
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def join_quoted(block: str) -> str:
    """Whole lines of a table, with a space for each line break inside a quoted cell."""
    if '"' not in block or not any(line.count('"') % 2 for line in block.splitlines()):
        return block
    return _QUOTED.sub(lambda cell: " ".join(cell[0].splitlines()), block)


def read_lines(path: Path, encoding: str, *, table: bool = False) -> Iterator[str]:
    """The lines, with any kind of line ending. Undecodable bytes can only spoil labels.

    In a `table`, a row is one line even if a quoted cell holds line breaks.
    """

    def rest_of_line(file: TextIO) -> str:
        rest = file.readline(MAX_LINE)
        if len(rest) == MAX_LINE:
            raise InputError(f"a line is over the limit of {MAX_LINE:,} characters")
        return rest

    def rest_of_cell(file: TextIO) -> Iterator[str]:
        for _ in range(_MAX_CELL_LINES):
            yield (line := rest_of_line(file))
            if not line or line.count('"') % 2:
                return

    def blocks() -> Iterator[list[str]]:
        with path.open(encoding=encoding, errors="replace") as file:
            while block := file.read(1 << 16):
                block += rest_of_line(file)
                if table and block.count('"') % 2:
                    block += "".join(rest_of_cell(file))
                yield (join_quoted(block) if table else block).splitlines(keepends=True)

    return itertools.chain.from_iterable(blocks())


def clean(cell: str) -> str:
    """A cell without padding, invisible characters, typographic minus or a spreadsheet's quoting."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = re.sub("[\u200b-\u200f\ufeff]", "", cell)
    return cell.replace("\x1a", "").strip().removeprefix("=").strip("\"'").strip()


def split(line: str, separator: str) -> list[str]:
    """The cleaned cells of one line."""
    line = line.strip() if separator == " " else line.rstrip("\n")
    if separator == " ":
        line = re.sub(r"\s+", " ", line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [clean(cell) for cell in cells]


def number(cell: str, decimal: str = ".") -> float | None:
    """The value of a cleaned cell, or None. Digits may be grouped in threes."""
    if _GROUPS[decimal].fullmatch(cell):
        cell = re.sub(r"[' ’,]" if decimal == "." else r"[' ’.]", "", cell)
    elif decimal == "," and "." in cell:
        return None
    cell = cell.replace(decimal, ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(cell)) or any(number(cell, mark) is not None for mark in ".,")


def separator_of(lines: Sequence[str]) -> str:
    """The first separator that cuts most lines into two or more cells, with numbers among them."""
    lines = [line for line in lines if not is_comment(line)][:200]
    shares = {}
    for separator in SEPARATORS:
        rows = [row for line in lines if len(row := split(line, separator)) > 1]
        found = [[is_number(cell) for cell in row if cell] for row in rows]
        shares[separator] = [sum(row) / len(row) for row in found if any(row)]
    most = max(map(len, shares.values()))
    fair = [separator for separator in SEPARATORS if len(shares[separator]) >= 0.6 * most]
    # "1,5 2,5" and "1, 5, 2" both have commas and spaces; only one cut leaves numbers alone.
    return fair[0] if fair[0] != "," else max(fair, key=lambda separator: sum(shares[separator]))


def is_comment(line: str) -> bool:
    """Whether a line starts with # or %, and not with a spreadsheet's error such as #DIV/0!."""
    return bool(re.match(r'[\s"]*(%|#(?![A-Z/0]+[!?]|N/A))', line))


def decimal_of(cells: Iterable[str], separator: str) -> str:
    """The decimal mark of some cells, or an error if they could mean two things."""
    cells = [cell for cell in cells if is_number(cell)]
    votes: dict[tuple[bool, bool], list[str]] = {}
    for cell in cells:
        point, comma = number(cell, "."), number(cell, ",")
        if point != comma:
            votes.setdefault((point is not None, comma is not None), []).append(cell)
    point_only, comma_only, either = (
        votes.get(key) for key in ((True, False), (False, True), (True, True))
    )
    if point_only and comma_only:
        raise InputError(
            f"decimal marks are mixed, as in {point_only[0]} and {comma_only[0]}; use one of them"
        )
    if point_only or comma_only or not either:
        return "," if comma_only else "."
    mark = "," if "," in either[0] else "."
    # Many numbers that all have one mark and three digits after it were printed with three decimals.
    if mark == ("," if separator == ";" else ".") or len(either) == len(cells) >= 20:
        return mark
    raise InputError(
        f"{either[0]} could have a decimal mark or a thousands separator; write it as "
        f"{re.sub('[.,]', '', either[0])} or {either[0].replace(',', '.')}0"
    )


def name_and_unit(header: str) -> tuple[str, str]:
    """Split "X (µm)", "x [px]" or "x / mm" into a lower-case name and a unit."""
    match = re.fullmatch(r"(.+?)\s*(?:[(\[]([^)\]]*)[)\]]|(?:/|\bin )\s*(\S+))", header)
    name, unit = (match[1], match[2] or match[3] or "") if match else (header, "")
    return re.sub(r"[\s_.\-#:]+", " ", name.casefold()).strip(), unit.strip()
