"""Writes images as a movie."""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...io.extras import require
from ...io.storage import PathLike, atomic, check_writable
from ...state import check_integer, check_number


def _write_tiff(path: Path, images: Iterator[Any], fps: float) -> None:
    import tifffile

    with tifffile.TiffWriter(path, imagej=True) as file:
        for image in images:
            file.write(image, contiguous=True, metadata={"finterval": 1 / fps})


def _write_video(path: Path, images: Iterator[Any], fps: float, kind: str, quality: int) -> None:
    import av

    first = next(images)
    rate, lossy = Fraction(fps).limit_denominator(1000), kind == "mp4"
    margins = [(0, side % 2 * lossy) for side in first.shape]  # H.264 needs even sides
    codec, options = (
        ("libx264", {"crf": str(quality)}) if lossy else ("ffv1", {"level": "3", "g": "1"})
    )
    with path.open("wb") as file, av.open(file, "w", kind) as container:
        stream: Any = container.add_stream(codec, rate, options=options)
        stream.height, stream.width = np.pad(first, margins).shape
        stream.pix_fmt, stream.thread_count = "yuv420p" if lossy else "gray", 1
        for image in itertools.chain([first], images):
            frame = av.VideoFrame.from_ndarray(np.pad(image, margins, "edge"), "gray")
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def write_movie(
    path: PathLike, images: Iterable[Any], fps: float, quality: int | None = None
) -> None:
    """Write 8-bit grey images as a .tif stack, a lossless .avi (FFV1) or an .mp4 (H.264).

    `quality` is the constant rate factor of an .mp4: from 0, the best, to 51. It is 23 by default.
    """
    path, fps = Path(path), float(check_number("fps", fps, positive=True))
    kind = path.suffix[1:].casefold()
    if kind not in ("tif", "tiff", "avi", "mp4"):
        raise InputError(f"cannot write {path}: end its name in .tif, .avi or .mp4")
    if quality is not None and kind != "mp4":
        raise InputError("only an .mp4 has a quality; the others are lossless")
    quality = check_integer("quality", 23 if quality is None else quality, 0, 51)
    require("movies")
    rest = iter(images)
    first: Any = next(rest, None)

    def checked(image: Any) -> Any:
        if (
            getattr(image, "dtype", None) != np.uint8
            or image.ndim != 2
            or image.shape != np.shape(first)
        ):
            raise InputError("a movie needs images of one shape (rows, columns), of the type uint8")
        return image

    every = itertools.chain([checked(first)], map(checked, rest))
    with atomic(check_writable(path)) as scratch:
        if kind.startswith("tif"):
            _write_tiff(scratch, every, fps)
        else:
            _write_video(scratch, every, fps, kind, quality)
