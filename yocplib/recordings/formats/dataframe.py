"""Positions from a DataFrame."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ..positions import Positions, Wanted, check_rows
from . import arrays
from .assembly import Table, assemble
from .columns import by_name
from .table import read_lines


def read(table: Any, wanted: Wanted) -> Positions:
    """A named index, such as trackpy's `frame`, counts as a column."""
    check_rows(len(table))
    if not len(table):
        raise InputError("the table has no rows")
    levels = [n for n in table.index.names if isinstance(n, str) and n not in table.columns]
    table = table.reset_index(levels) if levels else table
    header = [
        text.clean(" ".join(map(str, name)) if isinstance(name, tuple) else str(name))
        for name in table.columns
    ]
    if all(name.isdecimal() for name in header):
        return arrays.read(table.to_numpy(), wanted)
    roles = by_name(header, wanted)
    if any(table.dtypes.iloc[i].kind not in "iuf" for role in "xyz" for i in roles[role]):
        lines = io.StringIO(text.join_quoted(table.to_csv(sep="\t", index=False, header=header)))
        return read_lines(lines, wanted, separator="\t")
    columns, words = {}, {}
    for i in {index for indices in roles.values() for index in indices}:
        column = table.iloc[:, i]
        if column.dtype.kind in "iuf":
            columns[i] = column.to_numpy(float, na_value=np.nan)
        else:
            codes, names = column.factorize()
            columns[i], words[i] = np.where(codes < 0, np.nan, codes), [*map(str, names)]
            if all(text.number(word) is not None for word in words[i]):
                columns[i] = np.array([*map(text.number, words.pop(i)), np.nan])[codes]
    roles["label"] = [i for i in roles["label"] if i in words]
    return assemble(Table(columns, header, words=words), roles, wanted)


def read_columns(columns: Mapping[str, Any], wanted: Wanted) -> Positions:
    """Read arrays of one length, by their names."""
    import pandas as pd

    native = {n: c.astype(str if c.dtype.kind in "SUO" else float) for n, c in columns.items()}
    return read(pd.DataFrame(native, copy=False), wanted)
