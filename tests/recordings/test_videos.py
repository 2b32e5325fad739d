"""Videos are read as a player shows them, and lose only the frames that really were dropped."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

import yocplib
from yocplib.recordings.load import load
from yocplib.recordings.movies import Movie
from yocplib.recordings.rendering import render

FORMATS = {"libx264": "yuv420p", "mjpeg": "yuvj444p", "ffv1": "gray", "mpeg4": "yuv420p"}


def numbered(number):
    """A frame that shows its own number."""
    return np.full((32, 48), 20 + 6 * (number % 35), np.uint8)


def write(path, numbers, fps, codec="libx264", clock=None, image=numbered, prepare=None, **options):
    """A video whose stamps are the times of the frames `numbers`, rounded to 1/`clock` seconds."""
    tick = Fraction(1, clock) if clock else 1 / Fraction(fps)
    options |= {"video_track_timescale": str(clock)} if clock and path.suffix == ".mov" else {}
    with av.open(str(path), "w", options=options) as file:
        stream = file.add_stream(codec, fps)
        (stream.height, stream.width), stream.pix_fmt = image(0).shape, FORMATS[codec]
        stream.codec_context.time_base, stream.thread_count = tick, 1
        stream.options = {"libx264": {"crf": "8"}, "ffv1": {}}.get(codec, {"qmax": "2"})
        finish = prepare and prepare(file, stream)
        for number in numbers:
            frame = av.VideoFrame.from_ndarray(image(round(number)), "gray")
            frame.pts, frame.time_base = round(number / fps / tick), tick
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
        if finish:
            finish()
    return path


def read(path):
    """The movie and its frame numbers, each of which must be the one that its frame shows."""
    frames = dict(movie := Movie([path]))
    assert all(abs(image.mean() - numbered(i).mean()) < 2.5 for i, image in frames.items())
    return movie, list(frames)


CLOCKS = {
    "800 a second in milliseconds": ("a.mkv", 800, "libx264", None),
    "700 a second in milliseconds": ("a.mkv", 700, "ffv1", None),
    "450 a second in milliseconds": ("a.mkv", 450, "mjpeg", None),
    "99 a second in 1/600 s": ("a.mov", 99, "mjpeg", 600),
    "250 a second in 1/600 s": ("a.mov", 250, "libx264", 600),
    "NTSC in milliseconds": ("a.mkv", Fraction(30000, 1001), "libx264", None),
    "1000 a second in milliseconds": ("a.mkv", 1000, "ffv1", None),
    "AVI": ("a.avi", 70, "mjpeg", None),
    "AVI with reordered frames": ("a.avi", 70, "libx264", None),
    "MP4": ("a.mp4", 70, "libx264", None),
}


@pytest.mark.parametrize("dropped", [(), (17, 50, 51, 52, 100)], ids=["whole", "dropped"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_only_dropped_frames_are_lost(tmp_path, clock, dropped):
    name, fps, *kind = CLOCKS[clock]
    kept = [number for number in range(120) if number not in dropped]
    movie, numbers = read(write(tmp_path / name, kept, fps, *kind))
    assert (numbers, movie.lost) == (kept, len(dropped))
    assert movie.fps == pytest.approx(fps, rel=1e-3)
    assert movie.notes == ["lost 5 frame(s), damaged or missing: 17, 50–52, 100"] * bool(dropped)


@pytest.mark.parametrize("name", ["a.avi", "a.mp4", "a.mkv"])
def test_frames_dropped_at_even_intervals_are_lost(tmp_path, name):
    kept = [number for number in range(61) if number % 5 != 4]
    movie, numbers = read(write(tmp_path / name, kept, 50, "mpeg4"))
    assert (numbers, movie.lost) == (kept, 12)


@pytest.mark.parametrize("fps", [800, 900, 450])
def test_many_dropped_frames_are_placed_on_a_coarse_clock(tmp_path, fps):
    kept = [0, *(2 + np.flatnonzero(np.random.default_rng(fps).random(200) > 0.2)).tolist()]
    assert read(write(tmp_path / "a.mkv", kept, fps, "ffv1"))[1] == kept


def test_a_clock_too_coarse_to_judge_is_named(tmp_path):
    movie, numbers = read(write(tmp_path / "a.mov", range(120), 437, "mjpeg", 600))
    assert numbers == list(range(120)) and movie.fps == pytest.approx(437, rel=1e-3)
    assert len(movie.notes) == 1 and "too coarse" in movie.notes[0]


def test_jitter_loses_no_frame_and_hides_no_gap(tmp_path):
    kept = np.delete(np.arange(150), [40, 90, 91])
    times = kept + np.random.default_rng(0).uniform(0, 0.45, len(kept)) * (kept % 2)
    times[kept % 10 == 5] -= 0.3
    movie, numbers = read(write(tmp_path / "a.mov", times, 30, "mjpeg", 90000))
    assert numbers == kept.tolist() and movie.fps == pytest.approx(30, rel=1e-3)


def test_a_changing_rate_is_named(tmp_path):
    times = np.cumsum(np.linspace(0.8, 1.2, 100))
    list(movie := Movie([write(tmp_path / "a.mov", times, 30, "mjpeg", 90000)]))
    assert "not evenly spaced" in movie.notes[0]


def longer_sound(file, video):
    sound = file.add_stream("pcm_s16le" if file.format.name == "avi" else "aac", 8000)

    def finish():
        for start in range(0, 12 * 1024, 1024):
            frame = av.AudioFrame.from_ndarray(np.zeros((1, 1024), np.float32), "fltp", "mono")
            frame.sample_rate, frame.pts = 8000, start
            file.mux(sound.encode(frame))
        file.mux(sound.encode())

    return finish


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.avi"])
def test_a_longer_sound_track_adds_no_frames(tmp_path, name):
    movie, numbers = read(write(tmp_path / name, range(30), 30, "mpeg4", prepare=longer_sound))
    assert (numbers, movie.notes) == (list(range(30)), [])


def test_frames_that_an_edit_list_hides_are_not_lost(tmp_path):
    frames = dict(movie := Movie([write(tmp_path / "a.mp4", range(-5, 25), 30)]))
    assert (list(frames), movie.notes) == (list(range(25)), [])


@pytest.mark.parametrize("name", ["a.mkv", "a.mov", "a.avi"])
def test_the_end_of_a_video_that_is_cut_short_is_lost(tmp_path, name):
    options = {"movflags": "faststart"} if name == "a.mov" else {}
    path = write(tmp_path / name, range(100), 30, "mjpeg", **options)
    path.write_bytes(path.read_bytes()[: 3 * path.stat().st_size // 4])
    movie, numbers = read(path)
    assert 50 < len(numbers) < 90 and movie.lost == 100 - len(numbers)


TRUTH = 20 * np.indices((6, 5)).reshape(2, -1).T + np.random.default_rng(0).uniform(10, 16, (30, 2))
"""In a displayed picture of 128 × 108."""


def stored(aspect):
    points = (TRUTH + 0.5) / [aspect, 1] - 0.5
    return lambda i: next(iter(render([points], (108, round(128 / aspect)), seed=i))).copy()


def set_matrix(path, a, b, c, d):
    """The track header's matrix, by ISO/IEC 14496-12: x' = ax + cy and y' = bx + dy."""
    content = bytearray(path.read_bytes())
    matrix = [n << 16 for n in (a, b, 0, c, d, 0, 0, 0)]
    struct.pack_into(">8i", content, content.rindex(b"tkhd") + 44, *matrix)
    path.write_bytes(content)


