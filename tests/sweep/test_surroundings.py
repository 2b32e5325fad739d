"""Sweeps and the book where users run them: what must not stop them, and what they must say."""

import asyncio
import gc
import ipaddress
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import psutil
import pytest

from yocplib import data, md, structure
from yocplib.book.chapters import execute_all
from yocplib.errors import YocpError, YocpWarning
from yocplib.jupyter.execution import execute
from yocplib.sweep import make_point, sweep
from yocplib.sweep.cluster import connect

STATE = {"gamma": 50.0, "kappa": 1.0, "closure": "hnc"}
COMPUTE = "from yocplib.sweep import point; point.compute(kind, settings, output, checkpoint)"


def test_a_relative_coefficient_file_is_the_one_that_is_used(tmp_path, monkeypatch):
    state = STATE | {"closure": "bridge"}
    installed, own = structure(**state).g_max1, json.loads(data.COEFFICIENTS.read_text("utf-8"))
    own["bridge"] = own["iemhnc"]
    monkeypatch.chdir(tmp_path)
    Path("mine.json").write_text(json.dumps(own))
    monkeypatch.setenv("YOCP_COEFFICIENTS", "mine.json")
    result = sweep([make_point(state)], "out")
    assert result.failures == []
    assert result.table.g_max1[0] == pytest.approx(structure(**state).g_max1)
    assert result.table.g_max1[0] != pytest.approx(installed)


def test_a_chapter_finds_what_relative_variables_name(tmp_path, monkeypatch, notebook):
    monkeypatch.chdir(tmp_path)
    Path("lib").mkdir()
    Path("lib/mine.py").touch()
    shutil.copy(data.COEFFICIENTS, "mine.json")
    monkeypatch.setenv("YOCP_COEFFICIENTS", "mine.json")
    monkeypatch.setenv("PYTHONPATH", "lib", prepend=os.pathsep)
    chapter = notebook("import mine, yocplib; print(len(yocplib.data.coefficients('isomorph')))")
    execute_all([chapter], {})
    assert json.loads(chapter.read_text())["cells"][-1]["outputs"][0]["text"] == ["2\n"]


@pytest.mark.parametrize("name", ["x" * 95, "{Γ} ü"])
def test_any_temporary_folder_serves_and_is_left_empty(tmp_path, monkeypatch, notebook, name):
    source, folder = notebook("import tempfile; tempfile.mkdtemp()"), tmp_path / name
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    execute(source, folder / "executed.ipynb", {}, tmp_path)
    assert [path.name for path in folder.iterdir()] == ["executed.ipynb"]


def test_a_kernel_is_no_rank_of_an_mpi_job(notebook, monkeypatch):
    names = ["PMI_FD", "PMI_RANK", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_RANK"]
    for name in names:
        monkeypatch.setenv(name, "0")
    execute_all([notebook(f"import os; assert os.environ.keys().isdisjoint({names})")], {})


@pytest.mark.slow
def test_under_mpiexec(tmp_path):
    """This is MPICH's launcher that opens no port. It comes with LAMMPS."""
    launcher = [Path(sys.executable).with_name("mpiexec.gforker"), "-n", "1"]
    words = "-m yocplib sweep --gamma 40 --kappa 2 --particles 128 --json"
    command = [*launcher, sys.executable, *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert json.loads(done.stdout)["computed"] == 1, done.stderr


def test_a_script_needs_no_main_guard(tmp_path, launch):
    (tmp_path / "script.py").write_text(
        "from yocplib.sweep import make_point, sweep\n"
        f"print(sweep([make_point({STATE})], 'out').computed)"
    )
    script = launch("script.py", cwd=tmp_path, stderr=subprocess.PIPE)
    assert script.communicate(timeout=300) == ("1\n", "")


def test_a_timer_that_dask_leaves_is_not_reported_but_a_fault_is(caplog):
    """Dask's senders wait like this, and about one sweep in 200 ends as such a wait expires."""
    from tornado.locks import Event

    async def leave():
        timer, fault = Event().wait(timedelta(0)), asyncio.Future()
        fault.set_exception(KeyError("a fault"))
        await asyncio.wait([timer])
        return [timer, fault]

    with connect(None, 1) as client:
        left = asyncio.run_coroutine_threadsafe(leave(), client.loop.asyncio_loop).result()
    left.clear()
    gc.collect()
    assert [r.exc_info[0] for r in caplog.records if r.name == "asyncio"] == [KeyError]


def test_two_sweeps_share_a_folder_and_a_point(tmp_path, notebook, wait_for):
    """The first kernel is held until the whole second sweep has ended."""
    held, go = tmp_path / "held", tmp_path / "go"
    notebook(
        "import os, time\n"
        f"if not os.path.exists({str(held)!r}):\n"
        f"    os.mkdir({str(held)!r})\n"
        f"    while not os.path.exists({str(go)!r}): time.sleep(0.05)\n" + COMPUTE
    )
    with ThreadPoolExecutor() as pool:
        first = pool.submit(sweep, [make_point(STATE)], tmp_path / "out")
        try:
            wait_for(held.exists)
            second = sweep([make_point(STATE)], tmp_path / "out")
        finally:
            go.touch()
    for result in (first.result(), second):
        assert (result.failures, len(result.table)) == ([], 1)
    assert list(tmp_path.glob("out/scratch/*")) == []


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("os.write(2, b'first\\nsecond\\n'); os._exit(7)", "exited with status 7: first second"),
        ("os.kill(os.getpid(), 9)", "signal 9 (Killed), as when memory runs out"),
        ("raise ValueError('first\\nsecond')", "ValueError: first second"),
    ],
)
def test_the_whole_cause_of_a_failure_is_given(tmp_path, notebook, yocp, code, cause):
    notebook(f"import os; {code}")
    done = yocp("sweep --gamma 50 --kappa 1 --closure hnc --output", tmp_path / "out")
    (line,) = [line for line in done.err.splitlines() if not line.startswith("points: ")]
    assert done.status == 1
    assert line.startswith("error: Γ = 50, κ = 1 failed: ") and line.endswith(cause)


