"""The package outside its checkout. Each of these takes minutes, and needs a package index."""

import shutil
import subprocess
import sys

import pytest

from yocplib import data
from yocplib.notebooks import sources

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_builds_the_book(tmp_path, samples, origin):
    def run(*words):
        return subprocess.run(
            words, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    def installed():
        files = next(tmp_path.glob("env/lib/*/site-packages/yocplib")).rglob("*")
        return {path: path.stat().st_mtime_ns for path in files}

    requirement = f"yocplib[all] @ git+file://localhost{sources()}"  # an older pip needs the host
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, sources())
        requirement = f"{next(tmp_path.glob('*.whl'))}[all]"
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--quiet", requirement)
    before = installed()
    for command in ("eos", "structure", "simulate", "sweep"):
        assert run("env/bin/yocp", command, "--gamma", "100", "--kappa", "2")
    assert "gamma" in run("env/bin/yocp", "infer", samples / "trackpy.csv")
    options = []
    if origin == "git":  # and from a small sweep of a user's, with another example state
        (tmp_path / "few").mkdir()
        for run_file in data.RUNS.glob("md-k[12]-g1*.npz"):
            shutil.copy(run_file, tmp_path / "few")
        options = ["--data", "few", "-p", "gamma", "60"]
    run("env/bin/yocp", "book", "--output", "site", *options)
    page = (tmp_path / "site/html/notebooks/1_introduction.html").read_text("utf-8")
    assert f"At Γ = {60 if options else 100} and" in page
    assert installed() == before
