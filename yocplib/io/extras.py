"""Optional dependencies: a feature whose extra is missing says what to install."""

from importlib.util import find_spec

from ..errors import MissingExtraError

_MODULES = {
    "md": ("lammps", "numba"),
    "measure": ("numba", "openpyxl"),
    "formats": ("h5py", "gsd", "defusedxml"),
    "movies": ("trackpy", "tifffile", "imagecodecs", "av", "numba"),
    "sweep": ("distributed", "papermill", "ipykernel", "lammps", "numba", "openpyxl"),
    "book": ("jupyter_book", "papermill", "ipykernel", "lammps", "numba", "openpyxl"),
}


def require(extra: str) -> None:
    """Raise unless the packages of `extra` are installed. Imports none of them."""
    missing = [name for name in _MODULES[extra] if find_spec(name) is None]
    if missing:
        raise MissingExtraError(
            f"this needs the {extra} extra ({', '.join(missing)} not installed): "
            f'run pip install ".[{extra}]" in a clone of yocplib'
        )
