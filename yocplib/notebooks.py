"""Finds the project's notebooks, and executes one with papermill."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import YocpError

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""We run one kernel per core, so threads would only fight each other."""


def sources() -> Path:
    """The folder with `_toc.yml`, `book/` and `notebooks/`: the checkout, or the wheel's copy."""
    package = Path(__file__).parent
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def cores() -> int:
    """How many kernels can run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def execute(source: Path, target: Path, parameters: Mapping[str, Any], folder: Path) -> None:
    """Run `source` with this Python, in `folder`, and write the executed notebook to `target`."""
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="yocp-") as sockets:

        class Manager(AsyncKernelManager):
            """Ignores the user's own "python3" kernel, and uses no TCP ports to race for."""

            def __init__(self, **options: Any) -> None:
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
                if sys.platform != "win32":
                    self.transport, self.ip = "ipc", str(Path(sockets, "kernel"))

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                environment = {**ONE_THREAD, **os.environ}
                environment.pop("MPLBACKEND", None)  # figures must go into the notebook
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                await super().start_kernel(**options | quiet | {"cwd": folder, "env": environment})

        try:
            papermill.execute_notebook(
                source,
                target,
                parameters=dict(parameters),
                kernel_name="python3",
                kernel_manager_class=Manager,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
            )
        except papermill.PapermillExecutionError as error:
            cause = str(error.evalue).strip().partition("\n")[0]
            raise YocpError(
                f"{source.name}, cell {error.exec_count}: {error.ename}: {cause}"
            ) from None
