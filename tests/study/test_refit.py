"""A refit replaces only the models that its runs can fix."""

import json

import numpy as np
import pytest

from yocplib import YocpWarning, thermodynamics
from yocplib.data import campaign
from yocplib.eos import Model
from yocplib.eos.forms import LuccoCastello
from yocplib.errors import InputError
from yocplib.numerics.pade import Pade
from yocplib.study import refit

PAPERS_FORMS = {"isomorph", "lucco-castello-refit", "shnc-refit"}
PAPERS_FORMS |= {"hartmann-form", "vaulina-form", "kryuchkov-form"}


def test_dense_liquids_leave_the_wide_range_model_alone(shipped, tmp_path, monkeypatch):
    dense = shipped.dense.where((shipped.dense.table["fraction"] * 30).round().isin([3, 15, 27]))
    with pytest.warns(YocpWarning) as caught:
        fitted = refit.refit(dense)
    assert fitted.keys() == PAPERS_FORMS
    named = " ".join(str(warning.message) for warning in caught)
    assert all(name in named for name in ("wide-range", "bridge", "iemhnc", "crystal", "crossing"))
    refit.save(fitted, tmp_path / "mine.json")
    monkeypatch.setenv("YOCP_COEFFICIENTS", str(tmp_path / "mine.json"))
    assert thermodynamics(gamma=1, kappa=1).u_ex == pytest.approx(0.55, abs=0.01)


@pytest.mark.parametrize("part", ["kappa <= 2", "fraction < 0.7", "fraction > 0.3", "kappa > 0"])
def test_runs_that_leave_part_of_every_range_empty_are_refused(shipped, part):
    with pytest.raises(InputError, match="can fix no model"):
        refit.refit(shipped.dense.where(shipped.dense.table.eval(part)))


def test_the_papers_scope_repeats_shipped_runs_with_another_seed(shipped):
    again = campaign.runs("paper", seed=7)
    assert {run.seed for run in again} == {7}
    states = {(run.gamma, run.kappa) for run in again}
    assert {(run.gamma, run.kappa) for run in shipped.dense} <= states
    assert max(kappa for _, kappa in states) == 3


@pytest.mark.slow
@pytest.mark.filterwarnings("default::yocplib.errors.YocpWarning")
def test_sweep_refit_and_book_succeed_in_turn(yocp, tmp_path, monkeypatch):
    runs, mine = tmp_path / "runs", tmp_path / "mine.json"
    grid = "--kappa 0:3:7 --fraction 0.1,0.4,0.9 --particles 256"
    assert yocp("sweep", grid, "--output", runs).status == 0
    done = yocp("refit --data", runs, "--output", mine)
    assert (done.status, "wide-range" in done.err) == (0, True)
    assert json.loads(mine.read_text()).keys() == {"format_version", *PAPERS_FORMS}
    monkeypatch.setenv("YOCP_COEFFICIENTS", str(mine))
    done = yocp("book --data", runs, "--output", tmp_path / "book")
    assert done.status == 0, done.err
    assert (tmp_path / "book/html/notebooks/11_crystal.html").exists()


def test_five_screenings_do_not_fix_a_quintic(shipped):
    rows = shipped.dense.table
    sparse = (rows["fraction"] * 30).round().isin([3, 15, 27]) & ~rows["kappa"].isin([1.5, 2.5])
    with pytest.warns(YocpWarning):
        fitted = refit.refit(shipped.dense.where(sparse))
    assert fitted.keys() == PAPERS_FORMS - {"hartmann-form", "vaulina-form"}
    states = {"gamma": np.array([600.0, 150.0]), "kappa": np.array([2.5, 1.5])}
    form = LuccoCastello(**{k: Pade(**v) for k, v in fitted["lucco-castello-refit"].items()})
    found = thermodynamics(**states, model=Model("mine", form)).u_ex
    assert found == pytest.approx(thermodynamics(**states).u_ex, rel=0.015)
