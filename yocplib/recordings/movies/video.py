"""AVI, MP4, MOV, Matroska, GIF and animated PNG files, decoded by FFmpeg through PyAV."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .clip import Clip, Numbered, check_pixels, pixel_of
from .clock import Integers, timing

_CONCEALED = re.compile("CRC mismatch|overread|error (dc|count|while)|conceal")
"""What a decoder says when it patches damage over and carries on."""
_UPRIGHT = (False, 1, 1)
_SOUND_PADDING = 0.1
"""Seconds by which a sound track's stated length may exceed that of its packets."""


def _decode(packet: Any) -> tuple[list[Any], bool]:
    """The frames that a packet completes, and whether it was damaged."""
    import av

    level, skipping = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            frames = [] if packet.is_corrupt else packet.decode()
        return frames, packet.is_corrupt or any(_CONCEALED.search(entry[2]) for entry in log)
    except av.FFmpegError:
        return [], True
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skipping)


def _decoded(container: Any, stream: Any) -> Iterator[tuple[Any, bool]]:
    """Each frame, and whether it is sound. Damage spreads to the frames up to the next key frame."""
    import av

    packets, spoilt = container.demux(stream), False
    while True:
        try:
            packet = next(packets)
        except (StopIteration, av.FFmpegError):
            return
        frames, damaged = _decode(packet)
        spoilt |= damaged
        for frame in frames:
            spoilt = damaged or frame.is_corrupt or (spoilt and not frame.key_frame)
            yield frame, not spoilt


def _grey(frame: Any) -> Any:
    """The luminance, or the colours if they are stored at full resolution."""
    check_pixels(frame.height, frame.width)
    deep = frame.format.components[0].bits > 8 and "bgr" not in frame.format.name
    if frame.format.is_rgb or frame.format.has_palette:
        return frame.to_ndarray(format="rgb48le" if deep else "rgb24")
    return frame.to_ndarray(format="gray16le" if deep else "gray")


def _orientation(frame: Any) -> tuple[bool, int, int]:
    """Whether the display matrix swaps x and y, and then the directions of the rows and columns."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return _UPRIGHT
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    swapped = abs(b) > abs(a)  # x' = ax + cy and y' = bx + dy, to the nearest quarter turn
    down, across = (b, c) if swapped else (d, a)
    return swapped, -1 if down < 0 else 1, -1 if across < 0 else 1


@contextmanager
def _opened(path: Path, kind: str) -> Iterator[tuple[Any, Any]]:
    """The container and its video. `kind` fixes the demuxer, so that no playlist is followed."""
    import av

    options = {"min_delay": "1"} if kind == "gif" else {}  # or 10 ms is played as 100 ms
    with (
        path.open("rb") as file,
        av.open(file, "r", kind, options, metadata_errors="ignore") as container,
    ):
        if not container.streams.video:
            raise InputError("it holds no video")
        stream: Any = container.streams.video[0]
        if stream.codec_context is None:
            raise InputError("its codec is unknown; export it as a TIFF stack")
        check_pixels(stream.codec_context.height, stream.codec_context.width)
        stream.codec_context.options = {"err_detect": "crccheck+bitstream+buffer+explode"}
        stream.codec_context.thread_count = 1
        yield container, stream


def _survey(container: Any, stream: Any) -> tuple[Integers, float]:
    """The frames' time stamps in order, and the seconds by which the file is cut short.

    Nothing is decoded. The stated duration is that of the longest track, which may be the sound.
    """
    import av

    avi, stamps, end = container.format.name == "avi", [], 0.0
    with suppress(av.FFmpegError):
        for packet in container.demux(stream) if avi else container.demux():
            stamp, video = packet.dts if avi else packet.pts, packet.stream.index == stream.index
            if stamp is None:
                continue
            reached = float((stamp + (packet.duration or 0)) * packet.time_base)
            end = max(end, reached if video else reached + _SOUND_PADDING)
            if video and not packet.is_discard:  # an edit list hides what a trimmed file keeps
                stamps.append(stamp)
    stated = stream.frames * stream.time_base if avi else (container.duration or 0) / av.time_base
    return np.sort(np.array(stamps, np.int64)), float(stated) - end


def _frames(
    decoded: Iterator[tuple[Any, bool]],
    number_of: Callable[[Any], int],
    orientation: tuple[bool, int, int],
    first: float,
) -> Numbered:
    number, (swapped, down, across) = -1, orientation
    for frame, sound in decoded:
        number, image = max(number + 1, number_of(frame)), None
        if sound and number >= first:
            image = (_grey(frame).swapaxes(0, 1) if swapped else _grey(frame))[::down, ::across]
        yield number, image


@contextmanager
def open_clip(path: Path, first: float, kind: str) -> Iterator[Clip]:
    """The frames are turned as a player shows them, and numbered by their time stamps."""
    with _opened(path, kind) as (container, stream):
        rates = dict.fromkeys(filter(None, (stream.guessed_rate, stream.codec_context.framerate)))
        tick, (stamps, missing) = stream.time_base, _survey(container, stream)
    clock = timing(stamps, [float(1 / (rate * tick)) for rate in rates], rounded=kind != "avi")
    fps = round(float(1 / tick) / clock.period, 9) if clock.period else None
    count = int(clock.numbers[-1]) + 1 if len(stamps) else None
    # A clock slower than the frames rounds the stated duration up by as much as a tick.
    if count and fps and missing > (1.1 * tick if tick > 1.01 / fps else 0.9 / fps):
        count += round(missing * fps)
    numbers = dict(zip(stamps[::-1].tolist(), clock.numbers[::-1].tolist(), strict=True))

    def number_of(frame: Any) -> int:
        return numbers.get(frame.dts if kind == "avi" else frame.pts, 0)

    with _opened(path, kind) as (container, stream):
        aspect = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1
        pixel, decoded = pixel_of(1, aspect), _decoded(container, stream)
        start = list(itertools.islice(decoded, 1))
        decoded = itertools.chain(start, decoded)
        # AVI stamps only packets, and a decoder that reorders frames runs some packets behind.
        delay = number_of(start[0][0]) if start and start[0][1] and kind == "avi" else 0
        orientation = _orientation(start[0][0]) if start else _UPRIGHT
        yield Clip(
            _frames(decoded, lambda frame: number_of(frame) - delay, orientation, first),
            count,
            fps,
            notes=["turned the frames as a player shows them"] * (orientation != _UPRIGHT),
            doubts=[clock.doubt] * bool(clock.doubt),
            pixel=pixel[::-1] if orientation[0] else pixel,
        )


@contextmanager
def open_animation(path: Path, first: float) -> Iterator[Clip]:
    """An animated PNG. FFmpeg does not pass on its count, and makes up a rate if it has none."""
    from PIL import Image

    with Image.open(path, formats=["PNG"]) as image:
        hidden = bool(image.info.get("default_image"))  # shown where animations are not
        count, timed = getattr(image, "n_frames", 1) - hidden, image.info.get("duration") != 0
    with open_clip(path, first, "apng") as clip:
        yield replace(clip, count=max(count, clip.count or 0), fps=clip.fps if timed else None)
