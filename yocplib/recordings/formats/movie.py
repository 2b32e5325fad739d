"""The particles in a movie or in a series of images, found but not linked."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...io.extras import require
from ..movies import Movie, is_movie
from ..positions import Positions, Wanted
from .file import File


def read_movie(paths: Sequence[Path], wanted: Wanted) -> Positions:
    """Read one file, or several that follow one another."""
    if any(choice is not None for choice in (wanted.x, wanted.y, wanted.frame, wanted.particle)):
        raise InputError("a movie has no columns to choose")
    require("movies")
    from ..locating import locate

    movie = Movie(paths, wanted.frames)
    found = locate(movie, progress=wanted.progress)
    frame, notes = found.rows[:, 0], found.notes + found.doubts
    positions = Positions(found.rows[:, 1:3].copy(), frame, notes, unit="px")
    positions.doubts = tuple(found.doubts)
    if movie.fps:
        positions.times, positions.time_unit = frame / movie.fps, "s"
        notes.append(f"the file plays at {movie.fps:.6g} frames a second")
    return positions


def recognises(file: File) -> bool:
    return is_movie(file.head)


def read(file: File, wanted: Wanted) -> Positions:
    return read_movie([file.path], wanted)
