"""Timing and reporting for the benchmarks. Run them on an idle machine, with `make benchmark`."""

import subprocess
import sys
import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several wall times, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory(code: str) -> float:
    """The peak resident memory, in MB, of a new Python process that runs `code`. Needs Linux."""
    # Unlike getrusage, VmHWM does not inherit the parent's peak.
    report = "print(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1])"
    command = [sys.executable, "-c", f"{code}\n{report}"]
    return int(subprocess.check_output(command, text=True).split()[-1]) / 1000
