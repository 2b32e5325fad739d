"""A file as the readers see it: unpacked, within the limits, with its start at hand."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...io import text
from ..movies import is_movie
from ..movies.cameras import camera_advice
from ..positions import MAX_BYTES, check_rows

_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9][1\x17]": bz2, rb"\xfd7zXZ\0": lzma}
UNENDED = "the last line has no end, so its last number may be cut short"


@dataclass
class File:
    """`path` holds the unpacked content, and `head` is its start."""

    path: Path
    head: bytes

    @cached_property
    def encoding(self) -> str | None:
        """None if the file is not text."""
        return text.encoding_of(self.head)

    @cached_property
    def start(self) -> str:
        """The head as text, or nothing if the file is not text."""
        return self.head.decode(self.encoding, "replace") if self.encoding else ""

    @cached_property
    def members(self) -> list[str]:
        """The names inside a zip archive, or none if the file is not one."""
        if not text.is_zip(self.head):
            return []
        with zipfile.ZipFile(self.path) as archive:
            return archive.namelist()

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def lines(self) -> Iterator[str]:
        return text.read_lines(self.path, self.encoding or "utf-8")


def _unpack(packer: Any, path: Path, target: Path) -> None:
    """Stops as soon as the part that is done shows that the whole is past a limit."""
    size, done, lines = path.stat().st_size, 0, 0
    with path.open("rb") as packed, packer.open(packed) as source, target.open("wb") as copy:
        while True:
            try:
                block = source.read(1 << 22)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(f"the {packer.__name__} archive is damaged or cut short") from None
            if not block:
                return
            done, lines = done + len(block), lines + block.count(b"\n")
            whole = max(1.0, 0.8 * size / packed.tell())
            text.check_unpacked(size, done * whole, MAX_BYTES)
            check_rows(lines * whole)
            copy.write(block)


@contextmanager
def opened(path: Path) -> Iterator[File]:
    """The file, unpacked into a temporary folder if need be. Errors gain its name."""
    head = text.file_head(path)
    file = File(
        path, head if is_movie(head) or camera_advice(head) else text.file_head(path, MAX_BYTES)
    )
    packer = next((one for mark, one in _PACKERS.items() if re.match(mark, file.head)), None)
    with ExitStack() as stack:
        try:
            if packer:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="yocp-"))
                _unpack(packer, path, copy := Path(folder, "unpacked"))
                with copy.open("rb") as content:
                    file = File(copy, content.read(1 << 16))
                if not file.head:
                    raise InputError("the archive is empty")
            yield file
        except InputError as error:
            raise InputError(f"{path}: {error}") from error.__cause__
