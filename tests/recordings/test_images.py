"""TIFF stacks and single images keep their grey levels, their order and their stated axes."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import yocplib
from yocplib.errors import InputError
from yocplib.recordings.movies import Movie
from yocplib.recordings.rendering import render

FRAMES = np.random.default_rng(0).integers(0, 256, (6, 32, 48), np.uint8)
DEEP = FRAMES.astype(np.uint16) * 3 + 20
SHUFFLE = np.random.default_rng(1).permutation(256).astype(np.uint8)
PALETTE = np.tile(np.argsort(SHUFFLE).astype(np.uint16) * 257, (3, 1))
RAMP = np.arange(256, dtype=np.uint16) * 257


def check(paths, expected=FRAMES, notes=()):
    frames = dict(movie := Movie(paths if isinstance(paths, list) else [paths]))
    assert list(frames) == list(range(len(expected)))
    np.testing.assert_allclose(list(frames.values()), expected, atol=1e-3)
    assert movie.notes == list(notes)


def colour(frames):
    return np.stack([frames] * 3, -1)


ENCODINGS = {  # what is stored, how, and the grey levels that it stands for
    "palette": (SHUFFLE[FRAMES], {"colormap": PALETTE}, FRAMES),
    "palette, LZW": (SHUFFLE[FRAMES], {"colormap": PALETTE, "compression": "lzw"}, FRAMES),
    "palette, ImageJ": (SHUFFLE[FRAMES], {"colormap": PALETTE, "imagej": True}, FRAMES),
    "look-up table": (FRAMES, {"colormap": [RAMP, RAMP[::-1], 0 * RAMP], "imagej": True}, FRAMES),
    "white is zero": (255 - FRAMES, {"photometric": "miniswhite"}, FRAMES),
    "big-endian float": (FRAMES.astype("f4"), {"byteorder": ">", "compression": "lzw"}, FRAMES),
    "float predictor": (FRAMES.astype("f4"), {"predictor": 3, "compression": "zlib"}, FRAMES),
    "16-bit colour": (colour(DEEP), {"compression": "lzw"}, DEEP),
    "Zstandard tiles": (DEEP, {"compression": "zstd", "tile": (16, 16)}, DEEP),
    "JPEG 2000": (DEEP, {"compression": "jpeg2000", "compressionargs": {"level": 0}}, DEEP),
    "packed 12 bits": (DEEP, {"bitspersample": 12}, DEEP),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_tiff_gives_the_grey_levels_that_it_stands_for(tmp_path, encoding):
    stored, options, expected = ENCODINGS[encoding]
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    check(tmp_path / "a.tif", expected)


STILLS = {
    "colour.png": lambda image: imagecodecs.png_encode(colour(image)),
    "alpha.png": lambda image: imagecodecs.png_encode(np.dstack([image, 0 * image + 65535])),
    "grey.png": imagecodecs.png_encode,
    "colour.ppm": lambda image: b"P6 48 32 65535\n" + colour(image).astype(">u2").tobytes(),
    "grey.pgm": lambda image: b"P5 48 32 65535\n" + image.astype(">u2").tobytes(),
}


@pytest.mark.parametrize("kind", STILLS)
def test_images_keep_their_16_bits(tmp_path, kind):
    for i, image in enumerate(DEEP):
        (tmp_path / f"{i}{kind}").write_bytes(STILLS[kind](image))
    check(tmp_path, DEEP)


@pytest.mark.parametrize("suffix", ["png", "bmp"])
def test_an_images_palette_is_applied(tmp_path, suffix):
    image = Image.fromarray(SHUFFLE[FRAMES[0]])
    image.putpalette((PALETTE.T // 257).astype(np.uint8).tobytes())
    image.save(tmp_path / f"a.{suffix}")
    check(tmp_path / f"a.{suffix}", FRAMES[:1])


@pytest.mark.parametrize("suffix", ["tif", "png", "bmp", "jpg"])
def test_unequal_resolutions_stretch_the_positions(tmp_path, suffix):
    truth = 20 * np.indices((5, 5)).reshape(2, -1).T + 12.3
    for i, image in enumerate(render([truth + 0.2 * i for i in range(5)], (108, 108))):
        Image.fromarray(image).save(tmp_path / f"{i}.{suffix}", dpi=(200, 300))
    first = yocplib.track(tmp_path).table.query("frame == 0")
    assert np.sort(first.x) == pytest.approx(1.5 * (truth[:, 0] + 0.5) - 0.5, abs=0.3)
    assert np.sort(first.y) == pytest.approx(np.sort(truth[:, 1]), abs=0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"metadata": {"axes": "TCYX"}},
        {"metadata": {"axes": "CTYX"}},
        {},
        {"imagej": True, "metadata": {"axes": "TZYX"}},
        {"ome": True, "metadata": {"axes": "TCYX"}},
        {"photometric": "minisblack", "planarconfig": "separate"},
    ],
    ids=str,
)
def test_channels_are_not_taken_for_frames(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES.reshape(3, 2, 32, 48), **options)
    with pytest.raises(InputError, match="several channels"):
        list(Movie([tmp_path / "a.tif"]))


def test_a_few_channels_alone_are_read_with_a_warning(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", FRAMES[:2], imagej=True, metadata={"axes": "CYX"})
    check(tmp_path / "a.tif", FRAMES[:2], ["read its 2 channels as frames"])


@pytest.mark.parametrize("name", ["a.tif", "a.ome.tif"])
def test_separate_series_are_not_joined(tmp_path, name):
    with tifffile.TiffWriter(tmp_path / name) as file:
        for well in "AB":
            file.write(FRAMES, metadata={"axes": "TYX", "name": well, "Name": well})
    with pytest.raises(InputError, match="2 separate series"):
        list(Movie([tmp_path / name]))


@pytest.mark.parametrize("name", ["a.tif", "a.ome.tif"])
def test_frames_written_one_by_one_are_joined(tmp_path, name):
    with tifffile.TiffWriter(tmp_path / name) as file:
        for i, frame in enumerate(FRAMES):
            file.write(frame, compression="zlib" if i % 2 else None)
    check(tmp_path / name)


@pytest.mark.parametrize("metadata", [None, {}])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("marked", [0, 1])
def test_a_preview_is_no_frame(tmp_path, marked, place, metadata):
    parts = [(FRAMES, 0)]
    parts.insert(place, (FRAMES[0, ::4, ::4], marked))
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for images, reduced in parts:
            file.write(images, subfiletype=reduced, metadata=metadata)
    check(tmp_path / "a.tif", notes=["left out 1 page(s) that are not frames"])


def test_an_image_that_keeps_its_stacks_description_is_whole(tmp_path):
    description = "ImageJ=1.53t\nimages=6\nslices=6\n"
    for i, frame in enumerate(FRAMES):
        tifffile.imwrite(tmp_path / f"{i}.tif", frame, description=description, metadata=None)
    check(tmp_path)


def ome(own, *images):
    """Each image is a list of (file, page, time)."""
    text = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{own}">'
    for i, planes in enumerate(images):
        text += (
            f'<Image ID="Image:{i}"><Pixels ID="Pixels:{i}" DimensionOrder="XYCZT" Type="uint8" '
            f'SizeX="48" SizeY="32" SizeC="1" SizeZ="1" SizeT="{max(p[2] for p in planes) + 1}">'
        )
        for file, page, time in planes:
            text += f'<TiffData IFD="{page}" FirstT="{time}" PlaneCount="1">'
            text += f'<UUID FileName="{file}">urn:uuid:{file}</UUID></TiffData>'
        text += "</Pixels></Image>"
    return {"description": f'<?xml version="1.0"?>{text}</OME>', "metadata": None, "ome": False}


def test_an_ome_file_states_the_time_of_each_page(tmp_path):
    times = [1, 0, 2, 3, 6, 5]
    planes = [("a.tif", page, time) for page, time in enumerate(times)]
    tifffile.imwrite(tmp_path / "a.tif", FRAMES, **ome("a.tif", planes))
    frames = dict(movie := Movie([tmp_path / "a.tif"]))
    assert np.array_equal([frames[time] for time in times], FRAMES) and movie.lost == 1


def test_an_ome_set_that_spans_files_is_read_once(tmp_path):
    names = [f"run_MMStack_Pos0{part}.ome.tif" for part in ("", "_1", "_2")]
    planes = [(names[time // 2], time % 2, time) for time in range(6)]
    for name, part in zip(names, np.split(FRAMES, 3), strict=True):
        tifffile.imwrite(tmp_path / name, part, **ome(name, planes))
    check(tmp_path)
    check(tmp_path / names[1], FRAMES[2:4])


def test_the_stage_positions_of_an_ome_set_are_not_joined(tmp_path):
    names = ["Pos0.ome.tif", "Pos1.ome.tif"]
    images = [[(name, time, time) for time in range(6)] for name in names]
    for name in names:
        tifffile.imwrite(tmp_path / name, FRAMES, **ome(name, *images))
    check(tmp_path / names[1])
    with pytest.raises(InputError, match="another recording"):
        list(Movie([tmp_path]))


@pytest.mark.parametrize(
    "counters", ["_1|_2", "-1|-2", " (2)| (3)", "@0001|@0002", "_X2|_X3", "-file002|-file003"]
)
def test_the_part_with_no_number_is_the_first(tmp_path, counters):
    paths = [tmp_path / f"run7{counter}.tif" for counter in ("", *counters.split("|"))]
    for path, part in zip(paths, np.split(FRAMES, 3), strict=True):
        tifffile.imwrite(path, part)
    check(tmp_path)
    check(paths[::-1])


def test_a_sound_file_that_is_not_read_is_not_called_damaged(tmp_path):
    for i, frame in enumerate(FRAMES):
        tifffile.imwrite(tmp_path / f"{i}.tif", np.dstack([frame] * 4), photometric="separated")
    with pytest.raises(InputError, match=r"0\.tif: its colours are CMYK"):
        list(Movie([tmp_path]))


CAMERAS = {
    "Cine": b"CI\x2c\0\0\0\1\0",
    "SEQ": b"\xed\xfe\0\0" + "Norpix seq\n".encode("utf-16-le"),
    "SPE": bytes(2996) + b"\x67\x45\x23\x01",
    "SPE ": bytes(108) + b"\3\0" + bytes(3988) + b"\x55\x55",
    "ND2": b"\xda\xce\xbe\x0a\x20\0\0\0",
    "ND2 ": b"\0\0\0\x0cjP  \r\n\x87\n",
}


@pytest.mark.parametrize("command", ["track", "infer"])
@pytest.mark.parametrize("kind", CAMERAS)
def test_a_cameras_own_format_is_named(yocp, tmp_path, monkeypatch, kind, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "movie").write_bytes(CAMERAS[kind].ljust(8192, b"\0"))
    done = yocp(command, "movie")
    assert done.status == 1 and done.err.count("\n") == 1
    assert f"{kind.strip()} movie" in done.err and "export it as a TIFF stack" in done.err


def test_the_sides_of_an_ome_pixel_stretch_the_positions(tmp_path):
    truth = 20 * np.indices((5, 5)).reshape(2, -1).T + 12.3
    stack = np.array([*render([truth + 0.2 * i for i in range(5)], (108, 108))])
    sides = {"axes": "TYX", "PhysicalSizeX": 3.0, "PhysicalSizeY": 2.0}
    tifffile.imwrite(tmp_path / "a.ome.tif", stack, photometric="minisblack", metadata=sides)
    first = yocplib.track(tmp_path / "a.ome.tif").table.query("frame == 0")
    assert np.sort(first.x) == pytest.approx(1.5 * (truth[:, 0] + 0.5) - 0.5, abs=0.3)
