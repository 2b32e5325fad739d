"""Writes `offered.json` and `numbers.json`: what a release offered, and the numbers that it gave.

    PYTHONPATH=<a checkout of the release> python tests/released/record.py <folder>

The folder, such as `v2`, is beside this file and holds in `files/` what that release stored. The
tests here hold every later version to the record. Never run it on unreleased code.
"""

import ast
import contextlib
import inspect
import io
import json
import os
import pkgutil
import re
import shutil
import sys
import tempfile
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import typer

import yocplib
from yocplib import cli, eos, iet, md
from yocplib.book.chapters import chapters, defaults
from yocplib.sweep import make_point

HERE, ROOT = Path(__file__).resolve().parent / sys.argv[1], Path(yocplib.__file__).parents[1]
COMMANDS = [
    "eos --gamma 100 --kappa 1",
    "eos --gamma 100 --kappa 0 --model lucco-castello",
    "structure --gamma 100 --kappa 1 --output g.csv --output-sk s.csv",
    "simulate --gamma 100 --kappa 2 --particles 128 --output g.csv",
    "convert --charge 8000 --screening-length 5e-4 --d 5e-4 --temperature 20000",
    "convert --gamma 100 --kappa 1 --d 5e-4 --temperature 20000 --mass 5e-13",
    "infer positions.csv --kappa 2 --scale 24e-6 --temperature 20000 --mass 5e-13 --output g.csv",
    "sweep --gamma 100 --kappa 1 --closure hnc --output sweep",
    "eos --gamma 2000 --kappa 1 --model stable",
    "phase --gamma 100 --kappa 1",
    "waves --gamma 100 --kappa 1 --output waves.csv",
    "waves --gamma 2000 --kappa 1",
    "convert --charge 30000 --screening-length 5e-4 --d 5e-4 --temperature 20000 --mass 5e-13",
    "infer moving.csv.gz --fps 72.396 --scale 25e-6 --mass 5e-13",
    "track liquid.tif --output tracks.csv",
]
STATES = [(20.0, 0.5), (100.0, 1.0), (900.0, 3.0)]
EXTREMES = [(1e-3, 0.0), (0.5, 2.0), (120.0, 0.0), (2000.0, 4.0)]
CRYSTALS = [(200.0, 0.0), (2000.0, 1.0), (3e4, 4.5)]


