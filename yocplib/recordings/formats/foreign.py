"""Names the kinds of file that are not read, and says what to do with each."""

import re
from typing import NoReturn

from ...errors import InputError
from ..movies.cameras import camera_advice
from ..positions import Wanted
from .file import File

_CSV, _UNPACK = "export it as CSV", "unpack it first"
_DUMP = "convert it to a text dump or to extended XYZ"
_KINDS = (
    (rb"\x80[\x02-\x05]|\(d?l?p0\n|c\w+(\.\w+)*\n\w+\np0\n", "a Python pickle, which could run code", _CSV),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _CSV),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ", "an archive inside an archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old Excel file", _CSV),
    (rb"PAR1", "a Parquet file", _CSV),
    (rb"ARROW1|FEA1", "a Feather file", _CSV),
    (rb"SQLite format 3", "an SQLite database", _CSV),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _CSV),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", _CSV),
    (rb"CPY[AU]A? ", "an Origin project", _CSV),
    (rb"%PDF-", "a PDF document", "give the table or the movie itself"),
    (rb".{4}CORD", "a DCD trajectory", _DUMP),
    (rb"\0\0\x07[\xc9\xcb]", "a GROMACS trajectory", _DUMP),
    (rb".{8}DUMP(ATOM|CUSTOM)", "a binary LAMMPS dump", _DUMP),
    (rb"LammpS RestartT", "a LAMMPS restart file", _DUMP),
    (rb"[^\0]*\n[^\0\n]* xlo xhi", "a LAMMPS data file", _DUMP),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)", "a web page", "download the file itself"),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "XML, but not TrackMate's", _CSV),
    (rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[\[{])", "a JSON file", _CSV),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
)  # fmt: skip


def _advice(file: File) -> str | None:
    if advice := camera_advice(file.head):
        return advice
    for mark, kind, fix in _KINDS:
        if re.match(mark, file.head[:4096], re.DOTALL):
            return f"it is {kind}; {fix}"
    return None if file.encoding else f"it is not a text file, nor of a kind that is read; {_CSV}"


def recognises(file: File) -> bool:
    return _advice(file) is not None


def read(file: File, wanted: Wanted) -> NoReturn:
    raise InputError(_advice(file))
