"""Programs written against a release keep working: additions pass, and removals fail."""

import inspect
import json
import re
import shutil
import warnings
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import pytest
import typer

from yocplib import cli, data
from yocplib.book.chapters import chapters, defaults
from yocplib.jupyter.execution import sources
from yocplib.study import refit

HERE = Path(__file__).parent
OFFERED = {
    p.parent.name: json.loads(p.read_text("utf-8")) for p in sorted(HERE.glob("v*/offered.json"))
}
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def each(part):
    """Runs a test on every entry of this part of every release's record."""
    cases = [
        pytest.param(name, released, id=f"{version}-{name}")
        for version, offered in OFFERED.items()
        for name, released in offered[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def breaks(function, released):
    """Why a call that fitted the `released` parameters might now fail, or mean something else."""
    now = inspect.signature(function).parameters
    old = [(*parameter.split(" ", 2), "")[:3] for parameter in released]
    for place, (name, kind, default) in enumerate(old):
        if kind in VARIADIC:
            if kind not in {p.kind.name for p in now.values()}:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif now[name].kind.name not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is no longer {kind}"
        elif kind != "KEYWORD_ONLY" and list(now).index(name) != place:
            yield f"{name} has moved"
        elif default and now[name].default is inspect.Parameter.empty:
            yield f"{name} is now required"
        elif default not in ("", "...") and repr(now[name].default) not in (default, "None"):
            yield f"{name} has another default"
    for name in now.keys() - {name for name, *_ in old}:
        if now[name].default is inspect.Parameter.empty and now[name].kind.name not in VARIADIC:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, new=0, *, newer=0, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=3, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, new: 0, True),
    ],
)
def test_the_comparison_of_signatures(function, broken):
    released = ["a POSITIONAL_OR_KEYWORD", "b POSITIONAL_OR_KEYWORD 1", "c KEYWORD_ONLY 2"]
    assert any(breaks(function, released)) == broken


def check(value, released):
    if "signature" in released:
        assert list(breaks(value, released["signature"])) == []
    for key in released.get("keys", ()):
        assert key in value
    for name, member in released.get("members", {}).items():
        if not (is_dataclass(value) and name in {field.name for field in fields(value)}):
            check(getattr(value, name), member)


@each("python")
def test_a_name_keeps_its_import_path_and_signature(name, released):
    module, _, last = name.rpartition(".")
    check(getattr(__import__(module, fromlist=[last]), last), released)


@each("exports")
def test_a_star_import_gives_what_it_gave(name, released):
    assert set(released) <= set(import_module(name).__all__)


@each("flags")
def test_a_command_keeps_its_flags_and_requires_no_more(name, released):
    parameters = typer.main.get_command(cli.app).commands[name].params
    now = {
        flag if flag[0] == "-" else "argument": p.required for p in parameters for flag in p.opts
    }
    assert released.keys() <= now.keys()
    assert [flag for flag in now if now[flag] and not released.get(flag)] == []


@each("outputs")
def test_a_command_keeps_its_keys_and_columns(name, released, yocp, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(HERE / "v2/files/sweep", "sweep")
    shutil.copytree(samples, ".", dirs_exist_ok=True)
    shutil.copy("trackpy.csv", "positions.csv")
    with warnings.catch_warnings(action="ignore"):
        done = yocp(name, "--json")
    assert done.status == 0, done.err
    assert set(released["keys"]) - set(done.json) == set()
    for table, columns in released["tables"].items():
        assert Path(table).read_text("utf-8").split()[0].split(",")[: len(columns)] == columns


def test_refit_keeps_its_keys(yocp, monkeypatch):
    """The fits take a minute, so the installed coefficients stand in for their result."""
    installed, released = (
        json.loads(path.read_text("utf-8"))
        for path in (data.COEFFICIENTS, HERE / "v2/files/coefficients.json")
    )
    del installed["format_version"], released["format_version"]
    monkeypatch.setattr(data, "load", lambda *_: ())
    monkeypatch.setattr(refit, "refit", lambda *_, **__: installed)
    assert released.keys() <= yocp("refit --json").json.keys()


@pytest.mark.parametrize("version", OFFERED)
def test_the_book_keeps_its_parameters_and_addresses(version):
    parameters = {name for notebook in chapters(sources()) for name in defaults(notebook)}
    assert set(OFFERED[version]["book parameters"]) <= parameters
    pages = re.findall(r"(?:file|root): ([\w/]+)", (sources() / "_toc.yml").read_text("utf-8"))
    assert set(OFFERED[version]["pages"]) <= set(pages)
