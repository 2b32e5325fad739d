"""What the formats' specifications allow, and what the programs that write them really do."""

import gzip
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io

from yocplib.errors import InputError
from yocplib.recordings.load import load

SIDE, COUNT = 6, 36
_rng = np.random.default_rng(0)
_sites = np.indices((SIDE, SIDE)).reshape(2, -1).T + _rng.uniform(0.35, 0.65, (COUNT, 2))
CUBE = (_sites + _rng.normal(0, 0.04, (12, COUNT, 2))).round(4)
TABLE = pd.DataFrame(CUBE.reshape(-1, 2), columns=["x", "y"]).assign(
    frame=np.repeat(np.arange(12), COUNT), particle=np.tile(np.arange(COUNT), 12)
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording"


def loaded(path, content, **options):
    path.write_text(content, newline="")
    return load(path, **options)[0]


def assert_whole(recording, cube=CUBE):
    """Every position is in its frame, and the identities follow the particles."""
    np.testing.assert_allclose(np.array(list(recording)), cube)
    assert (recording.ids.reshape(len(cube), -1) == recording.ids[:COUNT]).all()


def session(shown):
    """Tracks 0 to 35 over two frames, and a spot in no track."""
    spots = "".join(
        f'<Spot ID="{i}" POSITION_X="{x}" POSITION_Y="{y}" FRAME="{i // COUNT % 2}"/>'
        for i, (x, y) in enumerate([*CUBE[0], *CUBE[1], (3, 3)])
    )
    tracks = "".join(
        f'<Track TRACK_ID="{i}"><Edge SPOT_SOURCE_ID="{i}" SPOT_TARGET_ID="{i + COUNT}"/></Track>'
        for i in range(COUNT)
    )
    kept = "".join(f'<TrackID TRACK_ID="{i}"/>' for i in range(shown))
    return (
        f"<TrackMate><Model><AllSpots>{spots}</AllSpots><AllTracks>{tracks}</AllTracks>"
        f"<FilteredTracks>{kept}</FilteredTracks></Model></TrackMate>"
    )


def test_trackmates_filter_on_tracks_is_followed(path):
    assert len(loaded(path, session(COUNT)).points) == 2 * COUNT + 1
    np.testing.assert_array_equal(list(loaded(path, session(30))), CUBE[:2, :30])
    with pytest.raises(InputError, match="hide every track"):
        loaded(path, session(0))


def xyz(comment, row="H {} {} 0"):
    frames = ([str(COUNT), comment, *(row.format(*point) for point in one)] for one in CUBE[:2])
    return "".join(f"{line}\n" for frame in frames for line in frame)


LATTICE, PLAIN = 'Lattice="6 0 0 0 7 0 0 0 1"', "Properties=species:S:1:pos:R:3"


@pytest.mark.parametrize(
    ("comment", "periodic"),
    [
        (f"{LATTICE} pbc=[T, T, F] {PLAIN}", (True, True)),
        (f"{LATTICE} pbc=[ false , True,FALSE ] {PLAIN}", (False, True)),
        (f"{LATTICE} pbc={{T F F}} {PLAIN}", (True, False)),
        (f"{LATTICE} pbc=T", (True, True)),
        (f"Lattice=[[6, 0, 0], [0, 7.0, 0], [0, 0, 1]] {PLAIN}", (True, True)),
        (f"Lattice=[6, 0, 0, 0, 7, 0, 0, 0, 1] {PLAIN}", (True, True)),
        (f"Lattice={{6 0 0 0 7 0 0 0 1}} {PLAIN}", (True, True)),
        (f"Lattice='6 0 0 0 7 0 0 0 1' {PLAIN}", (True, True)),
        (f'Lattice="6 7 1" {PLAIN}', (True, True)),
        (f'Lattice="0.6D+01 0 0 0 7d0 0 0 0 1" {PLAIN}', (True, True)),
        ('"Lattice" = [6, 7, 1]\t"Properties" = "species:S:1:pos:R:3"', (True, True)),
        (rf'{LATTICE} note="a \"b\" pbc=F" names=["]", "pbc=F"] {PLAIN}', (True, True)),
    ],
)
def test_each_spelling_of_an_extended_xyz_box(path, comment, periodic):
    recording = loaded(path, xyz(comment))
    assert recording.box.periodic == periodic
    np.testing.assert_array_equal(recording.box.edges, [[6, 0], [0, 7]])
    assert_whole(recording, CUBE[:2])


@pytest.mark.parametrize(
    ("comment", "row"),
    [
        (PLAIN, "H {}D+00 {}d0 0"),
        (PLAIN, "H#1 {} {} 0"),
        ("Properties = fixed:L:1:name:S:1:pos:R:3:Z:I:1", "T a {} {} 0 1"),
    ],
)
def test_each_spelling_of_an_extended_xyz_row(path, comment, row):
    assert_whole(loaded(path, xyz(comment, row)), CUBE[:2])


@pytest.mark.parametrize("comment", ['Lattice="6 0 0 7"', f"{LATTICE} pbc=[yes, yes, no]"])
def test_a_box_outside_the_specification_is_refused(path, comment):
    with pytest.raises(InputError, match=r"Lattice has 4|pbc must"):
        loaded(path, xyz(comment))


def dump(frames, steps, reverse=False):
    head = (
        "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n36\nITEM: BOX BOUNDS pp pp pp\n0 6\n0 6\n0 1\n"
    )
    text = ""
    for points, step in zip(frames, steps, strict=True):
        rows = [f"{i} {x} {y}\n" for i, (x, y) in enumerate(points, 1)]
        text += head.format(step) + "ITEM: ATOMS id x y\n" + "".join(rows[:: -1 if reverse else 1])
    return text


@pytest.mark.parametrize("restart", [4, 2])
def test_a_continued_run_keeps_its_steps(path, restart):
    content = dump(CUBE[:5], range(0, 50, 10))
    content += dump(CUBE[restart:9], range(10 * restart, 90, 10), reverse=True)
    recording = loaded(path, content)
    assert recording.numbers.tolist() == list(range(0, 90, 10))
    assert recording.particles == COUNT
    assert len(loaded(path, content, frames="40:80")) == 5


@pytest.mark.parametrize("second", [[0, 5, 6], [3, 4, 5]])
def test_a_second_run_from_step_zero_loses_no_frame(path, second):
    content = dump(CUBE[:3], [0, 10, 20]) + dump(CUBE[second], [0, 10, 20])
    assert loaded(path, content).numbers.tolist() == list(range(6))


def test_a_full_report_of_mosaic(path):
    report = "% Configuration:\n\n" + "".join(f"%\t\t{x} {y} 0.0\n" for x, y in CUBE[0]) * 40
    for number, track in enumerate(CUBE.transpose(1, 0, 2), 1):
        rows = (
            f"{i} {x} {y} 0.0 {2 + x % 0.1:.4f} {3 + y % 0.1:.4f}\n"
            for i, (x, y) in enumerate(track)
        )
        report += f"\n%% Trajectory {number}\n{''.join(rows)}"
    assert_whole(loaded(path, report))
    with pytest.raises(InputError, match=f"line {len(report.splitlines()) + 1}: it has 7 cells"):
        loaded(path, report + "1 2 3 4 5 6 7\n")


def structures(path, elements):
    array = np.array([tuple(one.values()) for one in elements], [(n, "O") for n in elements[0]])
    scipy.io.savemat(path, {"s": array}, appendmat=False)
    return load(path)[0]


def test_an_array_of_structures_with_a_frame_each(path):
    elements = [{"x": one[:, :1], "y": one[:, 1:]} for one in CUBE]
    assert_whole(structures(path, elements))
    ragged = [
        {"x": one[i % 3 :, 0], "y": one[i % 3 :, 1], "frame": 5 + 2 * i}
        for i, one in enumerate(CUBE)
    ]
    recording = structures(path, ragged)
    assert recording.numbers.tolist() == list(range(5, 29, 2))
    np.testing.assert_array_equal(recording[2], CUBE[2, 2:])


@pytest.mark.parametrize("shape", [(-1, 1), (1, -1)])
def test_an_array_of_structures_with_a_track_each(path, shape):
    elements = [
        {name: track[name].to_numpy().reshape(shape) for name in ("x", "y", "frame")}
        for _, track in TABLE.assign(frame=TABLE.frame + 5).groupby("particle")
    ]
    recording = structures(path, elements)
    np.testing.assert_array_equal(list(recording), CUBE)
    assert recording.numbers[0] == 5


def test_tracks_with_no_frames_are_not_taken_for_frames(path):
    long = np.concatenate([CUBE, CUBE + 0.01])
    with pytest.raises(InputError, match="do not look like frames"):
        structures(path, [{"x": one[:, :1], "y": one[:, 1:]} for one in long.transpose(1, 0, 2)])


@pytest.mark.parametrize("layout", ["fixed", "table"])
@pytest.mark.parametrize("swapped", [False, True])
def test_a_pandas_table_with_two_levels_of_columns(path, layout, swapped):
    wide = TABLE.pivot(index="frame", columns="particle")
    (wide.swaplevel(axis=1) if swapped else wide).to_hdf(path, key="df", format=layout)
    assert_whole(load(path)[0])


RATES = [(fps, dropped) for fps in (30, 300, 400, 450, 1000) for dropped in ([], [20, 41, 42])]


@pytest.mark.parametrize(("column", "second"), [("time (ms)", 1000), ("t (s)", 1)])
@pytest.mark.parametrize(("fps", "dropped"), [*RATES, (600, []), (700, []), (800, [])])
def test_times_in_whole_milliseconds_give_the_rate(fps, column, second, dropped):
    ticks = np.delete(np.arange(90), dropped)
    times = np.round(1000 * ticks / fps + 0.2) * second / 1000
    table = pd.DataFrame(np.tile(CUBE[0], (len(ticks), 1)), columns=["x", "y"])
    recording = load(table.assign(**{column: np.repeat(times, COUNT)}))[0]
    assert recording.ticks.tolist() == ticks.tolist()
    assert recording.fps == pytest.approx(fps, rel=0.001)
    assert not recording.doubts


def test_frame_numbers_are_never_taken_for_rounded_times():
    numbers = np.cumsum([0, *[3, 3, 4] * 3, 3, 3])
    assert load(TABLE.assign(frame=numbers[TABLE.frame]))[0].ticks.tolist() == numbers.tolist()


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("note", ["seen\ntwice", 'a 5" lens,\r\n\r\n1,2,3,4,5\n' + "wide " * 60])
def test_a_quoted_line_break_stays_in_its_cell(path, separator, note):
    table = TABLE.rename(columns={"x": "x\n(px)"})
    table.insert(0, "note", note)
    path.write_text(table.to_csv(sep=separator, index=False), newline="")
    recording, notes = load(path)
    assert_whole(recording)
    assert (recording.unit, len(notes)) == ("px", 2)


@pytest.mark.parametrize("note", ['"', '5"', '"open'])
def test_stray_quotes_swallow_no_rows(path, note):
    rows = [f"{row},{note}\n" for row in TABLE.to_csv(index=False).splitlines()]
    assert_whole(loaded(path, "".join(["x,y,frame,particle,note\n", *rows[1:]])))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the copy needs a name")
def test_a_killed_reader_leaves_no_unpacked_copy(path, tmp_path):
    path.write_bytes(gzip.compress(TABLE.to_csv().encode()))
    (scratch := tmp_path / "scratch").mkdir()
    code = (
        "import os, sys, numpy; from yocplib.recordings.load import load\n"
        "numpy.loadtxt = lambda *_, **__: os.kill(os.getpid(), 9)\n"
        "load(sys.argv[1])"
    )
    env = os.environ | {"TMPDIR": str(scratch)}
    assert subprocess.run([sys.executable, "-c", code, path], env=env).returncode == -9
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("kind", ["hdf5", "matlab", "npz", "xlsx"])
def test_a_binary_file_may_be_packed_too(path, kind):
    columns = {name: column.to_numpy() for name, column in TABLE.items()}
    with path.open("wb") as file:
        {
            "hdf5": lambda: TABLE.to_hdf(path, key="df", mode="w"),
            "matlab": lambda: scipy.io.savemat(file, columns),
            "npz": lambda: np.savez(file, **columns),
            "xlsx": lambda: TABLE.to_excel(file, engine="openpyxl"),
        }[kind]()
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_whole(load(path)[0])


@pytest.mark.parametrize(("fps", "dropped"), [(750, [17, 60, 61]), (1200, [])])
def test_a_clock_too_coarse_for_the_rate_is_doubted(fps, dropped):
    times = np.round(1000 * np.delete(np.arange(120), dropped) / fps + 0.3)
    table = pd.DataFrame(np.tile(CUBE[0], (len(times), 1)), columns=["x", "y"])
    columns = {"time (ms)": np.repeat(times, COUNT), "particle": np.tile(range(COUNT), len(times))}
    assert "too coarse" in " ".join(load(table.assign(**columns))[0].doubts)


def test_steps_that_go_back_are_noted(path):
    path.write_text(dump(CUBE[:3], [0, 10, 20]) + dump(CUBE[3:5], [15, 25]))
    assert "go back" in " ".join(load(path)[1])
