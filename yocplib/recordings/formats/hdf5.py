"""HDF5 files: those of pandas and trackpy, or plain arrays.

They are read with h5py, because pandas would unpickle their attributes. Nothing outside the file
is read.
"""

import pickletools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ...io.extras import require
from ..positions import MAX_BYTES, Positions, Wanted, check_rows
from . import dataframe
from .file import File
from .variables import read_variables

MAGIC = b"\x89HDF\r\n\x1a\n"
OUTSIDE = "it points to data in other files, which are never opened; give the file with the data"


class Store:
    """An open file. `nodes` holds its own groups and datasets by name."""

    def __init__(self, root: Any, size: int) -> None:
        import h5py

        self.root, self.size, self.unpacked = root, size, 0
        links: dict[str, Any] = {}
        root.visititems_links(links.__setitem__)
        self.nodes = {n: root[n] for n, link in links.items() if isinstance(link, h5py.HardLink)}
        self.datasets = [n for n, node in self.nodes.items() if isinstance(node, h5py.Dataset)]
        self.links_out = any(isinstance(link, h5py.ExternalLink) for link in links.values())

    def values(self, dataset: Any) -> Any:
        """The content of a dataset, if it lies in this file and within the limits."""
        if dataset.external or dataset.is_virtual:
            raise InputError(OUTSIDE)
        check_rows(max(dataset.shape or [0]))
        self.unpacked += (dataset.size or 0) * dataset.dtype.itemsize
        text.check_unpacked(self.size, self.unpacked, MAX_BYTES)
        plan = dataset.id.get_create_plist()
        filters = [plan.get_filter(i) for i in range(plan.get_nfilters())]
        for code, *_, name in filters:
            if code > 6 and code != 32000:  # others would load plug-ins
                raise InputError(
                    f"it is compressed with {name.decode(errors='replace')[:20]!r}; "
                    "save it with zlib or with no compression"
                )
        return np.asarray(dataset[()])


@contextmanager
def open_store(file: File) -> Iterator[Store]:
    """Open an HDF5 file for reading."""
    require("formats")
    import h5py

    # HDF5 could not open an unpacked copy by its path, since that is in no folder.
    with file.path.open("rb") as stream, h5py.File(stream, "r") as root:
        yield Store(root, file.size)


def attribute(node: Any, name: str) -> str:
    """A text attribute, or nothing."""
    value = node.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _pickled_words(node: Any, name: str) -> list[str]:
    """The strings and numbers in a pickled attribute, found by parsing it. Nothing is run."""
    words: list[str] = []
    memo: dict[Any, str | None] = {}
    word = None
    for step, value, _ in pickletools.genops(bytes(node.attrs[name])):
        if "PUT" in step.name:  # a word that recurs is stored once, and then referred to
            memo[value] = word
            continue
        literal = any(kind in step.name for kind in ("UNICODE", "STRING", "INT"))
        word = str(value) if literal else memo.get(value) if "GET" in step.name else None
        words += [] if word is None else [word]
    return words


def _levels(store: Store, group: str, axis: str) -> list[tuple[str, Any]]:
    """The name and the labels of each level of an index or a MultiIndex. Pickled ones are None."""

    def level(key: str, codes: str = "") -> tuple[str, Any]:
        node = store.nodes[f"{group}/{key}"]
        labels = None if node.dtype.kind == "O" else store.values(node)
        if codes and labels is not None:
            labels = labels[store.values(store.nodes[f"{group}/{codes}"])]
        return attribute(node, "name"), labels

    count = int(store.nodes[group].attrs.get(f"{axis}_nlevels", 0))
    return [level(f"{axis}_level{i}", f"{axis}_label{i}") for i in range(count)] or [level(axis)]


def _column_names(levels: Sequence[Any]) -> list[str]:
    """One name for each column, such as "x 7" for ("x", 7)."""
    if any(labels is None for labels in levels):
        raise InputError("the names of its columns are pickled; make them all strings")
    return [
        " ".join(word.decode() if isinstance(word, bytes) else str(word) for word in words)
        for words in zip(*levels, strict=True)
    ]


