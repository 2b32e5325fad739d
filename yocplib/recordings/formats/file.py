"""A file as the readers see it: unpacked, within the limits, with its start at hand."""

import bz2
import gzip
import itertools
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
_OPEN_FILES = Path("/proc/self/fd")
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

    def lines(self, *, table: bool = False) -> Iterator[str]:
        return text.read_lines(self.path, self.encoding or "utf-8", table=table)


def _blocks(packer: Any, path: Path) -> Iterator[bytes]:
    """Unpacks, and stops as soon as the part that is done shows that the whole is past a limit."""
    size, done, lines = path.stat().st_size, 0, 0
    with path.open("rb") as packed, packer.open(packed) as source:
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
            yield block


def _scratch(stack: ExitStack, *, named: bool) -> Path:
    """The path of a temporary file, which lasts as long as `stack`.

    Where the system allows, the file is in no folder, so that not even SIGKILL leaves it behind.
    """
    if not named and _OPEN_FILES.is_dir():
        return _OPEN_FILES / str(stack.enter_context(tempfile.TemporaryFile()).fileno())
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="yocp-")), "unpacked")


def _unpacked(packer: Any, path: Path, stack: ExitStack) -> File:
    blocks = _blocks(packer, path)
    if not (first := next(blocks, b"")):
        raise InputError("the archive is empty")
    head = first[: 1 << 16]
    try:
        copy = _scratch(stack, named=is_movie(head))  # the movie decoders look a file up by name
        with copy.open("wb") as content:
            content.writelines(itertools.chain([first], blocks))
    except OSError as error:
        raise InputError(
            f"cannot unpack it into the temporary folder (TMPDIR): {error.strerror}"
        ) from None
    return File(copy, head)


@contextmanager
def opened(path: Path) -> Iterator[File]:
    """The file, unpacked into a temporary file if need be. Errors gain its name."""
    head = text.file_head(path)
    file = File(
        path, head if is_movie(head) or camera_advice(head) else text.file_head(path, MAX_BYTES)
    )
    packer = next((one for mark, one in _PACKERS.items() if re.match(mark, file.head)), None)
    with ExitStack() as stack:
        try:
            yield _unpacked(packer, path, stack) if packer else file
        except InputError as error:
            raise InputError(f"{path}: {error}") from error.__cause__
