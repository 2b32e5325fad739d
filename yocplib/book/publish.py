"""Puts built files in the user's folder, and touches none that an earlier build did not make."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..errors import InputError
from ..io.storage import FORMAT_VERSION, atomic

MANIFEST = ".yocp-book.json"
"""For each builder, the files that we made, each with the checksums that it may have."""

Manifest = dict[str, dict[str, list[str]]]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _read(folder: Path) -> Manifest:
    if not (folder / MANIFEST).exists():
        return {}
    try:
        return dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["made"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / MANIFEST} is not ours; choose another folder") from None


def _write(folder: Path, made: Manifest) -> None:
    with atomic(folder / MANIFEST) as scratch:
        scratch.write_text(json.dumps({"format_version": FORMAT_VERSION, "made": made}), "utf-8")


def _is_ours(path: Path, digests: Iterable[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _digest(path) in digests


def check_ours(folder: Path, names: Iterable[Path]) -> None:
    """Refuse if any of these files exists and is not as a build left it."""
    made = {name: sums for part in _read(folder).values() for name, sums in part.items()}
    for name in names:
        path = folder / name
        taken = path.exists() or path.is_symlink()
        above = [folder / parent for parent in name.parents[:-1]]
        blocked = any(p.is_file() or (p.is_symlink() and not p.is_dir()) for p in above)
        if blocked or (taken and not _is_ours(path, made.get(name.as_posix(), []))):
            raise InputError(f"{path} would replace a file that yocp did not make; move that away")


def publish(folder: Path, files: Mapping[Path, Path], builder: str) -> None:
    """Copy `files` (name in `folder` → source), and remove what the builder no longer makes."""
    check_ours(folder, files)
    folder.mkdir(parents=True, exist_ok=True)
    made = _read(folder)
    old = made.get(builder, {})
    new = {name.as_posix(): [_digest(source)] for name, source in files.items()}
    # Both versions count as ours until the end, so that an interrupted build can be repeated.
    _write(folder, made | {builder: {n: old.get(n, []) + new.get(n, []) for n in old | new}})
    for name, source in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with atomic(folder / name) as scratch:
            shutil.copyfile(source, scratch)
    for stale in old.keys() - new.keys():
        if _is_ours(folder / stale, old[stale]):
            (folder / stale).unlink()
    _write(folder, made | {builder: new})
