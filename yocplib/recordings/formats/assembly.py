"""From the columns of a table, whatever it was stored in, to positions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...state import Array
from ..positions import Positions, Wanted, natural_numbers, spread_of
from .columns import Roles, parse_header, twins
from .cube import read_cube
from .headerless import by_content
from .layers import block_edges, frames_of_blocks, is_layer


@dataclass
class Table:
    """Columns of numbers, by their index."""

    columns: Mapping[int, Array]
    header: Sequence[str] = ()
    units: Mapping[int, str] = field(default_factory=dict)
    """Those that have a row of their own."""
    words: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """For a column of text, the words that its numbers stand for."""
    breaks: list[int] = field(default_factory=list)
    """The row that follows each blank line, comment or repeated header."""

    def label(self, index: int) -> str:
        return repr(self.header[index]) if self.header else f"column {index + 1}"

    def name(self, index: int) -> str:
        return parse_header(self.header[index])[0] if self.header else ""

    def unit(self, index: int) -> str:
        own = parse_header(self.header[index])[1] if self.header else ""
        return own or self.units.get(index, "")

    def frames(self, index: int) -> Array:
        """A column as frame numbers, also if it names images."""
        if not self.words.get(index):
            return self.columns[index]
        names, codes = np.unique([image_of(x) for x in self.words[index]], return_inverse=True)
        numbers = np.append(natural_numbers(names.tolist())[codes], np.nan)
        return numbers[np.nan_to_num(self.columns[index], nan=-1).astype(int)]


def image_of(label: str) -> str:
    """A label without the name that ImageJ gives a selection: slice-y-x, or y-x."""
    return re.sub(r"(?:(:\d{4,})-|:)\d{4,}-\d{4,}(?=:|$)", r"\1", label)


def _varies(column: Array) -> bool:
    return bool(np.fmax.reduce(column) > np.fmin.reduce(column))


def _frame(table: Table, roles: Roles, wanted: Wanted, points: Array) -> tuple[Array | None, str]:
    """The frame of each row, and where it came from."""
    named = roles["frame"]
    for i in named[1:]:  # trackpy can write the frame as its index and as a column
        twin = table.name(i) == table.name(named[0])
        if twin and not np.array_equal(table.columns[i], table.columns[named[0]], equal_nan=True):
            raise twins("frame", named[0], i)
    # An ImageJ table can have both Frame and Slice, of which one stays at 1.
    for i in named + [i for i in roles["label"] if i in table.words]:
        frame = table.frames(i)
        vague = wanted.frame is None and (i not in named or table.name(i) == "t")
        if _varies(frame) and not (vague and is_layer(points)):
            return frame, f"frames from {table.label(i)}"
    if named and not _varies(table.columns[named[0]]):
        return table.frames(named[0]), f"frames from {table.label(named[0])}"
    if not wanted.declines("frame"):
        blocks = frames_of_blocks(points, block_edges(table.breaks, len(points)))
        if blocks is not None:
            return blocks, "a frame from each block of rows"
    return None, "no frame column, so one frame"


def _wide(table: Table, roles: Roles) -> Positions:
    def side_by_side(role: str) -> Array:
        return np.column_stack([table.frames(i) for i in roles[role]])

    cube = np.stack([side_by_side("x"), side_by_side("y")], axis=2)
    frame = side_by_side("frame") if roles["frame"] else None
    if frame is not None and frame.shape[1] != cube.shape[1]:
        frame = frame[:, 0]
    times = table.columns[roles["time"][0]] if roles["time"] else None
    own_clocks = frame is not None and frame.ndim == 2
    if own_clocks:
        times = frame if roles["time"] == roles["frame"][:1] else None
    return read_cube(cube, "a wide table", frame, times)


def _long(table: Table, roles: Roles, wanted: Wanted) -> Positions:
    (x,), (y,), columns = roles["x"], roles["y"], table.columns
    points = np.column_stack([columns[x], columns[y]])
    frame, source = _frame(table, roles, wanted, points)
    positions = Positions(
        points, frame, [f"x from {table.label(x)}, y from {table.label(y)}, {source}"]
    )
    for i in roles["z"]:
        positions.thickness = spread_of(columns[i])
    for i in roles["particle"]:
        positions.ids = columns[i]
        positions.ids_guessed = wanted.particle is None and table.name(i) in ("", "id")
    if table.breaks and positions.ids is None and not wanted.declines("particle"):
        sizes = np.diff(block_edges(table.breaks, len(points)))  # the blocks may be tracks
        positions.ids = np.repeat(np.arange(float(len(sizes))), sizes)
        positions.ids_guessed = True
    for i in roles["type"]:
        positions.types, positions.type_names = columns[i], table.words.get(i, ())
        if _varies(columns[i]):
            positions.notes.append(f"types from {table.label(i)}")
    for i in roles["time"]:
        positions.times = None if i in table.words else columns[i]
    return positions


def assemble(table: Table, roles: Roles | None, wanted: Wanted) -> Positions:
    """Pick the columns out, and say which they were. With no `roles` their values decide."""
    if roles is None:
        columns = list(table.columns.values())
        if len(columns) < 2 or not len(columns[0]):
            raise InputError("found no rows with two or more numbers")
        roles = by_content(columns, wanted, block_edges(table.breaks, len(columns[0])))
    x_unit, y_unit = (table.unit(roles[axis][0]) for axis in "xy")
    if x_unit and y_unit and x_unit.casefold() != y_unit.casefold():
        raise InputError(f"x is in {x_unit} but y is in {y_unit}; convert one")
    positions = _wide(table, roles) if len(roles["x"]) > 1 else _long(table, roles, wanted)
    positions.unit = x_unit
    positions.time_unit = table.unit(roles["time"][0]) if roles["time"] else ""
    return positions
