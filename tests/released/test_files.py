"""What users stored with a release opens, whole. Commit 23a056f wrote `v1/`, and 628bd4c `v2/`."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from yocplib import data, eos, iet, md, waves
from yocplib.sweep import Point, make_point

HERE = Path(__file__).parent
NUMBERS = {
    p.parent.name: json.loads(p.read_text("utf-8")) for p in sorted(HERE.glob("v*/numbers.json"))
}
RUNS = {
    "v1": {"gamma": 100.0, "kappa": 2.0, "particles": 256},
    "v2": {"gamma": 900.0, "kappa": 2.0, "particles": 224, "protocol": "crystal"},
}
"""The simulation in each release's sweep."""


def each(part):
    """Runs a test on every entry of this part of every release's numbers."""
    cases = [
        pytest.param(version, name, released, id=f"{version}-{name}")
        for version, numbers in NUMBERS.items()
        for name, released in numbers[part].items()
    ]
    return pytest.mark.parametrize(("version", "name", "released"), cases)


@pytest.fixture
def files(version, tmp_path):
    return shutil.copytree(HERE / version / "files", tmp_path / "files")


@pytest.fixture
def old_coefficients(files, monkeypatch):
    monkeypatch.setenv("YOCP_COEFFICIENTS", str(files / "coefficients.json"))
    return files / "coefficients.json"


@pytest.mark.parametrize(
    ("version", "options"),
    [
        ("v1", "--gamma 100 --kappa 2 --particles 256"),
        ("v1", "--gamma 100 --kappa 1 --closure hnc"),
        ("v2", "--gamma 900 --kappa 2 --particles 224 --protocol crystal"),
        ("v2", "--gamma 2000 --kappa 4 --closure bridge"),
    ],
)
def test_a_sweep_reuses_its_points_and_keeps_its_table(files, yocp, options):
    def points():
        return {
            p.name: (p.stat().st_mtime_ns, p.read_bytes()) for p in files.glob("sweep/points/*")
        }

    before, table = points(), pd.read_csv(files / "sweep/table.csv")
    (files / "sweep/table.csv").unlink()
    done = yocp("sweep --json", options, "--output", files / "sweep")
    assert (done.status, done.json["computed"], done.json["reused"]) == (0, 0, 1)
    assert points() == before
    now = pd.read_csv(files / "sweep/table.csv")[table.columns]
    pd.testing.assert_frame_equal(now.where(table.notna()), table)  # a crystal gains its first peak


@pytest.mark.parametrize("version", RUNS)
def test_a_run_opens_whole(version, files):
    (path,) = files.glob("sweep/points/md-*")
    run = md.Simulation.load(path)
    with np.load(path) as stored:
        summary = json.loads(str(stored["meta"]))["summary"]
        assert {k: v for k, v in summary.items() if v is not None}.items() <= run.summary.items()
        for name in ("g", "g_err", "g_blocks", "k", "s", "s_err", "hexatic"):
            np.testing.assert_array_equal(getattr(run, name), stored[name])
    assert run.settings == md.plan(**RUNS[version])
    assert run.g_max1 == pytest.approx(run.binned(0.02)[1].max(), rel=0.01)
    assert run.series[:, 0].mean() == pytest.approx(run.u_ex)
    assert data.load(files / "sweep").nearest(gamma=100, kappa=2).u_ex == run.u_ex


@pytest.mark.parametrize("version", ["v1"])
def test_a_checkpoint_resumes(files):
    """Another CPU takes another trajectory from there, so the rest agrees within its errors."""
    steps = []
    run = md.simulate(
        **RUNS["v1"],
        checkpoint=files / "checkpoint.npz",
        progress=lambda done, _: steps.append(done),
    )
    unbroken = md.Simulation.load(next(files.glob("sweep/points/md-*")))
    half = run.settings.samples // 2
    assert len(steps) == half
    np.testing.assert_allclose(run.series[:half], unbroken.series[:half], rtol=1e-6)
    for name in ("u_ex", "p_ex", "g_max1"):
        assert abs(run[name] - unbroken[name]) < 4 * unbroken[f"{name}_err"] < 0.03 * run[name]


@pytest.mark.parametrize("version", ["v2"])
def test_a_crystals_checkpoint_gives_all_that_it_measured(files):
    """This one was written after the run's last step."""
    with np.load(files / "checkpoint.npz") as stored:
        series, hexatic = stored["series"], stored["hexatic"]
    state = {"gamma": 900, "kappa": 2, "particles": 896, "protocol": "crystal-long"}
    run = md.simulate(**state, checkpoint=files / "checkpoint.npz")
    np.testing.assert_array_equal(run.series, series)
    np.testing.assert_array_equal(run.hexatic, hexatic)
    assert run.u_ex == pytest.approx(series[:, 0].mean())


@each("points")
def test_a_point_keeps_its_name(name, released, old_coefficients):
    assert make_point(released).name == name
    if "protocol" in released:
        assert Point("md", asdict(md.plan(**released))).name == name


@each("models")
def test_a_coefficient_file_gives_the_thermodynamics_that_it_gave(name, released, old_coefficients):
    for row in released:
        now = eos.thermodynamics(gamma=row["gamma"], kappa=row["kappa"], model=name)
        numbers = {key: value for key, value in row.items() if key != "phase"}
        assert {key: now[key] for key in numbers} == pytest.approx(numbers, rel=1e-8)
        assert now.phase == row.get("phase", "liquid")


@each("closures")
def test_a_coefficient_file_gives_the_structure_that_it_gave(name, released, old_coefficients):
    """The tolerance is what the iteration leaves unconverged."""
    for row in released:
        now = iet.structure(gamma=row["gamma"], kappa=row["kappa"], closure=name)
        assert {key: now[key] for key in row} == pytest.approx(row, rel=5e-5)


@pytest.mark.parametrize("version", ["v2"])
def test_a_coefficient_file_gives_the_waves_that_it_gave(version, old_coefficients):
    for row in NUMBERS[version]["waves"]:
        now = waves(gamma=row["gamma"], kappa=row["kappa"])
        assert now.phase == row["phase"]
        for key in ("c_l", "c_t", "omega_e"):
            assert now[key] == pytest.approx(row[key], rel=1e-5)


@pytest.mark.parametrize("version", NUMBERS)
def test_what_a_coefficient_file_lacks_comes_from_the_installation(files, monkeypatch):
    installed = json.loads(data.COEFFICIENTS.read_text("utf-8"))
    own = json.loads((files / "coefficients.json").read_text("utf-8"))
    del own["bridge"]
    own["hartmann-form"]["a"][0] += 1
    (files / "mine.json").write_text(json.dumps(own))
    monkeypatch.setenv("YOCP_COEFFICIENTS", str(files / "mine.json"))
    for name in installed.keys() - {"format_version"}:
        assert data.coefficients(name) == own.get(name, installed[name])
