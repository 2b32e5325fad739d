"""TIFF stacks, decoded by tifffile with imagecodecs."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .clip import SQUARE, Clip, Numbered, Pixel, check_pixels, pixel_of
from .layout import SEVERAL_AXES, layout_of

FEW_CHANNELS = 4
"""Up to so many may be a camera's channels. A longer axis of that name can only be time."""
_SECONDS = {"sec": 1.0, "s": 1.0, "ms": 1e-3, "msec": 1e-3}
_ONE_FILE: dict[str, Any] = {"is_ome": False, "is_mmstack": False, "is_ndtiff": False}
"""Keeps tifffile from opening the other files that these kinds of metadata name."""


def _check_readable(page: Any) -> None:
    """Refuse by name what is sound but cannot be read, so that it is not taken for damage."""
    from tifffile import TIFF

    check_pixels(page.imagelength, page.imagewidth)
    colours = getattr(page.photometric, "name", "")
    if page.compression not in TIFF.DECOMPRESSORS:
        kind = getattr(page.compression, "name", page.compression)
        raise InputError(f"its compression ({kind}) cannot be read; save it with none")
    if page.dtype is None or page.dtype.kind == "c":
        raise InputError("its kind of number cannot be read; save it with 8 or 16 bits")
    if colours == "SEPARATED" or colours.endswith("LAB"):
        raise InputError("its colours are CMYK or L*a*b*; save it as grey or RGB")
    if page.imagedepth > 1:
        raise InputError("its pages are volumes; save it with a page for each frame")
    if colours.startswith("MINIS") and 0 in page.extrasamples:  # further samples, and no alpha
        raise InputError(SEVERAL_AXES)


def _false_colours(page: Any) -> bool:
    """Whether the palette is one of ImageJ's look-up tables, which only tint the grey levels.

    Each colour of such a table rises and falls a few times at most.
    """
    imagej, table = page.parent.imagej_metadata, page.colormap.astype(float)
    smooth = np.abs(np.diff(table)).sum(axis=1).max() <= 4 * table.max()
    return bool(imagej and not imagej.get("8bitcolor") and smooth)


def _brightness(page: Any, values: Any) -> Any:
    """The stored values as grey levels or colours, with the colours along the last axis."""
    if page.axes == "SYX":
        values = np.moveaxis(values, 0, -1)
    colours = getattr(page.photometric, "name", "")
    if colours == "PALETTE" and not _false_colours(page):
        table = page.colormap.T
        table = table / 257 if table.max() > 255 else table  # it should have 16 bits; some have 8
        return table[(values[..., 0] if values.ndim == 3 else values).astype(np.intp)]
    if colours == "MINISWHITE" and "PhotometricInterpretation" in page.tags:
        white = 2**page.bitspersample - 1 if values.dtype.kind in "ub" else 0
        return white - values.astype(np.float32)
    return values


def _page(file: Any, index: int) -> Any:
    """The page with all its own tags, or None if they are damaged."""
    try:
        page = file.pages[index].aspage()
    except Exception:  # damage gives errors of many kinds
        return None
    return page if page.shape and page.size else None


def _from_page(file: Any, top: Any, index: int) -> Any:
    page = _page(file, index)
    return _brightness(page, page.asarray(maxworkers=1)) if page.shape == top.shape else None


def _from_block(file: Any, top: Any, index: int) -> Any:
    file.filehandle.seek(top.dataoffsets[0] + index * top.nbytes)
    values = file.filehandle.read_array(file.byteorder + top.dtype.char, top.size)
    return _brightness(top, values.reshape(top.shape))


def _in_one_block(file: Any, count: int) -> int:
    """The frames that follow the first with no directories between them, as ImageJ writes them."""
    top, handle = file.pages.first, file.filehandle
    if len(file.pages) > 1 or not top.is_final:
        return 0
    handle.seek(top.offset + file.tiff.tagnosize + len(top.tags) * file.tiff.tagsize)
    following = int.from_bytes(
        handle.read(file.tiff.offsetsize), "little" if file.byteorder == "<" else "big"
    )
    start = top.dataoffsets[0]
    if 0 < following < start + count * top.nbytes:
        return 0
    end = top.offset if top.offset > start else handle.size
    return min(count, -((start - end + 16) // top.nbytes))  # a part of a frame counts; padding not


def _full_pages(file: Any) -> list[int]:
    """The pages that are not previews or masks. A damaged one keeps its place."""
    shapes: dict[int, Any] = {}
    for index in range(len(file.pages)):
        page = _page(file, index)
        if page is None or not (page.is_reduced or page.is_mask):
            shapes[index] = page and page.shape
    if not any(shapes.values()):
        return list(range(len(file.pages)))
    counts = Counter(filter(None, shapes.values()))
    usual = max(counts, key=lambda shape: counts[shape] * np.prod(shape))
    ends = [index for index, shape in shapes.items() if shape in (usual, None)]
    return [index for index in shapes if ends[0] <= index <= ends[-1]]


def _frames(decode: Callable[[int], Any], places: Mapping[int, int], first: float) -> Numbered:
    for number in sorted(places):
        try:
            image = decode(places[number]) if number >= first else None
        except NotImplementedError as error:
            raise InputError(f"its encoding cannot be read ({error}); save it plainly") from None
        except Exception:  # each codec has errors of its own
            image = None
        yield number, image


def _pixel(page: Any) -> Pixel:
    stated = "XResolution" in page.tags and "YResolution" in page.tags
    return pixel_of(*page.resolution) if stated else SQUARE


@contextmanager
def open_clip(path: Path, first: float) -> Iterator[Clip]:
    import tifffile

    complaints: list[logging.LogRecord] = []
    log = logging.getLogger("tifffile")
    with ExitStack() as stack:
        log.addFilter(complaints.append)  # type: ignore[arg-type]
        stack.callback(log.removeFilter, complaints.append)  # type: ignore[arg-type]
        file = stack.enter_context(tifffile.TiffFile(path, **_ONE_FILE))
        complaints.clear()  # a faulty tag in the first page loses no frame
        total = len(file.pages)
        broken = any(record.levelno >= logging.ERROR for record in complaints)
        pages, layout = _full_pages(file), layout_of(file)
        file.pages.useframes = False
        places = layout.pages or dict(enumerate(pages))
        top = _page(file, places[0]) or file.pages.first
        _check_readable(top)
        decode, count = partial(_from_page, file, top), max(places) + 1
        if (block := _in_one_block(file, layout.count)) > 1:
            decode, places = partial(_from_block, file, top), {i: i for i in range(block)}
        if broken or block > 1:
            count = max(count, layout.count)
        imagej = file.imagej_metadata or {}
        interval = _SECONDS.get(imagej.get("tunit", "sec"), 0) * imagej.get("finterval", 0)
        fps = 1 / interval if interval > 0 else None
        pixel = _pixel(top) if layout.pixel == SQUARE else layout.pixel
        clip = Clip(_frames(decode, places, first), count, fps, [], [], pixel, layout.series)
        if len(pages) < total:
            clip.notes.append(f"left out {total - len(pages):,} page(s) that are not frames")
        if broken and layout.count <= len(pages):
            clip.doubts.append(
                f"the stack is damaged or cut short; any frames after {count - 1} are lost"
            )
        if 1 < count < layout.count:  # an image that was taken from a stack keeps its description
            clip.doubts.append(
                f"it holds {count:,} of the {layout.count:,} frames that it states; "
                "the rest were cut out, or are lost"
            )
        if 1 < layout.channels <= FEW_CHANNELS and not fps:
            clip.doubts.append(f"read its {layout.channels} channels as frames")
        yield clip
