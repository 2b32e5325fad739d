"""NumPy's .npy and .npz files. Arrays of objects are pickles, and are never loaded."""

import math
import zipfile
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ...io import text
from ..positions import MAX_BYTES, Positions, Wanted, check_rows
from .file import File
from .variables import read_value, read_variables

_PICKLED = (
    "it holds Python objects, which are pickled and could run code; "
    "save rows of frame, x and y, or pad the frames with NaN"
)


def _array(stream: IO[bytes], size: int) -> Any:
    """The array of a .npy stream of `size` bytes, or None if it holds objects."""
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return None
    check_rows(max(max(shape, default=0), math.prod(shape) / 10))
    if stream.tell() + math.prod(shape) * dtype.itemsize != size:
        raise InputError("it is damaged or cut short: its size is not what its header says")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def recognises(file: File) -> bool:
    return file.head.startswith(b"\x93NUMPY") or any(n.endswith(".npy") for n in file.members)


def read(file: File, wanted: Wanted) -> Positions:
    if not file.members:
        with file.path.open("rb") as stream:
            array = _array(stream, file.size)
        if array is None:
            raise InputError(_PICKLED)
        return read_value(array, wanted)
    found = {}
    with zipfile.ZipFile(file.path) as archive:
        members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
        text.check_unpacked(file.size, sum(one.file_size for one in members), MAX_BYTES)
        for member in members:
            with archive.open(member) as stream:
                found[member.filename[:-4]] = _array(stream, member.file_size)
    loaded: dict[str, Any] = {name: array for name, array in found.items() if array is not None}
    if "meta" in loaded and "format_version" in str(loaded["meta"]):
        raise InputError("it is a result of yocplib, not a recording")
    positions = read_variables(loaded, wanted, _PICKLED * (len(loaded) < len(found)))
    positions.notes += [f"left out {n!r}, which is pickled" for n in found if n not in loaded]
    return positions
