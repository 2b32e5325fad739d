"""Sweeps on real clusters of our own, on loopback, with their processes killed in mid-run."""

import json
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from yocplib import simulate, structure
from yocplib.errors import InputError
from yocplib.sweep import make_point, sweep
from yocplib.sweep.store import Store
from yocplib.sweep.worker import run_point

OPTIONS = "--gamma 40 60 80 --kappa 2 --particles 256 --json"


@pytest.fixture
def launch():
    """Starts Python processes, and ends them and their children after the test."""
    started = []

    def start(words, **options):
        started.append(
            psutil.Popen(
                [sys.executable, "-m", *words], stdout=subprocess.PIPE, text=True, **options
            )
        )
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            kill([process, *process.children(recursive=True)])
        process.communicate()


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def start_sweep(launch, folder, *more):
    return launch(["yocplib", "sweep", *OPTIONS.split(), "--output", str(folder), *more])


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return json.loads(output)


def finished(folder):
    return sorted(folder.glob("points/*.npz"))


def busy_workers(client):
    """The workers that have a notebook's kernel running."""
    with suppress(psutil.Error):
        return [
            p.parent()
            for p in client.children(recursive=True)
            if "ipykernel_launcher" in p.cmdline()
        ]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    command = [sys.executable, "-m", "yocplib", "sweep", *OPTIONS.split(), "--output", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return (folder / "table.csv").read_text()


def test_a_sweep_gives_what_a_single_run_gives(undisturbed):
    header, _, row, _ = (line.split(",") for line in undisturbed.splitlines())
    assert float(row[header.index("u_ex")]) == simulate(gamma=60, kappa=2, particles=256).u_ex


def test_a_killed_worker_loses_nothing(launch, tmp_path, undisturbed):
    client = start_sweep(launch, tmp_path, "--workers", "2")
    kill(wait_for(lambda: busy_workers(client))[:1])
    assert finish(client)["computed"] == 3
    assert (tmp_path / "table.csv").read_text() == undisturbed


def test_a_killed_client_and_then_a_truncated_result(launch, tmp_path, undisturbed):
    client = start_sweep(launch, tmp_path, "--workers", "1")
    (first,) = wait_for(lambda: finished(tmp_path))
    stamp, children = first.stat().st_mtime_ns, client.children(recursive=True)
    client.kill()
    kill(psutil.wait_procs(children, timeout=5)[1])
    assert finish(start_sweep(launch, tmp_path))["reused"] == 1
    assert first.stat().st_mtime_ns == stamp
    assert (tmp_path / "table.csv").read_text() == undisturbed

    first.write_bytes(first.read_bytes()[:5000])
    assert finish(start_sweep(launch, tmp_path))["computed"] == 1
    assert (tmp_path / "table.csv").read_text() == undisturbed


def test_a_separate_scheduler_with_two_workers(launch, tmp_path, undisturbed):
    """Each worker has its own folder, and the relative --scratch is inside that."""
    contact, local = tmp_path / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(contact)]
    launch(["distributed.cli.dask_scheduler", *local, "--port", "0"], stderr=subprocess.DEVNULL)
    address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
    homes = [tmp_path / name for name in ("one", "two")]
    for home in homes:
        home.mkdir()
        launch(
            ["distributed.cli.dask_worker", *local, "--nthreads", "1"],
            cwd=home,
            stderr=subprocess.DEVNULL,
        )
    finish(start_sweep(launch, tmp_path / "out", "--scheduler", address, "--scratch", "scratch"))
    assert (tmp_path / "out" / "table.csv").read_text() == undisturbed
    assert [list((home / "scratch").iterdir()) for home in homes] == [[], []]


@pytest.mark.filterwarnings("ignore:.*past melting")
def test_a_failed_point_is_reported_and_other_settings_are_not_reused(tmp_path):
    points = [make_point({"gamma": gamma, "kappa": 1.0, "closure": "hnc"}) for gamma in (1e6, 50.0)]
    result = sweep(points, tmp_path)
    assert [(point, "residual" in cause) for point, cause in result.failures] == [(points[0], True)]
    other = sweep(
        [points[1], make_point({"gamma": 50.0, "kappa": 1.0, "closure": "shnc"})], tmp_path
    )
    assert (other.computed, other.reused) == (1, 1)
    table = pd.read_csv(tmp_path / "table.csv").set_index("closure")
    for closure in ("hnc", "shnc"):
        assert table.g_max1[closure] == pytest.approx(
            structure(gamma=50, kappa=1, closure=closure).g_max1
        )


def test_a_result_that_never_reached_the_client_is_not_computed_again(tmp_path):
    point = make_point({"gamma": 40.0, "kappa": 2.0, "particles": 128})
    simulate(gamma=40, kappa=2, particles=128).save(tmp_path / point.name)
    assert run_point(point, "no notebook", str(tmp_path))[0] == (tmp_path / point.name).read_bytes()


def test_someone_elses_table_is_not_overwritten(tmp_path):
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(InputError, match="not from a sweep"):
        Store(tmp_path)
