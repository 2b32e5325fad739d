import json
import re
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest

from yocplib.book.chapters import chapters, defaults
from yocplib.book.publish import check_ours, publish
from yocplib.errors import InputError
from yocplib.jupyter.execution import sources


def content(notebook):
    return [
        (c.cell_type, c.source, c.metadata.get("tags", []), c.metadata.get("mystnb"))
        for c in notebook.cells
    ]


@pytest.mark.parametrize("path", chapters(sources()), ids=lambda path: path.stem)
def test_a_notebook_is_its_text_twin_executed(path):
    notebook = nbformat.read(path, 4)
    assert content(notebook) == content(jupytext.read(path.with_suffix(".md")))
    assert defaults(path)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        assert cell.execution_count
        drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert drawn == ("figure" in cell.metadata.get("mystnb", {}))
        assert not drawn or (cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt)


def test_nbval_fails_when_a_stored_number_is_changed(tmp_path):
    notebook = json.loads((sources() / "notebooks" / "1_introduction.ipynb").read_text("utf-8"))
    (tmp_path / "true.ipynb").write_text(json.dumps(notebook))
    changed, count = re.subn(r"u_ex = 30\.94,", "u_ex = 30.95,", json.dumps(notebook))
    assert count == 1
    (tmp_path / "changed.ipynb").write_text(changed)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-rf", "."]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"FAILED (\w+)", report) == ["changed"]


def test_publishing_touches_only_what_it_made(tmp_path):
    site, source = tmp_path / "site", tmp_path / "source"
    page, old, own = Path("html/index.html"), Path("html/old.html"), site / "html" / "notes.txt"
    source.write_text("first")
    publish(site, {page: source, old: source}, "html")
    own.write_text("mine")
    source.write_text("second")
    publish(site, {page: source}, "html")
    assert {p.name: p.read_text() for p in own.parent.iterdir()} == {
        "index.html": "second",
        "notes.txt": "mine",
    }
    with pytest.raises(InputError, match="did not make"):
        publish(site, {Path("html/notes.txt"): source}, "html")
    (site / page).write_text("edited by its owner")
    with pytest.raises(InputError, match="did not make"):
        check_ours(site, [page])
