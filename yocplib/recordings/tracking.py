"""From a movie to tracks. Needs the `movies` extra."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, YocpWarning
from ..io import text
from ..io.extras import require
from ..io.storage import PathLike, atomic, check_writable
from ..results import Result
from ..state import Array, check_number
from .movies import Movie
from .movies.clip import SQUARE, Pixel
from .positions import Frames, Progress

if TYPE_CHECKING:
    import pandas as pd

    from .movies.reading import Image


@dataclass(frozen=True, repr=False, eq=False)
class Tracks(Result):
    """The particles of a movie. `infer` takes it, and trackpy takes its `table`."""

    summary: dict[str, Any]
    table: pd.DataFrame
    """The columns frame, x, y, mass (the summed light), size and, if they were linked, particle.

    x counts columns and y rows, in pixels from the centre of the first.
    Where the stored pixels are not square, these are the pixels of the displayed picture."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    example: tuple[int, Image]
    """The number and the image of one frame."""
    pixel: Pixel = SQUARE
    """The width and the height of that image's pixels, in the units of x and y."""

    def save(self, path: PathLike) -> None:
        """Write the table as CSV, compressed if the name ends in .gz, .bz2 or .xz."""
        packer = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz"}.get(Path(path).suffix)
        with atomic(check_writable(path)) as scratch, scratch.open("wb") as file:
            self.table.to_csv(file, index=False, float_format="%.4f", compression=packer)

    def plot(self, axes: Any = None) -> Any:
        """Draw a frame with its detections, and the histogram of the positions within a pixel."""
        from matplotlib.collections import EllipseCollection

        from ..plotting import COLOURS, panels

        if axes is None:
            figure, axes = panels(2)
            figure.set_figheight(3.9)
        (number, image), (left, right) = self.example, axes
        points = self.table.loc[self.table.frame == number, ["x", "y"]].to_numpy()
        side = 1.3 * self.diameter
        width, height = np.multiply(image.shape[::-1], self.pixel)
        low, high = np.quantile(image, [0.001, 0.999])
        extent = (-0.5, width - 0.5, height - 0.5, -0.5)
        left.imshow(image, "gray", vmin=low, vmax=high, extent=extent)
        rings: dict[str, Any] = {"facecolors": "none", "edgecolors": COLOURS[4], "linewidths": 0.5}
        place: dict[str, Any] = {
            "units": "xy",
            "offsets": points,
            "offset_transform": left.transData,
        }
        left.add_collection(EllipseCollection(side, side, 0, **rings, **place), autolim=False)
        left.set(
            xlabel="$x$ (px)", ylabel="$y$ (px)", title=f"frame {number}: {len(points):,} spots"
        )
        left.grid(False)
        fractions = _within_pixel(self.table, self.pixel)
        edges, error = np.linspace(0, 1, 21), np.sqrt(20 / len(fractions))
        right.axhspan(1 - 2 * error, 1 + 2 * error, color="0.85", lw=0, label="even, ± 2σ")
        for axis, values, colour in zip("xy", fractions.T, COLOURS, strict=False):
            density = np.histogram(values, edges, density=True)[0]
            right.stairs(density, edges, baseline=None, color=colour, lw=1.4, label=f"${axis}$")
        right.set(xlabel="position within a pixel", ylabel="density", xlim=(0, 1))
        right.set_ylim(0, max(1.5, 1.15 * right.get_ylim()[1]))
        right.set_box_aspect(1)
        right.legend(ncols=3, loc="upper center")
        return axes


def _within_pixel(table: pd.DataFrame, pixel: Pixel) -> Array:
    """The places of up to a million spots within their stored pixels, from 0 to 1."""
    points = table.iloc[:: 1 + len(table) // 10**6][["x", "y"]].to_numpy()
    return ((points + 0.5) / pixel - 0.5) % 1


def _locking(fractions: Array, independent: int) -> tuple[float, bool]:
    """The amplitude of the sub-pixel histogram's first harmonic, and whether it is beyond chance."""
    waves = np.exp(2j * np.pi * fractions)
    amplitude = float(2 * np.abs(waves.mean(axis=0)).max())
    return amplitude, amplitude > max(0.2, 6 / np.sqrt(independent))


def track(
    movie: PathLike | Sequence[PathLike],
    *,
    diameter: float | None = None,
    threshold: float | None = None,
    dark: bool | None = None,
    search_range: float | None = None,
    frames: Frames = None,
    progress: Progress | None = None,
) -> Tracks:
    """Find the particles in a movie and link them. Each setting that is None is chosen from it.

    Args:
        movie: a TIFF stack, an AVI or MP4 file, a folder of images, or a list of files.
        diameter: the full visible width of a spot, in pixels.
        threshold: the least height of a spot above its background, in grey levels.
        dark: whether the spots are darker than their background.
        search_range: the longest step between two frames, in pixels, once any drift is taken out.
        frames: the first and last frame to use, as a pair or as "first:last".
        progress: called with the steps done and the steps in all. A frame takes two.
    """
    paths: Sequence[Any] = movie if isinstance(movie, list | tuple) else [movie]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("the movie must be a file, a folder or a list of files")
    if search_range is not None:
        check_number("search range", search_range, positive=True)
    require("movies")
    import pandas as pd

    from .linking import LinkingError, link
    from .locating import locate

    source, report = (
        Movie([Path(path).expanduser() for path in paths], frames),
        progress or (lambda *_: None),
    )
    text.file_head(source.paths[0])
    try:
        found = locate(source, diameter, threshold, dark, lambda n, of: report(n, of and 2 * of))
    except InputError as error:
        raise InputError(f"{paths[0]}: {error}") from error.__cause__
    table = pd.DataFrame(found.rows[:, 1:], columns=["x", "y", "mass", "size"], copy=False)
    table.insert(0, "frame", found.rows[:, 0].astype(np.int64))
    numbers, starts = np.unique(table.frame, return_index=True)
    notes, doubts, count, reach = found.notes, found.doubts, 0, np.nan
    try:
        links = link(
            found.rows[:, 1:3], np.append(starts, len(table)), numbers - numbers[0], search_range,
            progress=lambda n, of: report(of + n, 2 * of),
        )  # fmt: skip
        table["particle"], count, reach = links.ids, int(links.ids.max()) + 1, links.search_range
        notes.append(links.note)
    except LinkingError as error:
        doubts.append(f"the table has no tracks: {error}")
    locking, locked = _locking(
        _within_pixel(table, source.pixel), max(count, len(table) // len(numbers))
    )
    if locked:
        doubts.append("the positions lock to the pixels; the spots are too small, or saturated")
    summary = {
        "frames": len(numbers),
        "lost_frames": source.lost,
        "particles": len(table) / len(numbers),
        "tracks": count,
        "diameter": found.finder.diameter,
        "threshold": found.finder.threshold,
        "dark": found.finder.dark,
        "search_range": reach,
        "pixel_locking": locking,
        "fps": source.fps or np.nan,
    }
    for message in doubts:
        warnings.warn(message, YocpWarning, stacklevel=2)
    return Tracks(summary, table, tuple(notes), tuple(doubts), found.example, source.pixel)
