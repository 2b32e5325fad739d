import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from yocplib.data import RUNS, campaign
from yocplib.data.dataset import Dataset


def test_every_run_of_the_campaign_is_shipped(shipped):
    assert sorted(map(repr, campaign.runs())) == sorted(repr(run.settings) for run in shipped)
    assert shipped.subset("paper").table.groupby("kappa").size().tolist() == [28] * 6
    assert len(shipped.held_out) >= 12
    assert (
        sum(path.stat().st_size for path in RUNS.iterdir()) < 17.98e6 + 10e6
    )  # 23a056f's, and new


@pytest.fixture(scope="module")
def beside_reference(shipped, reference):
    table = shipped.subset("named").table.merge(
        reference("md"), on=["gamma", "kappa"], suffixes=("", "_ref")
    )
    for name in ("u_ex", "p_ex", "mu_ex", "g_max1"):
        table[f"{name}_gap"] = (table[name] - table[f"{name}_ref"]).abs()
    return table


@pytest.mark.parametrize(("states", "bound"), [("gamma != 360", 0.005), ("gamma == 360", 0.0055)])
def test_standard_has_an_independent_codes_energy(beside_reference, states, bound):
    """The second state is near melting, where that gap is two combined standard errors."""
    assert beside_reference.query(states)["u_ex_gap"].max() < bound


def test_standard_agrees_with_an_independent_code(beside_reference):
    table, away = beside_reference, beside_reference["fraction"] < 0.8
    assert len(table) == 16
    assert (table.p_ex_gap < np.where(away, 0.01, 0.02)).all()
    assert (
        table.mu_ex_gap
        < 3 * np.hypot(table.mu_ex_err, table.mu_ex_err_ref) + 5e-4 * table.mu_ex.abs()
    ).all()
    assert (table.g_max1_gap / table.g_max1).max() < 0.005
    assert (np.hypot(table.mu_ex_err, table.mu_ex_err_ref) / table.mu_ex.abs()).max() < 0.015
    assert table.u_ex_err[away].max() <= 0.001
    assert (table.g_max1_err / table.g_max1)[away].max() <= 0.002


def test_long_waves_agree_with_the_hypervirial(shipped):
    """S(k → 0) = 1/(1 + μ_ex) ties two separate measurements together."""
    runs = [run for run in shipped.subset("paper") if run.kappa >= 2]
    ratios = [run.s[:3].mean() * (1 + run.mu_ex) for run in runs]
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_fits_see_no_held_out_or_flagged_run(shipped):
    assert set(shipped.fitted.table["set"]) <= set(campaign.FITTED_SETS)
    first, *others = shipped.fitted
    flagged = replace(first, summary=first.summary | {"flag": "frozen"})
    assert Dataset((flagged, *others)).fitted.runs == tuple(others)


def test_the_files_open_with_numpy_and_pandas_alone(shipped):
    table = pd.read_csv(RUNS / "table.csv")
    assert table["u_ex"].to_numpy() == pytest.approx(shipped.table["u_ex"])
    assert table["set"].tolist() == shipped.table["set"].tolist()
    with np.load(next(RUNS.glob("md-k1-g20-*.npz")), allow_pickle=False) as stored:
        meta = json.loads(str(stored["meta"]))
        assert stored["series_mean"][0] == pytest.approx(meta["summary"]["u_ex"])
    assert meta["format_version"] == 1
    assert meta["cpu_seconds"] > 0
    assert "lammps" in meta["versions"]


def test_every_crystal_has_a_first_peak(shipped):
    crystals = shipped.subset("crystal", "held-out-crystal")
    stored = pd.read_csv(RUNS / "table.csv").query("set in ('crystal', 'held-out-crystal')")
    assert stored["g_max1"].to_numpy() == pytest.approx(crystals.table["g_max1"])
    for run in crystals:
        assert run.g_max1 == pytest.approx(run.g.max(), rel=0.015)
        assert run.r_max1 == pytest.approx(run.r[run.g.argmax()], abs=0.025)
        assert 0 < run.g_max1_err < 0.015 * run.g_max1
