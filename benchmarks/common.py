"""Timing and reporting for the benchmarks. Run them on an idle machine, with `make benchmark`."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

ROOT, RELEASE = Path(__file__).resolve().parents[1], "23a056f"


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several wall times, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def measured(setup: str, work: str) -> tuple[float, float, float]:
    """The wall and CPU seconds of the code `work`, and the peak resident MB of its process.

    It runs after `setup` in a new Python process. Needs Linux.
    """
    script = f"""{setup}
import time
began = time.perf_counter(), time.process_time()
{work}
# Unlike getrusage, VmHWM does not inherit the parent's peak.
peak = int(next(x for x in open("/proc/self/status") if "VmHWM" in x).split()[1]) / 1000
print(time.perf_counter() - began[0], time.process_time() - began[1], peak)"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    wall, cpu, memory = map(float, output.split()[-3:])
    return wall, cpu, memory


def peak_memory(code: str) -> float:
    """The peak resident memory, in MB, of a new Python process that runs `code`."""
    return measured("", code)[2]


def released(folder: Path, commit: str = RELEASE) -> Path:
    """Unpack the released package, and return the folder that holds it."""
    archive, release = folder / "release.tar", folder / "release"
    subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit, "yocplib"], check=True)
    shutil.unpack_archive(archive, release, filter="data")
    return release
