import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from yocplib import eos, iet, md
from yocplib.cli import states
from yocplib.features import FEATURES


def test_eos_prints_flat_json(yocp, reference):
    row = reference("eos").iloc[1]
    found = yocp(f"eos --gamma {row.gamma} --kappa {row.kappa} --model {row.model} --json").json
    assert {"f_ex", "u_ex", "p_ex", "mu_ex", "s_ex", "cv_ex"} <= found.keys()
    assert found["mu_ex"] == pytest.approx(row.mu_ex)


def test_the_sound_speed_of_the_coulomb_liquid_is_null_not_invalid_json(yocp):
    done = yocp("eos --gamma 50 --kappa 0 --json")
    assert "Infinity" not in done.out
    assert done.json["sound_speed"] is None


def test_structure_writes_its_files(yocp, tmp_path):
    g, s, png = (tmp_path / name for name in ("g.csv", "s.csv", "g.png"))
    done = yocp(
        "structure --gamma 100 --kappa 1 --json --output", g, "--output-sk", s, "--plot", png
    )
    assert {*FEATURES, "u_ex", "p_ex", "mu_ex", "iterations", "residual"} <= done.json.keys()
    assert pd.read_csv(g)["g"].max() == pytest.approx(done.json["g_max1"], abs=1e-3)
    assert pd.read_csv(s)["s"][0] == pytest.approx(done.json["s0"])
    assert png.read_bytes().startswith(b"\x89PNG")


def test_simulate_gives_errors_and_a_loadable_file(yocp, tmp_path):
    done = yocp("simulate --gamma 60 --kappa 2 --particles 256 --json --output", tmp_path / "a.npz")
    assert all(done.json[f"{key}_err"] > 0 for key in ("u_ex", "p_ex", "mu_ex", *FEATURES))
    assert md.Simulation.load(tmp_path / "a.npz").u_ex == done.json["u_ex"]
    assert "steps" in done.err


def test_extrapolation_warns_on_standard_error(yocp):
    with pytest.warns() as caught:  # restores the default filter, which pytest has made "error"
        done = yocp("eos --gamma 500 --kappa 1 --extrapolate --json")
        assert done.err.startswith("warning:")
        eos.thermodynamics(gamma=500, kappa=1, extrapolate=True)
    assert done.status == 0
    assert "outside the range" in str(caught[0].message)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("eos --gamma -1 --kappa 1", "gamma"),
        ("eos --gamma nan --kappa 1", "gamma"),
        ("eos --gamma ten --kappa 1", "gamma"),
        ("eos --gamma 10", "kappa"),
        ("eos --gamma 50 --kappa 1 --model best", "lucco-castello"),
        ("eos --gamma 500 --kappa 1", "Γ/Γ_× ≤ 1"),
        ("eos --gamma 50 --kappa 0 --model feng --extrapolate", "no limit"),
        ("eos --gamma 500 --kappa 1", "crystal or stable"),
        ("eos --gamma 50 --kappa 1 --model crystal", "wide-range or stable"),
        ("eos --gamma 50 --kappa 4 --model kryuchkov", "wide-range"),
        ("eos --gamma 50 --kappa 6 --model stable", "κ ≤ 5"),
        ("phase --kappa 5.5", "κ ≤ 5"),
        ("phase --kappa 1 --gamma -3", "gamma"),
        ("simulate --gamma 5000 --kappa 1", "crystal"),
        ("simulate --gamma 5000 --kappa 1 --protocol crystal --particles 997", "use 98"),
        ("structure --gamma 50 --kappa 6", "κ ≤ 5"),
        ("structure --gamma 50 --kappa 4 --closure shnc", "κ ≤ 3"),
        ("structure --gamma 50 --kappa 1 --closure shnc --dimension 3", "2D"),
        ("structure --gamma 50 --kappa 1 --method slow", "unknown method"),
        ("structure --gamma 50 --kappa 1 --plot g.xyz", ".png"),
        ("structure --gamma 50 --kappa 1 --output a.png --plot a.png", "twice"),
        ("simulate --gamma 50 --kappa 1 --protocol paper-long --particles 100", "too few"),
        ("simulate --gamma 50 --kappa 1 --particles 1000000000000", "particles"),
        (
            "simulate --gamma 50 --kappa 1 --protocol paper-long --output no/such/g.csv",
            "cannot write",
        ),
        ("sweep --gamma 10 -5 --kappa 1", "-5"),
        ("sweep --gamma 10,x --kappa 1", "'x'"),
        ("sweep --gamma 10", "--kappa"),
        ("sweep --gamma 10 --kappa 1 --closure hnc --seed 2", "seed"),
        ("book -p colour red", "unknown parameter"),
        ("book -p seed many", "seed"),
        ("book --data nowhere", "no simulations"),
        ("sweep --gamma 10 --kappa 1 --scope paper", "--campaign"),
        ("sweep --campaign --scope half", "all, paper"),
        ("phase --kappa 1 --gamma 1e300 --plot a.png", "gamma = 1e+300"),
        ("structure --gamma 100 --kappa 1e300 --extrapolate", "kappa = 1e+300"),
        ("structure --gamma 1e300 --kappa 1 --closure shnc --extrapolate", "gamma = 1e+300"),
        ("eos --gamma 1e-300 --kappa 1", "gamma = 1e-300"),
        ("convert --temperature 1e-300 --d 1e-4 --gamma 5 --kappa 1", "temperature"),
        ("convert --temperature 300 --d 1e300 --gamma 5 --kappa 1", "d = "),
        ("convert --temperature 300 --d 1e-4 --charge 1e300 --screening-length 1", "charge"),
        ("convert --temperature 1e-90 --d 1e-90 --charge 1e90 --screening-length 1", "gamma"),
        ("infer nothing.csv", "cannot read"),
        ("convert --temperature 300 --d 1e-4 --gamma 5", "either"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(yocp, tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    done = yocp(command)
    assert done.status != 0
    assert cause in done.err
    assert (done.out, done.err.count("\n")) == ("", 1)
    assert not list(tmp_path.iterdir())


def test_the_help_names_every_choice():
    for text, known in (
        (states.MODELS, eos.MODELS),
        (states.CLOSURES, iet.CLOSURES),
        (states.PROTOCOLS, md.PROTOCOLS),
    ):
        assert set(known) <= {word.strip(",.") for word in text.split()}


def test_running_out_of_memory_gets_one_line(yocp, monkeypatch):
    monkeypatch.setattr(eos, "thermodynamics", lambda **_: np.empty(10**15))
    done = yocp("eos --gamma 10 --kappa 1")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "not enough memory" in done.err


def test_a_write_error_names_its_file_and_keeps_the_old_one(tmp_path):
    """A limit on the size of files stands in for a full disk."""
    target = tmp_path / "g.csv"
    target.write_text("old")
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "yocplib",
            *["structure", "--gamma", "9", "--kappa", "1"],
            "--output",
            target,
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, f"error: cannot write {target}: File too large\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