def test_a_kernel_that_cannot_start_says_why(tmp_path, notebook, monkeypatch):
    (tmp_path / "ipykernel_launcher.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(YocpError, match=r"status 1: .*ImportError: a broken install"):
        execute_all([notebook("")], {})


def test_a_points_warning_reaches_the_user_whole(tmp_path, notebook):
    notebook(
        "import warnings; from yocplib.sweep import point; versions = point.versions\n"
        "point.versions = lambda: warnings.warn('first\\nsecond') or versions()\n" + COMPUTE
    )
    with pytest.warns(YocpWarning, match="^Γ = 50, κ = 1: first second$"):
        assert sweep([make_point(STATE)], tmp_path / "out").computed == 1


def test_a_chapters_warning_reaches_the_user_whole(notebook):
    chapter = notebook("import warnings; warnings.warn('first\\nsecond')")
    with pytest.warns(YocpWarning, match="^state_point.ipynb: .*first second"):
        execute_all([chapter], {})


def test_any_flag_is_reported(tmp_path, yocp):
    released = Path(__file__).parents[1] / "released/v1/files/sweep"
    path = next(shutil.copytree(released, tmp_path / "out").glob("points/md-*.npz"))
    run = md.Simulation.load(path)
    replace(run, summary=run.summary | {"flag": "melted"}).save(path)
    done = yocp("sweep --gamma 100 --kappa 2 --particles 256 --output", tmp_path / "out")
    assert done.err == "warning: Γ = 100, κ = 2 is flagged 'melted'; fits skip it\n"


def open_ports(processes):
    """The addresses beyond loopback on which these processes listen."""
    sockets = [s for process in processes for s in process.net_connections("inet")]
    waiting = [s.laddr for s in sockets if not s.raddr]
    return [address for address in waiting if not ipaddress.ip_address(address.ip).is_loopback]


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("sweep --gamma 40 --kappa 2 --protocol paper-long", signal.SIGINT),
        ("book", signal.SIGTERM),
    ],
)
def test_a_command_keeps_to_loopback_and_an_interrupt_leaves_nothing(
    tmp_path, launch, wait_for, kernels, command, number
):
    def under_way():
        found = kernels(process) or []
        if command == "book":
            return found
        return any("libmpi" in part.path for k in found for part in k.memory_maps()) and [
            kernel for kernel in found if sum(kernel.cpu_times()[:2]) > 3
        ]

    (temporary := tmp_path / "temporary").mkdir()
    process = launch(
        *("-m", "yocplib", *command.split()),
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job lacks it
    )
    running = wait_for(under_way)
    ports = open_ports([process, *process.children(recursive=True)])
    os.killpg(process.pid, number)
    said = process.communicate(timeout=120)[1].splitlines()
    assert list(temporary.iterdir()) == []
    assert psutil.wait_procs(running, timeout=5)[1] == []
    assert ports == []
    assert process.returncode == 128 + number
    assert [line for line in said if not line.startswith(("points: ", "notebooks: "))] == []


def test_a_sweep_follows_a_notebook_that_the_caller_ran(yocp, tmp_path):
    """Jupyter keeps its event loop in the context, which two of Dask's threads must not share."""
    import contextvars

    from jupyter_core.utils import ensure_event_loop

    context = contextvars.copy_context()
    context.run(ensure_event_loop)
    options = "sweep --gamma 20,30 --kappa 1 --closure hnc --workers 2 --json --output"
    assert context.run(yocp, options, tmp_path).json["computed"] == 2
