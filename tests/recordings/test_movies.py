"""Movies are written, damaged and read; the spots in them are found where they were drawn."""

import logging

import av
import numpy as np
import pandas as pd
import pytest
import tifffile
import trackpy
from PIL import Image
from scipy.spatial import KDTree

import yocplib
from yocplib.errors import InputError, YocpWarning
from yocplib.recordings.calibration import calibrate
from yocplib.recordings.load import load
from yocplib.recordings.movies import Movie, write_movie
from yocplib.recordings.rendering import render

SHAPE = (119, 140)


def walk(frames, seed=0, step=0.4):
    """42 particles, about 20 pixels apart."""
    rng = np.random.default_rng(seed)
    sites = 20 * np.indices((7, 6)).reshape(2, -1).T + 9.5 + rng.uniform(-2, 2, (42, 2))
    return sites + rng.normal(0, step, (frames, 42, 2))


def misses(found, truth):
    """The offset of each detection from the nearest true position."""
    return found - truth[KDTree(truth).query(found)[1]]


def test_a_rendered_spot_has_its_place_its_light_and_shot_noise():
    place, count = np.array([[20.3, 10.8]]), 400
    images = np.array([*render([place] * count, (21, 40), background=20)], float)
    light = images.mean(axis=0) - 20
    rows, columns = np.indices(light.shape)
    light *= np.hypot(columns - 20, rows - 11) < 7
    assert light.sum() == pytest.approx(2 * np.pi * 1.3**2 * 180, rel=0.005)
    assert [np.average(a, weights=light) for a in (columns, rows)] == pytest.approx(
        place[0], abs=0.01
    )
    assert images[:, :, :10].var() == pytest.approx(20 / 5 + 1 / 12, rel=0.03)
    (streak,) = render([[place - [3, 0], place + np.array([3, 0])]], (21, 40), background=0)
    assert streak.sum() == pytest.approx(light.sum(), rel=0.05) and streak.max() < 110


def mjpeg(path, images):
    with av.open(str(path), "w", "avi") as file:
        stream = file.add_stream("mjpeg", 70, options={"qmax": "2"})
        stream.height, stream.width, stream.pix_fmt = *SHAPE, "yuvj444p"
        for image in images:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image, "gray")))
        file.mux(stream.encode())


def stills(path, images):
    path.mkdir()
    for i, image in enumerate(images):
        Image.fromarray(image).convert("RGBA").save(path / f"im{i}.png")


def lzw(path, images):
    first, *rest = map(Image.fromarray, images)
    first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")


def tiff(change=np.asarray, **options):
    return lambda path, images: tifffile.imwrite(path, change(np.array(images)), **options)


WRITERS = {
    "a.tif": lambda path, images: write_movie(path, images, 70),
    "a.avi": lambda path, images: write_movie(path, images, 70),
    "a.mp4": lambda path, images: write_movie(path, images, 70, quality=10),
    "mjpeg.avi": mjpeg,
    "lzw.tif": lzw,
    "folder": stills,
    "zlib.tif": tiff(compression="zlib", metadata=None),
    "16 bits.tif": tiff(lambda a: a.astype(np.uint16), byteorder=">", bigtiff=True),
    "colour.tif": tiff(lambda a: np.stack([a] * 3, 1), photometric="rgb", planarconfig="separate"),
    "one directory.tif": tiff(imagej=True, truncate=True),
    "a.ome.tif": tiff(),
}


def written(name, seed, folder):
    images = list(render(walk(12, seed), SHAPE, seed=seed))
    WRITERS[name](folder / name, images)
    return np.array(images, float), folder / name


def agree(name, image, original):
    lossy = name in ("a.mp4", "mjpeg.avi")
    return (
        np.std(image[: SHAPE[0]] - original) + abs(image.mean() - original.mean())
        <= 2.5 * lossy + 1e-4
    )


SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_written_is_read_back(tmp_path, name, seed):
    images, path = written(name, seed, tmp_path)
    frames = dict(movie := Movie([path]))
    assert (list(frames), movie.notes, movie.count) == (list(range(12)), [], 12)
    assert all(agree(name, frames[i], images[i]) for i in frames)
    assert movie.fps == (
        pytest.approx(70) if name[-4:] in (".avi", ".mp4") or name == "a.tif" else None
    )
    assert [number for number, _ in Movie([path], "9:10")] == [9, 10]
    with pytest.raises(InputError, match="frames run from 0 to 11"):
        list(Movie([path], "20:30"))


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_damage_gives_one_line_or_the_frames_lost(tmp_path, name, seed, capfd, caplog):
    images, path = written(name, seed, tmp_path)
    victim = path / "im5.png" if path.is_dir() else path
    content, rng = victim.read_bytes(), np.random.default_rng([seed, *name.encode()])
    place = int(rng.uniform(0.1, 0.9) * len(content))
    checked = name in ("a.avi", "zlib.tif", "folder")  # the others have no checksums
    holed = content[:place] + bytes(300) + content[place + 300 :]
    for damaged in (content[:place], holed):
        victim.write_bytes(damaged)
        try:
            frames = dict(movie := Movie([path]))
        except InputError as error:
            assert "\n" not in str(error)
            continue
        assert len(frames) == 12 or "lost" in " ".join(movie.notes)
        if checked or damaged is not holed:
            assert all(agree(name, frames[i], images[i]) for i in frames)
    assert capfd.readouterr().err == ""
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_frames_that_a_camera_dropped_leave_a_gap(tmp_path):
    with av.open(str(tmp_path / "a.mp4"), "w") as file:
        stream = file.add_stream("libx264", 50)
        stream.height, stream.width = 120, 140
        for i, image in zip([0, 1, 2, 3, 6, 7, 8, 9], render(walk(8), (120, 140)), strict=True):
            frame = av.VideoFrame.from_ndarray(image, "gray")
            frame.pts = i
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    recording, _ = load(tmp_path / "a.mp4")
    assert recording.ticks.tolist() == [0, 1, 2, 3, 6, 7, 8, 9]
    assert (recording.fps, recording.unit, recording.ids) == (pytest.approx(50), "px", None)
    assert recording.doubts == ("lost 2 frame(s), damaged or missing: 4–5",)


ROWS, COLUMNS = np.indices(SHAPE)
HOT = np.random.default_rng(1).random(SHAPE) < 0.002
CAMERAS = {  # the options of the renderer, what happens to an image then, and the error allowed
    "plain": ({}, None, 0.022),
    "small spots": ({"width": 0.7}, None, 0.025),
    "large spots": ({"width": 3.0}, None, 0.025),
    "dark spots": ({"width": 2.0, "peak": -120, "background": 180}, None, 0.05),
    "faint spots": ({"peak": 25, "background": 40}, None, 0.15),
    "uneven light": (
        {
            "peak": np.linspace(40, 150, 42),
            "background": 90 - ((ROWS - 50) ** 2 + COLUMNS**2) / 300,
        },
        None,
        0.06,
    ),
    "hot pixels": ({}, lambda image: np.where(HOT, 255, image), 0.05),
    "16 bits": ({}, lambda image: 16 * image + 1000, 0.022),
    "0 to 1": ({}, lambda image: image / 255, 0.022),
}


@pytest.mark.parametrize("camera", CAMERAS)
def test_spots_are_found_with_no_settings(camera):
    (options, change, allowed), truth = CAMERAS[camera], walk(4)
    images = [image.astype(np.float32) for image in render(truth, SHAPE, **options)]
    images = [*map(change, images)] if change else images
    finder, _ = calibrate(images, None, None, None)
    assert finder.dark == (camera == "dark spots")
    assert finder.diameter == pytest.approx(5 * options.get("width", 1.3), rel=0.15)
    errors = np.concatenate(
        [misses(finder.locate(image)[:, :2], at) for image, at in zip(images, truth, strict=True)]
    )
    assert len(errors) >= (0.85 if camera == "large spots" else 1) * truth[..., 0].size
    assert np.sqrt((errors**2).mean()) < allowed


