"""Which pages of a TIFF file are frames, by the axes and the series that it states."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError
from .clip import SQUARE, Pixel, pixel_of

SEVERAL_AXES = "it has several channels or slices for each frame; save one of them"


@dataclass
class Layout:
    """What the metadata say of the frames."""

    count: int = 0
    """The frames in this file, or 0 if they do not say."""
    pages: dict[int, int] = field(default_factory=dict)
    """The page of each frame, or nothing if the pages are in order."""
    channels: int = 1
    """The frames that they call channels, as is usual in a stack that was saved from Python."""
    series: str = ""
    """The name of the frames' series, in a set of files that holds several."""
    pixel: Pixel = SQUARE


def _frames_along(sizes: Collection[int]) -> int:
    """The length of the one axis that leads from frame to frame, whatever its name."""
    if sum(size > 1 for size in sizes) > 1:
        raise InputError(SEVERAL_AXES)
    return math.prod(sizes)


def _several_series(count: int) -> InputError:
    return InputError(f"it holds {count} separate series of frames; save each in its own file")


def _ome_pixel(pixels: Any) -> Pixel:
    """The shape of a pixel, if both of its sides are stated in one unit."""
    width, height = (float(pixels.get(f"PhysicalSize{axis}", 0)) for axis in "XY")
    units = {pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "XY"}
    return pixel_of(1 / width, 1 / height) if width and height and len(units) == 1 else SQUARE


def _ome(xml: str, top: Any) -> Layout:
    """An OME set may span files. tifffile would open all of them for each, so this reads its own."""
    root, movies = ElementTree.fromstring(xml), []
    every = root.findall("{*}Image/{*}Pixels")
    spans_files = len({name.text for name in root.iterfind(".//{*}TiffData/{*}UUID")}) > 1
    for pixels in every:
        sizes = {axis: int(pixels.get(f"Size{axis}", 1)) for axis in "CZT"}
        sizes["C"] = max(1, sizes["C"] // top.samplesperpixel)
        blocks = pixels.findall("{*}TiffData")
        if spans_files:
            blocks = [one for one in blocks if one.findtext("{*}UUID") in (None, root.get("UUID"))]
        if (count := _frames_along(sizes.values())) > 1 and blocks:
            movies.append((pixels, count, sizes["C"], blocks))
    if len(movies) > 1:
        raise _several_series(len(movies))
    if not movies:
        return Layout()
    (pixels, count, channels, blocks), pages = movies[0], {}
    for block in blocks:
        frame = sum(int(block.get(f"First{axis}", 0)) for axis in "CZT")
        planes = int(block.get("PlaneCount", 1 if "IFD" in block.attrib else count))
        for step in range(min(planes, count - frame, top.parent.filehandle.size // 8)):
            pages[frame + step] = int(block.get("IFD", 0)) + step
    start = min(pages, default=0)
    pages = {frame - start: page for frame, page in pages.items()}
    series = pixels.get("ID", "") * (len(every) > 1)
    return Layout(max(pages, default=-1) + 1, pages, channels, series, _ome_pixel(pixels))


def _series(file: Any) -> Layout:
    """From the series that tifffile finds in any other metadata."""
    try:
        movies = [one for one in file.series if one.size > one.keyframe.size]
    except Exception:  # the pages of a damaged file can still be read one by one
        return Layout()
    if len({one.name for one in movies}) > 1:  # those with no name were appended piece by piece
        raise _several_series(len(movies))
    layout = Layout()
    for one in movies:
        axes = [(a, n) for a, n in zip(one.axes, one.shape, strict=True) if n > 1]
        axes = axes[: len(axes) - sum(n > 1 for n in one.keyframe.shape)]  # without the page's own
        count = _frames_along([size for _, size in axes])
        if one.kind not in ("generic", "uniform") and len(file.series) == 1:
            layout = Layout(count, channels=dict(axes).get("C", 1))
    return layout


def layout_of(file: Any) -> Layout:
    """`file` is a TiffFile that was told to look for no other files."""
    top, imagej = file.pages.first, file.imagej_metadata or {}
    _frames_along([imagej.get(axis, 1) for axis in ("channels", "slices", "frames")])
    if top.is_ome:
        with suppress(ElementTree.ParseError):
            return _ome(top.description, top)
    # tifffile finds no series in a file that is cut short, so two common counts are read here.
    stated = int(imagej.get("images", 0))
    if shape := re.match(r'\{"shape": \[([\d, ]+)\]', top.description):
        stated = math.prod(map(int, shape[1].split(","))) // top.size
        if stated == 1 and len(file.pages) > 1000:  # a series for each frame takes long to list
            return Layout()
    layout = _series(file)
    layout.count = layout.count or stated
    return layout
