"""Finds the project's notebooks, and executes one with papermill."""

import contextvars
import json
import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..errors import YocpError
from .kernel import open_kernel


def sources() -> Path:
    """The folder with `_toc.yml`, `book/` and `notebooks/`: the checkout, or the wheel's copy."""
    package = Path(__file__).parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def cores() -> int:
    """How many kernels can run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def standard_error(notebook: Path) -> str:
    """All that the cells of an executed notebook wrote to standard error: their warnings."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"] if notebook.exists() else []
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    return "".join("".join(output["text"]) for output in outputs if output.get("name") == "stderr")


def execute(
    source: Path,
    target: Path,
    parameters: Mapping[str, Any],
    folder: Path,
    variables: Mapping[str, str] | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> None:
    """Run `source` with this Python, in `folder`, and write the executed notebook to `target`.

    `variables` are added to the kernel's environment, and it is killed once `stop()` is true. A
    failure is raised with its whole cause, on one line.
    """
    import papermill

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # Papermill takes a path for a template.
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)]
    with open_kernel(folder, variables or {}, stop) as kernel:
        try:
            # Dask's threads inherit the caller's context, where Jupyter may have left an event loop.
            contextvars.Context().run(
                papermill.execute_notebook,
                *paths,
                parameters=dict(parameters),
                kernel_name="python3",
                kernel_manager_class=kernel.manager,
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{source.name}, cell {error.exec_count}: {error.ename}: {error.evalue}"
        except RuntimeError as error:  # a kernel's death, at its start or in a cell
            cause = f"{source.name}: {kernel.cause_of_death() if kernel.process else error}"
        else:
            return
    raise YocpError(" ".join(cause.split()).removesuffix(":"))
