"""The project's numba decorator."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile with numba, caching in the user's cache folder and never in the installed package."""
    options: dict[str, Any] = {"fastmath": True, "nogil": True, "error_model": "numpy"}
    config: Any = numba.config
    previous = config.CACHE_DIR
    folder = Path(previous or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "yocplib")
    try:
        folder = folder.expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        writable = os.access(folder, os.W_OK)
    except (OSError, RuntimeError):
        writable = False
    config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=writable, **options)(function)
    finally:
        config.CACHE_DIR = previous
