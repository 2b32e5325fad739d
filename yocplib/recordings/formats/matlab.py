"""MATLAB's .mat files: matrices, cell arrays and structures, in version 7.3 (HDF5) or earlier."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ..positions import MAX_BYTES, Positions, Wanted
from .file import File
from .hdf5 import MAGIC, OUTSIDE, attribute, open_store
from .variables import read_variables

_OBJECTS = "it holds no matrix of positions; if it holds a table, save it with writetable"
_MATRIX, _PACKED, _NUMBERS = 14, 15, (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_DAMAGED = "it is damaged or cut short"


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each element of a version 5 file."""
    while len(data):
        kind, size = struct.unpack_from(f"{order}II", data)
        start, kind, size = (4, kind & 0xFFFF, kind >> 16) if kind >> 16 else (8, kind, size)
        if start + size > len(data):
            raise InputError(_DAMAGED)
        yield kind, data[start : start + size]
        data = data[start + size + (0 if kind == _PACKED else -(start + size) % 8) :]


def _check_matrix(data: memoryview, order: str) -> None:
    """SciPy trusts the types and sizes that a file states, and crashes on wrong ones."""
    parts = list(_elements(data, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, imaginary = flags & 0xFF, bool(flags & 0x800)
    if kind != 17:  # an object has no shape
        count = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        expected = {4: 4, 5: 6 + imaginary}.get(kind, 4 + imaginary)
        plain = len(parts) == expected and all(code in _NUMBERS for code, _ in parts)
        if (count > len(data) and kind != 5) or not (plain or kind in (1, 2, 3, 16)):
            raise InputError(_DAMAGED)
    for code, content in parts:
        if code == _MATRIX:
            _check_matrix(content, order)
        elif code not in _NUMBERS:
            raise InputError(_DAMAGED)


def _unpacked(file: File) -> io.BytesIO:
    """A version 5 file with its variables unpacked and checked."""
    data, order = memoryview(file.path.read_bytes()), "<" if file.head[126:128] == b"IM" else ">"
    whole = io.BytesIO()
    whole.write(data[:128])
    for kind, content in _elements(data[128:], order):
        if kind == _PACKED:
            stream = zlib.decompressobj()
            kind, size = struct.unpack(f"{order}II", stream.decompress(content, 8))
            text.check_unpacked(file.size, whole.tell() + size, MAX_BYTES)
            content = memoryview(stream.decompress(stream.unconsumed_tail, size + 8))
            if not stream.eof:
                raise InputError(_DAMAGED)
        _check_matrix(content, order)
        whole.write(struct.pack(f"{order}II", kind, len(content)))
        whole.write(content)
    whole.seek(0)
    return whole


def _joined(items: list[Any]) -> Any:
    """The cells of a cell array, or a field of an array of structures, as one variable."""
    if not all(isinstance(item, np.ndarray) and item.dtype.kind in "iuf" for item in items):
        return None
    if all(item.size == 1 for item in items):
        return np.array([item.item() for item in items])
    rows = len({item.shape for item in items}) == 1 and len(items[0]) == 1
    return np.concatenate(items) if rows else items


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is not np.ndarray:
        return
    if value.dtype.names:
        for field in value.dtype.names:
            inner = value[field].item() if value.size == 1 else value[field]
            yield from _flattened(f"{name}/{field}", inner)
    elif value.dtype.kind == "O":
        yield name, _joined(list(value.ravel(order="F")))
    elif value.dtype.kind in "iuf":
        yield name, value


def _version_73(file: File) -> dict[str, Any]:
    with open_store(file) as store:

        def content(node: Any) -> Any:
            if not hasattr(node, "dtype") or attribute(node, "MATLAB_object_decode"):
                return None
            if attribute(node, "MATLAB_class") == "char":
                return None
            empty = attribute(node, "MATLAB_empty") not in ("", "0")
            return np.empty((0, 0)) if empty else store.values(node).T

        found = {n: content(store.nodes[n]) for n in store.datasets if not n.startswith("#")}
        for name, value in found.items():
            if value is not None and value.dtype.kind == "O":
                found[name] = _joined([content(store.root[ref]) for ref in value.ravel(order="F")])
        if store.links_out:
            raise InputError(OUTSIDE)
        return found


def recognises(file: File) -> bool:
    return bool(re.match(rb"MATLAB \d\.\d MAT-file", file.head))


def read(file: File, wanted: Wanted) -> Positions:
    if file.head.startswith(MAGIC, 512):
        found = _version_73(file)
    else:
        from scipy.io import loadmat

        stored = {n: v for n, v in loadmat(_unpacked(file)).items() if not n.startswith("__")}
        found = dict(pair for name, value in stored.items() for pair in _flattened(name, value))
    return read_variables({n: v for n, v in found.items() if v is not None}, wanted, _OBJECTS)