def _pandas_columns(store: Store, group: str) -> dict[str, Any]:
    """The columns of one DataFrame. Those of Python objects are left out."""
    nodes, columns = store.nodes, {}
    if f"{group}/table" in nodes:
        table = nodes[f"{group}/table"]
        rows, info = store.values(table), _pickled_words(nodes[group], "info")
        if "index_name" in info:
            columns[info[info.index("index_name") + 1]] = rows["index"]
        for field in rows.dtype.names[1:] if len(rows) else ():
            block = rows[field].reshape(len(rows), -1).T
            words = np.reshape(_pickled_words(table, f"{field}_kind"), (len(block), -1))
            columns |= dict(zip(_column_names(list(words.T)), block, strict=True))
        return columns
    index = nodes.get(f"{group}/axis1")
    if index is not None and "shape" in index.attrs:  # how pandas marks an empty array
        return {}
    for name, labels in _levels(store, group, "axis1"):
        if name != "N." and labels is not None:  # "N." is None, pickled
            columns[name] = labels
    for block in range(int(nodes[group].attrs["nblocks"])):
        names = _column_names(
            [labels for _, labels in _levels(store, group, f"block{block}_items")]
        )
        values = nodes[f"{group}/block{block}_values"]
        if values.dtype.kind != "O":
            array = store.values(values)
            columns |= dict(
                zip(names, array.T if values.attrs["transposed"] else array, strict=True)
            )
        else:
            columns |= dict.fromkeys(names)
    return columns


def _read_pandas(store: Store, groups: list[str], wanted: Wanted) -> Positions:
    """Read one DataFrame, or all of a trackpy store that has one for each frame."""
    chosen = [name for name in groups if wanted.sheet is None or name == wanted.sheet.strip("/")]
    if len(chosen) != 1 and not (chosen and all(re.fullmatch(r"Frame_\d+", n) for n in chosen)):
        raise InputError(f"choose the table with --sheet, from: {', '.join(groups)[:300]}")
    parts = [part for name in chosen if (part := _pandas_columns(store, name))]
    if not parts or any(part.keys() != parts[0].keys() for part in parts):
        raise InputError("its tables are empty, or differ in their columns")
    pickled = [name for name in parts[0] if any(part[name] is None for part in parts)]
    columns = {n: np.concatenate([p[n] for p in parts]) for n in parts[0] if n not in pickled}
    positions = dataframe.read_columns(columns, wanted)
    if pickled and positions.frame is None and not wanted.declines("frame"):
        raise InputError(
            f"the frame may be in {pickled[0]!r}, which is pickled; save with format='table', "
            "or say --frame none"
        )
    positions.notes += [f"left out {name!r}, which is pickled" for name in pickled]
    return positions


def recognises(file: File) -> bool:
    return any(file.head.startswith(MAGIC, place) for place in (0, 512, 1024, 2048))


def read(file: File, wanted: Wanted) -> Positions:
    with open_store(file) as store:
        kinds = {name: attribute(node, "pandas_type") for name, node in store.nodes.items()}
        groups = [
            n for n, kind in kinds.items() if kind.startswith("frame") and n != "_Frames_Cache"
        ]
        if groups:
            positions = _read_pandas(store, groups, wanted)
        else:
            sheet = f"/{(wanted.sheet or '').strip('/')}/".replace("//", "/")
            nodes = {name: store.nodes[name] for name in store.datasets}
            variables = {  # a large one that was not asked for may be the movie itself
                name: store.values(node)
                for name, node in nodes.items()
                if node.size
                and not node.dtype.hasobject
                and (sheet in f"/{name}/" or node.ndim < 2)
            }
            if wanted.sheet and not any(sheet in f"/{name}/" for name in variables):
                raise InputError(f"choose the dataset with --sheet, from: {', '.join(nodes)[:300]}")
            positions = read_variables(variables, wanted, OUTSIDE * store.links_out)
        positions.notes += ["left out links to other files"] * store.links_out
        return positions
