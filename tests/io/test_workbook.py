"""Faulty workbooks, as the grid of a sweep and as a file of positions."""

import io
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from yocplib.errors import InputError
from yocplib.recordings.load import read_positions
from yocplib.sweep.grid import read_grid

ROWS = np.random.default_rng(0).uniform(1, 3, (30, 2)).round(3).tolist()


@pytest.fixture(params=["grid", "positions"])
def rows_of(request, tmp_path):
    """Counts the rows that are read from a workbook, after `change` to the XML of its sheet."""

    def count(change=str, extra=(), beside=()):
        book, grid = openpyxl.Workbook(), request.param == "grid"
        for row in [["gamma", "kappa"] if grid else ["x", "y"], *ROWS, *extra]:
            book.active.append([*row, *beside])
        book.save(stream := io.BytesIO())
        with zipfile.ZipFile(stream) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).decode()
                new.writestr(name, change(xml) if "sheet1" in name else xml)
        path = tmp_path / "a.xlsx"
        return len(read_grid(path) if grid else read_positions(path).points)

    return count


def test_a_damaged_sheet_gets_one_line(rows_of):
    with pytest.raises(InputError, match=r"a\.xlsx: sheet 'Sheet' is damaged"):
        rows_of(lambda xml: xml[: len(xml) // 2])


def test_far_cells_cost_nothing(rows_of):
    far = "".join(f'<row r="{i}"><c r="XFD{i}" s="0"/></row>' for i in [*range(40, 140), 3_000_000])
    rows_of()  # the imports are not to be counted
    tracemalloc.start()
    count = rows_of(lambda xml: xml.replace("</sheetData>", f"{far}</sheetData>"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 30 and peak < 5e6


@pytest.mark.parametrize("stored", ["<v/>", "", "<v>0</v>"])
def test_formulas_with_no_stored_value_are_named(rows_of, stored):
    with pytest.raises(InputError, match="cell A32 holds a formula with no stored value"):
        rows_of(lambda xml: re.sub("<v ?/>|<v></v>", stored, xml), [["=A2*0.5", "=B2"]])


def test_other_formulas_do_no_harm(rows_of):
    assert rows_of(lambda xml: re.sub("<v ?/>|<v></v>", "<v>2</v>", xml), [["=A2", "=B2"]]) == 31
    assert rows_of(beside=["=A2+B2"]) == 30


def test_entities_are_not_expanded(rows_of):
    with pytest.raises(InputError, match="declares XML entities"):
        rows_of(lambda xml: '<!DOCTYPE worksheet [<!ENTITY a "1">]>' + xml)