@pytest.mark.parametrize("width", [0.8, 1.3])
def test_centres_do_not_lock_to_the_pixels(width):
    truth = walk(3, step=1)
    images = [x.astype(np.float32) for x in render(truth, SHAPE, width=width, electrons=1e6)]
    finder, _ = calibrate(images, None, None, None)
    for image, points in zip(images, truth, strict=True):
        assert np.abs(misses(finder.locate(image)[:, :2], points)).max() < 0.01


def test_a_movie_from_a_separate_code(yocp, samples, tmp_path):
    done = yocp(
        "track",
        samples / "liquid.tif",
        "--json --output",
        tmp_path / "a.csv.gz",
        "--plot",
        tmp_path / "a.png",
    )
    assert (done.status, done.json["frames"], done.json["warnings"]) == (0, 6, "")
    assert "tracking: 12/12" in done.err and (tmp_path / "a.png").exists()
    table, truth = pd.read_csv(tmp_path / "a.csv.gz"), pd.read_csv(samples / "liquid.csv")
    pairs = table.merge(truth, on="frame").query("(x_x - x_y)**2 + (y_x - y_y)**2 < 1")
    assert len(pairs) > 0.98 * len(table)
    assert len(pairs) >= len(truth.query("4 < x < 145 and 4 < y < 145"))
    assert (pairs.x_x - pairs.x_y).std() < 0.085  # the table has a noise of 0.07 of its own
    assert abs((pairs.y_x - pairs.y_y).mean()) < 0.015
    assert (pairs.groupby("particle_y").particle_x.nunique() == 1).all()
    assert len(trackpy.filter_stubs(table, 6)) > 0.9 * len(table)
    assert load(tmp_path / "a.csv.gz")[0].ids is not None


def test_each_setting_can_be_given(tmp_path):
    peaks = np.where(np.arange(42) % 2, 200, 100)
    write_movie(tmp_path / "a.tif", render(walk(4), SHAPE, peak=peaks), 70)
    given = {"diameter": 7, "threshold": 140, "dark": False, "search_range": 3}
    tracks = yocplib.track(tmp_path / "a.tif", frames="1:3", **given)
    assert tracks.summary.items() >= (given | {"frames": 3, "tracks": 21}).items()
    assert load(tracks)[0].unit == "px"


@pytest.mark.parametrize(
    ("positions", "warning"),
    [
        (np.random.default_rng(0).uniform(8, 110, (4, 12, 2)), "no tracks: .* too far apart"),
        (walk(30).round(), "lock to the pixels"),
    ],
)
def test_what_cannot_be_trusted_is_said(tmp_path, positions, warning):
    write_movie(tmp_path / "a.tif", render(positions, SHAPE), 70)
    with pytest.warns(YocpWarning, match=warning):
        yocplib.track(tmp_path / "a.tif")


def test_blank_frames_repeated_frames_and_no_spots(tmp_path):
    blank = list(render(walk(10), SHAPE, peak=0))
    write_movie(tmp_path / "a.tif", [*blank, *np.repeat([*render(walk(3), SHAPE)], 2, axis=0)], 70)
    with pytest.warns(YocpWarning, match="3 frame.* repeat the one before"):
        tracks = yocplib.track(tmp_path / "a.tif")
    assert tracks.table.frame.min() == 10 and "10 frame(s) show no spots" in tracks.notes
    with pytest.raises(InputError, match=r"a\.tif: found no spots"):
        yocplib.track(tmp_path / "a.tif", frames="0:8")


def test_the_default_table_replaces_nothing(yocp, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "liquid.tracks.csv").write_text("mine")
    assert "exists" in yocp("track", samples / "liquid.tif").err
    assert "not a TIFF stack" in yocp("track", samples / "liquid.csv", "--output a.csv").err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
