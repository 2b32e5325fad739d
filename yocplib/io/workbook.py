"""The cells of an .xlsx file, as text. Position files and sweep grids both come through here."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from ..errors import InputError
from .text import check_unpacked

Rows = Iterator[tuple[int, list[str]]]
"""The number and the cells of each row that holds something."""

_UNSTORED = "<formula>"


def check_stored(cells: Iterable[str]) -> None:
    """Refuse cells among which is a formula that no spreadsheet program has calculated."""
    for cell in cells:
        if cell.startswith(_UNSTORED):
            raise InputError(
                f"cell {cell.removeprefix(_UNSTORED)} holds a formula with no stored value; "
                "recalculate the workbook in a spreadsheet program and save it"
            )


@contextmanager
def _guarded(part: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, XML and openpyxl each have errors of their own
        raise InputError(f"{part} is damaged; save it again as .xlsx or .csv") from None


def _refuse_entities(part: IO[bytes]) -> None:
    """Entities can be declared only before the first element, so the scan ends there."""

    def refuse(*_: Any) -> None:
        raise InputError("the workbook declares XML entities, which are never expanded")

    parser, elements = expat.ParserCreate(), []
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda name, _: elements.append(name)
    with suppress(expat.ExpatError):  # pictures and the like
        while not elements and (block := part.read(4096)):
            parser.Parse(block)


def _rows(sheet: Any, uncalculated: bool, max_cells: int) -> Rows:
    """Read with openpyxl's parser, since its `iter_rows` makes every empty cell up to the last."""
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                stored = element.findtext(VALUE_TAG)
                empty = stored is None or (not stored and element.get("t") != "str")
                if empty or (uncalculated and stored == "0"):  # XlsxWriter stores 0
                    cell["value"] = _UNSTORED + element.get("r", "")
            return cell

    book = sheet.parent
    with _guarded(f"sheet {sheet.title!r}"), sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats)
        for number, cells in parser.parse():
            filled = {c["column"]: str(c["value"]) for c in cells if c["value"] is not None}
            if filled:
                if (max_cells := max_cells - max(filled)) < 0:
                    raise InputError(f"sheet {sheet.title!r} is over the limit on cells")
                yield number, [filled.get(column + 1, "") for column in range(max(filled))]


@contextmanager
def sheets(path: Path, max_bytes: int, max_cells: int) -> Iterator[list[tuple[str, Rows]]]:
    """The name and the rows of each sheet. The file may unpack to ten times `max_bytes`."""
    import openpyxl

    size = path.stat().st_size
    if size > max_bytes:
        raise InputError(f"the workbook is over the limit of {max_bytes:,} bytes; save it as .csv")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
        with _guarded("the workbook"), zipfile.ZipFile(file) as archive:
            check_unpacked(size, sum(x.file_size for x in archive.infolist()), 10 * max_bytes)
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("it is a zip archive, but no .xlsx workbook; export it as CSV")
            for member in archive.infolist():
                with archive.open(member) as part:
                    _refuse_entities(part)
            settings = archive.read("xl/workbook.xml")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        if not book.worksheets:
            raise InputError("the workbook is damaged: it has no sheet")
        uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        yield [(sheet.title, _rows(sheet, uncalculated, max_cells)) for sheet in book.worksheets]