def worst_miss(points, truth):
    assert len(points) == 3 * len(truth)
    return KDTree(truth).query(points)[0].max()


def with_aspect(aspect):
    return lambda _, stream: setattr(stream.codec_context, "sample_aspect_ratio", aspect)


@pytest.mark.parametrize("aspect", [Fraction(8, 9), Fraction(4, 3)], ids=["8:9", "4:3"])
@pytest.mark.parametrize(
    ("name", "codec"), [("a.mp4", "libx264"), ("a.mkv", "libx264"), ("a.avi", "mpeg4")]
)
def test_positions_are_those_of_the_displayed_picture(tmp_path, name, codec, aspect):
    path = write(tmp_path / name, range(3), 30, codec, None, stored(aspect), with_aspect(aspect))
    tracks = yocplib.track(path)
    assert worst_miss(tracks.table[["x", "y"]], TRUTH) < 0.15
    assert "128 × 108" in " ".join(tracks.notes)
    assert tracks.plot()[0].get_xlim() == pytest.approx((-0.5, 127.5))


def test_the_containers_aspect_overrides_the_streams(tmp_path):
    path = write(
        tmp_path / "a.mp4", range(3), 30, image=stored(8 / 9), prepare=with_aspect(Fraction(4, 3))
    )
    content = bytearray(path.read_bytes())
    struct.pack_into(">2i", content, content.rindex(b"pasp") + 4, 8, 9)
    path.write_bytes(content)
    assert worst_miss(load(path, region="rectangle:0,0,128,108")[0].points, TRUTH) < 0.15


@pytest.mark.parametrize(
    "matrix", [(0, 1, -1, 0), (0, -1, 1, 0), (-1, 0, 0, -1), (-1, 0, 0, 1), (0, 1, 1, 0)], ids=str
)
def test_a_turned_video_is_stretched_and_then_turned(tmp_path, matrix):
    aspect = Fraction(8, 9)
    path = write(
        tmp_path / "a.mp4", range(3), 30, image=stored(aspect), prepare=with_aspect(aspect)
    )
    set_matrix(path, *matrix)
    turn = np.reshape(matrix, (2, 2))
    shown = TRUTH @ turn - np.minimum(0, [127, 107] @ turn)
    assert worst_miss(yocplib.track(path).table[["x", "y"]], shown) < 0.15


@pytest.mark.parametrize(
    ("name", "options", "fps"),
    [
        ("a.png", {}, None),
        ("a.png", {"duration": 40}, 25),
        ("a.png", {"duration": 40, "default_image": True}, 25),
        ("a.gif", {"duration": 10}, 100),
        ("a.gif", {"duration": [30, 40, 30] * 4}, 30),
    ],
)
def test_every_frame_of_an_animation_is_read(tmp_path, name, options, fps):
    first, *rest = (Image.fromarray(numbered(i)) for i in range(-("default_image" in options), 12))
    first.save(tmp_path / name, save_all=True, append_images=rest, **options)
    movie, numbers = read(tmp_path / name)
    assert (numbers, movie.notes) == (list(range(12)), [])
    assert movie.fps == (fps and pytest.approx(fps, rel=0.01))


def test_a_clock_slower_than_the_frames_loses_none(tmp_path):
    movie, numbers = read(write(tmp_path / "fast.mkv", range(40), 2000, "ffv1", 1000))
    assert (numbers, movie.doubts) == (list(range(40)), [])
