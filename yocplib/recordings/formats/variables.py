"""Positions from the named arrays of a NumPy, MATLAB or HDF5 file."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ..positions import Positions, Wanted, natural_numbers
from . import arrays, dataframe
from .columns import ROLES, by_name, is_header, matches, parse_header
from .cube import read_cube
from .layers import frames_of_blocks

Variables = Mapping[str, Any]
"""Arrays, or lists of arrays, by a name whose levels are parted by "/"."""


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _arrays(variables: Variables) -> dict[str, Any]:
    return {name: value for name, value in variables.items() if not isinstance(value, list)}


def _could_be_positions(value: Any) -> bool:
    if isinstance(value, list):
        return any(np.ndim(item) == 2 for item in value)
    if value.dtype.names:
        return value.size > 1
    return value.dtype.kind in "iuf" and np.squeeze(value).ndim in (2, 3) and value.size >= 40


def read_value(value: Any, wanted: Wanted) -> Positions:
    """Read an array with or without named fields, or a list of arrays."""
    if names := getattr(getattr(value, "dtype", None), "names", None):
        flat = {name: value[name].ravel() for name in names if not value.dtype[name].shape}
        return dataframe.read_columns(flat, wanted)
    return arrays.read(value, wanted)


def _with_companions(points: Any, name: str, others: Variables, wanted: Wanted) -> Positions:
    """Read an array together with the frames, times, identities and types that lie beside it."""
    names = list(others)
    known = {
        r: [names[i] for g in matches(names, r, getattr(wanted, r, None)) for i in g] for r in ROLES
    }
    if points.ndim == 2:
        points = points.T if len(points) in (2, 3) else points
        roles = ("frame", "time", "particle", "type")
        beside = {
            n: others[n] for r in roles for n in known[r] if others[n].shape == points.shape[:1]
        }
        if points.shape[1] not in (2, 3) or not beside:
            return arrays.read(points, wanted)
        return dataframe.read_columns(
            dict(zip("xyz", points.T, strict=False)) | beside,
            Wanted(frame=wanted.frame, particle=wanted.particle),
        )
    frame, time = (
        next((n for n in known[role] if others[n].ndim == 1 and len(others[n]) in points.shape), "")
        for role in ("frame", "time")
    )
    positions = read_cube(points, name, others.get(frame), others.get(time))
    positions.time_unit = parse_header(time)[1]
    for kinds in (others[n] for n in known["type"][:1] if others[n].ndim == 1):
        if positions.ids is not None and len(kinds) == positions.ids[-1] + 1:
            words, codes = np.unique(kinds.astype(str), return_inverse=True)
            positions.types = codes[positions.ids.astype(int)].astype(float)
            positions.type_names = words.tolist()
    return positions


def _numbered(blocks: Variables, wanted: Wanted) -> Positions:
    """Read arrays that are named like frame_0, frame_1, …"""
    numbers = natural_numbers(list(blocks))
    values = list(blocks.values())
    positions = arrays.read([values[i] for i in np.argsort(numbers)], wanted)
    if positions.frame is not None and positions.notes[0] == arrays.FRAME_EACH:
        positions.frame = np.sort(numbers)[positions.frame.astype(int)]
    return positions


def _read_ragged(near: Variables, x: str, y: str, wanted: Wanted) -> Positions:
    """Read lists of vectors, such as the fields of an array of structures: s(k).x and s(k).y.

    Each k is a frame or, if a field gives the frames, perhaps a track. A field may also have one
    value for each k.
    """
    sizes = [np.size(item) for item in near[x]]
    columns = {}
    for name, value in near.items():
        if isinstance(value, list) and [np.size(item) for item in value] == sizes:
            columns[name] = np.concatenate([np.ravel(item) for item in value])
        elif not isinstance(value, list) and value.shape == (len(sizes),):
            columns[name] = np.repeat(value, sizes)
    if y not in columns or not isinstance(near[y], list):
        raise InputError(f"{x} and {y} have different lengths")
    roles, edges = by_name([*near], wanted), np.cumsum([0, *sizes])
    if lost := [name for i in roles["frame"] if (name := [*near][i]) not in columns]:
        raise InputError(f"{lost[0]} and {x} have different lengths")
    block = np.repeat(np.arange(len(sizes)), sizes)
    points = np.column_stack([columns[x], columns[y]]).astype(float)
    if not roles["frame"] and frames_of_blocks(points, np.unique(edges)) is not None:
        columns["frame"] = block
    positions = dataframe.read_columns(columns, wanted)
    if positions.ids is None and positions.frame is not None and not wanted.declines("particle"):
        tracks = (np.diff(positions.frame)[np.diff(block) == 0] > 0).any()
        ids = block if tracks else np.arange(len(block)) - edges[block]
        positions.ids, positions.ids_guessed = ids.astype(float), True
    return positions


def _read_table(near: Variables, wanted: Wanted) -> Positions:
    """Read the variables x and y, and those that go with them."""
    names, roles = [*near], by_name([*near], wanted)
    x, y = (near[names[roles[axis][0]]] for axis in "xy")
    if isinstance(x, list):
        return _read_ragged(near, names[roles["x"][0]], names[roles["y"][0]], wanted)
    if isinstance(y, list):
        raise InputError("x and y have different lengths")
    if x.shape != y.shape or x.ndim not in (1, 2):
        raise InputError(f"x and y have the shapes {x.shape} and {y.shape}, which do not fit")
    alike = {n: v.ravel() for n, v in _arrays(near).items() if v.shape == x.shape}
    if x.ndim == 1 or any(names[i] in alike for i in roles["frame"]):
        return dataframe.read_columns(alike, wanted)
    return _with_companions(np.stack([x, y], axis=2), "matrices x and y", _arrays(near), wanted)


def read_variables(variables: Variables, wanted: Wanted, unread: str = "") -> Positions:
    """Read `wanted.sheet`, or the variables x and y, or the only array that could be positions.

    `unread` says what the file holds besides, for the message if no positions are found.
    """
    sheet = (wanted.sheet or "").strip("/")
    chosen = {n: v for n, v in variables.items() if not sheet or f"/{sheet}/" in f"/{n}/"}

    def beside(name: str) -> dict[str, Any]:
        group = name.rpartition("/")[0]
        near = {n: v for n, v in variables.items() if n.rpartition("/")[0] == group}
        return {_leaf(n): v if isinstance(v, list) else np.squeeze(v) for n, v in near.items()}

    groups = {name.rpartition("/")[0]: name for name in chosen if name != sheet}
    tables = {group: name for group, name in groups.items() if is_header([*beside(name)], wanted)}
    found = list(tables) or [name for name, value in chosen.items() if _could_be_positions(value)]
    if not tables and len(found) > 2 and len({re.sub(r"\d+", "", name) for name in found}) == 1:
        return _numbered({name: variables[name] for name in found}, wanted)
    if not found and unread:
        raise InputError(unread)
    if len(found) != 1:
        names = ", ".join(found if found and all(found) else variables)[:300]
        raise InputError(
            f"choose the variable with the positions with --sheet, from: {names}"
            if names
            else "it holds no array of numbers"
        )
    (name,) = found
    if tables:
        return _read_table(beside(tables[name]), wanted)
    value = variables[name]
    if isinstance(value, list) or value.dtype.names:
        positions = read_value(value, wanted)
    else:
        positions = _with_companions(np.squeeze(value), "an array", _arrays(beside(name)), wanted)
    positions.notes[0] = f"variable {name!r}, {positions.notes[0]}"
    return positions
