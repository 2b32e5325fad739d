"""PNG, JPEG, BMP, PGM and PPM images."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .clip import MAX_PIXELS, Clip, check_pixels, pixel_of


def _decode(image: Any, path: Path) -> Any:
    """Pillow keeps only 8 bits of a colour, so the formats that may have 16 go to other decoders."""
    if image.format == "PNG":
        import imagecodecs

        return imagecodecs.png_decode(path.read_bytes())
    if (image.format, image.mode) == ("PPM", "RGB"):
        import av

        decoder: Any = av.CodecContext.create("ppm", "r")
        frame = decoder.decode(av.Packet(path.read_bytes()))[0]
        return frame.to_ndarray(format="rgb48le" if frame.format.bits_per_pixel > 24 else "rgb24")
    return np.asarray(image.convert("RGB") if image.mode in ("P", "CMYK") else image)


@contextmanager
def open_clip(path: Path, first: float) -> Iterator[Clip]:
    from PIL import Image

    try:
        opened = Image.open(path, formats=["PNG", "JPEG", "BMP", "PPM"])
    except Image.DecompressionBombError:
        raise InputError(f"a frame is over the limit of {MAX_PIXELS:,} pixels") from None
    with opened as image:
        check_pixels(image.height, image.width)
        density = next(filter(None, map(image.info.get, ("aspect", "jfif_density", "dpi"))), (1, 1))
        yield Clip(iter([(0, _decode(image, path))]), pixel=pixel_of(*density))
