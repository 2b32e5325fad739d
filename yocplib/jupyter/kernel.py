"""A Jupyter kernel of our own: its environment, its sockets, and the cause if it dies."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""We run one kernel per core, so threads would only fight each other."""
_LAUNCHER = ("PMI_", "PMIX_", "OMPI_", "HYDI_", "HYDRA_", "MPI_LOCAL")
"""Set by mpiexec or srun. A child that has them takes itself for a rank of its parent's job."""
_PATHS = ("YOCP_COEFFICIENTS", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "MATPLOTLIBRC")
_PATH_LISTS = ("PYTHONPATH", "PATH", "LD_LIBRARY_PATH")


def environment(temporary: Path) -> dict[str, str]:
    """Our environment, for a Python that runs in another folder and must act as this one does.

    Its temporary files go to `temporary`, so that we can remove them however it ends.
    """
    values = {k: v for k, v in (ONE_THREAD | os.environ).items() if not k.startswith(_LAUNCHER)}
    values.pop("MPLBACKEND", None)  # figures must go into the notebook
    for name in filter(values.get, _PATHS + _PATH_LISTS):
        paths = values[name].split(os.pathsep) if name in _PATH_LISTS else [values[name]]
        values[name] = os.pathsep.join(str(Path(path).expanduser().absolute()) for path in paths)
    home = Path(__file__).absolute().parents[2]
    if not home.name.endswith("-packages"):  # a checkout, which need not be installed
        values["PYTHONPATH"] = os.pathsep.join(filter(None, [str(home), values.get("PYTHONPATH")]))
    return values | dict.fromkeys(("TMPDIR", "IPYTHONDIR"), str(temporary))


def _socket_stem(stack: ExitStack) -> Path | None:
    """Where sockets can be files. Their path has about 100 bytes, and some disks hold none."""
    for parent in () if sys.platform == "win32" else (None, "/tmp"):
        with suppress(OSError), socket.socket(socket.AF_UNIX) as trial:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="yocp-", dir=parent))
            trial.bind(str(Path(folder, "k-trial")))
            return Path(folder, "k")
    return None


class Kernel:
    """One kernel's life. `manager` is the class with which papermill starts it."""

    def __init__(self, folder: Path, log: BinaryIO, sockets: Path | None, **launch: Any) -> None:
        from jupyter_client.kernelspec import KernelSpecManager
        from jupyter_client.manager import AsyncKernelManager

        self.process: subprocess.Popen[bytes] | None = None
        self._log, kernel = log, self

        class Manager(AsyncKernelManager):
            """Ignores the user's own "python3" kernel, and avoids TCP ports, which others race for."""

            def __init__(self, **options: Any) -> None:
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
                self.transport, self.ip = ("ipc", str(sockets)) if sockets else ("tcp", "127.0.0.1")
                self.connection_file = str(folder / "kernel.json")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # The kernel would pass what C code prints through a pipe, which dies with it.
                direct = [*options.pop("extra_arguments", ()), "--IPKernelApp.capture_fd_output=0"]
                await super().start_kernel(
                    **options | launch, extra_arguments=direct, stdout=log, stderr=log
                )
                kernel.process = self.provisioner.process  # type: ignore[union-attr]

        self.manager = Manager

    def kill(self) -> None:
        """End it at once. It has a session of its own, so a terminal's Ctrl-C does not reach it."""
        if self.process:
            self.process.kill()

    def cause_of_death(self) -> str:
        """How it ended, and what it printed outside the notebook."""
        status = self.process.poll() if self.process else None
        how = "did not answer" if status is None else f"exited with status {status}"
        if status is not None and status < 0:
            how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
            how += ", as when memory runs out" * (status == -signal.SIGKILL)
        self._log.seek(0)
        # After a crash, Python lists every thread's stack; the failing line says enough.
        said, *stacks = re.split(
            r"(?m)^(?=Thread 0x|Current thread 0x)", self._log.read().decode(errors="replace")
        )
        said += "".join(s.splitlines()[1] for s in stacks if re.match(r"Current.*\n.", s))
        return f"the kernel {how}" + (f": {said.strip()}" if said.strip() else "")


@contextmanager
def open_kernel(
    cwd: Path, variables: Mapping[str, str], stop: Callable[[], bool]
) -> Iterator[Kernel]:
    """A kernel to be started in `cwd`. It is killed once `stop()` is true, and leaves no file."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="yocp-")))
        log = stack.enter_context((folder / "kernel.log").open("ab+"))
        env = environment(folder) | dict(variables)
        kernel, over = Kernel(folder, log, _socket_stem(stack), cwd=cwd, env=env), threading.Event()

        def watch() -> None:
            while not over.wait(0.1):
                if stop():
                    kernel.kill()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield kernel
        finally:
            over.set()
            kernel.kill()