def documents():
    """The text of the README, the manual's pages and the notebooks."""
    paths = [ROOT / "README.md", *ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.md")]
    return [path.read_text("utf-8") for path in paths]


def resolve(name):
    """What `from parent import last` gives."""
    parent, _, last = name.rpartition(".")
    return getattr(__import__(parent, fromlist=[last]), last)


def names_in_code(text):
    """All that a document's code imports from yocplib, or reaches from there with dots."""
    blocks = re.findall(r"```(?:python|\{code-cell\} ipython3)\n(.*?)```", text, re.S)
    nodes = list(
        ast.walk(ast.parse(re.sub(r"(?ms)^---$.*?^---$|^[:%].*?$", "", "\n".join(blocks))))
    )
    roots = {"yocplib": "yocplib"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("yocplib"):
            roots |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    yield from roots.values()
    for chain in (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)):
        root, _, rest = chain.partition(".")
        if root in roots and re.fullmatch(r"[\w.]+", rest):
            yield f"{roots[root]}.{rest}"


def signature(function):
    """Each parameter as its name, its kind and, if it has one, its default where JSON can hold it."""
    return [
        f"{p.name} {p.kind.name}"
        + ("" if p.default is p.empty else f" {p.default!r}" if plain(p.default) else " ...")
        for p in inspect.signature(function).parameters.values()
    ]


def plain(value):
    return value is None or isinstance(value, str | int | float)


def describe(value, words=None):
    """What must stay of an object. `words` limits a class to the members that documents name."""
    if inspect.isclass(value):
        members = {name: describe(item) for name, item in vars(value).items() if name[0] != "_"}
        members |= {f.name: {} for f in fields(value)} if is_dataclass(value) else {}
        made_by_users = words is None and is_dataclass(value)
        found = {"signature": signature(value)} if made_by_users else {}
        return found | {"members": {n: d for n, d in members.items() if not words or n in words}}
    if isinstance(value, classmethod):
        return {"signature": signature(value.__func__)[1:]}
    if inspect.isfunction(value):
        return {"signature": signature(value)}
    return {"keys": list(value)} if isinstance(value, dict) else {}


def exports():
    found = pkgutil.walk_packages(yocplib.__path__, "yocplib.")
    modules = [yocplib, *(import_module(module.name) for module in found)]
    return {module.__name__: module.__all__ for module in modules if hasattr(module, "__all__")}


def python_names():
    texts = documents()
    names = {f"{module}.{name}" for module, names in exports().items() for name in names}
    for text in texts:
        names |= set(names_in_code(text))
    built = set(names)  # classes that users may build themselves, not only receive
    names |= set(re.findall(r"\byocplib(?:\.\w+)+", "\n".join(texts)))
    words, found = set(re.findall(r"\w+", "\n".join(texts))), {}
    for name in sorted(names - {"yocplib"}):
        with contextlib.suppress(AttributeError, ImportError):  # a file's name, or a member
            found[name] = describe(resolve(name), None if name in built else words)
    return found


def outputs(command):
    """The JSON keys that a command prints, and the header of each table that it writes."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "files/sweep", "sweep")
        shutil.copy(ROOT / "tests/samples/trackpy.csv", "positions.csv")
        for name in ("moving.csv.gz", "liquid.tif"):
            shutil.copy(ROOT / "tests/samples" / name, name)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert cli.main([*command.split(), "--json"]) == 0
        tables = re.findall(r"--output\S* (\S+\.csv)", command)
        headers = {name: Path(name).read_text("utf-8").split()[0].split(",") for name in tables}
    return {"keys": list(json.loads(printed.getvalue())), "tables": headers}


def offered():
    commands = typer.main.get_command(cli.app).commands
    return {
        "python": python_names(),
        "exports": exports(),
        "flags": {
            name: {
                flag if flag[0] == "-" else "argument": p.required
                for p in command.params
                for flag in p.opts
            }
            for name, command in commands.items()
        },
        "outputs": {command: outputs(command) for command in COMMANDS},
        "book parameters": sorted(
            {name for n in chapters(ROOT) if n.stem != "state_point" for name in defaults(n)}
        ),
        "pages": re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text("utf-8")),
    }


def numbers():
    os.environ["YOCP_COEFFICIENTS"] = str(HERE / "files/coefficients.json")

    def rows(solve, states):
        found = (solve(gamma=gamma, kappa=kappa).summary for gamma, kappa in states)
        skip = ("model", "closure", "iterations", "residual", "note")
        return [{k: v for k, v in row.items() if k not in skip and v == v} for row in found]

    points = [{"closure": name} for name in iet.CLOSURES]
    points += [{"protocol": name} for name in md.PROTOCOLS]
    points += [{"protocol": "standard", "dimension": 3, "seed": 2, "particles": 2000}]
    points = [
        {"gamma": g, "kappa": k} | row for g, k in ((20.0, 1.0), (100.0, 2.0)) for row in points
    ]
    points += [{"gamma": 100.0, "kappa": 0.0, "protocol": "standard"}]
    return {
        "models": {
            name: rows(
                lambda name=name, **state: eos.thermodynamics(model=name, **state),
                STATES * (name != "crystal")
                + EXTREMES * (name in ("wide-range", "stable"))
                + CRYSTALS * (name in ("crystal", "stable")),
            )
            for name in eos.MODELS
        },
        "closures": {
            name: rows(
                lambda name=name, **state: iet.structure(closure=name, **state),
                [(5.0, 2.0)] if name == "py" else STATES + EXTREMES * (name == "bridge"),
            )
            for name in iet.CLOSURES
        },
        "waves": rows(yocplib.waves, STATES[1:] + CRYSTALS),
        "points": {make_point(row).name: row for row in points},
    }


def write(name, content):
    """One line for each entry."""
    parts = []
    for title, part in content.items():
        if isinstance(part, dict):
            lines = ",\n".join(f"  {json.dumps({key: value})[1:-1]}" for key, value in part.items())
            parts.append(f' "{title}": {{\n{lines}\n }}')
        else:
            parts.append(f' "{title}": {json.dumps(part)}')
    (HERE / name).write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write("offered.json", offered())
    write("numbers.json", numbers())
