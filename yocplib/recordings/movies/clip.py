"""What the decoders of movies share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError

MAX_PIXELS = 50_000_000
"""In one frame."""

Numbered = Iterator[tuple[int, Any]]
"""The number and the image of each frame. The image is None if it is damaged or not wanted."""
Pixel = tuple[float, float]
"""The width and the height of a stored pixel, in pixels of the picture as it is displayed."""
SQUARE: Pixel = (1.0, 1.0)


@dataclass
class Clip:
    """One open file."""

    frames: Numbered
    count: int | None = 1
    """The frames that the file says it has."""
    fps: float | None = None
    notes: list[str] = field(default_factory=list)
    """How the file was read."""
    doubts: list[str] = field(default_factory=list)
    """Reasons to distrust the frames."""
    pixel: Pixel = SQUARE
    series: str = ""
    """The recording that the file belongs to, if it is one of a set that holds several."""


def pixel_of(across: float, down: float) -> Pixel:
    """The pixel, given how many fill one length across and down. A display keeps the height."""
    width = float(down) / float(across) if across > 0 and down > 0 else 1.0
    return SQUARE if abs(width - 1) < 1e-3 else (width, 1.0)


def check_pixels(rows: int, columns: int) -> None:
    """Refuse a frame past the limit, before it is decoded."""
    if rows * columns > MAX_PIXELS:
        raise InputError(
            f"a frame of {columns} × {rows} is over the limit of {MAX_PIXELS:,} pixels"
        )
