import numpy as np
import pytest

from yocplib.data import coefficients
from yocplib.isomorph import Isomorph
from yocplib.study import claims, compare, isomorphs, refit
from yocplib.study.verdict import Claim


def test_the_bridge_closure_meets_its_targets_on_held_out_states(shipped):
    score = compare.closure_score(shipped.held_out, "bridge")
    targets = {
        "max |Δg|": 0.02,
        "g_max1": 0.7,
        "g_max2": 0.7,
        "g_min1": 2,
        "u_ex": 0.2,
        "p_ex": 0.2,
        "S(0)": 3,
    }
    assert {name for name, target in targets.items() if not score[name] <= target} == set()


def test_the_wide_range_model_meets_its_targets(shipped):
    assert max(compare.eos_score(shipped.held_out, "wide-range").values()) <= 1
    means = compare.eos_means(shipped.dense, {"ours": "wide-range"})
    assert means[["u ours", "p ours"]].to_numpy().max() <= 0.05


def test_a_refit_reproduces_the_shipped_coefficients(shipped, tmp_path, monkeypatch):
    fitted = refit.refit(shipped)
    changes = refit.changes(fitted)
    # Padé coefficients are not unique, so rounding can move them further.
    assert all(change < (1e-2 if "refit" in name else 1e-4) for name, change in changes.items()), (
        changes
    )
    refit.save(fitted, tmp_path / "mine.json")
    monkeypatch.setenv("YOCP_COEFFICIENTS", str(tmp_path / "mine.json"))
    assert max(refit.changes(fitted).values()) == 0


@pytest.mark.parametrize("start", [30, 80])
def test_lines_of_constant_entropy_have_the_slope_that_fluctuations_give(shipped, start):
    """The equation of state was fitted to averages, and never saw ⟨δUδW⟩/⟨δU²⟩."""
    for kappa in (0.5, 1.5, 2.5):
        gamma, _ = isomorphs.trace(start, kappa * np.exp([-0.01, 0.01]))
        run = shipped.dense.nearest(gamma=gamma.mean(), kappa=kappa)
        exponent = (1 + np.diff(np.log(gamma))[0] / 0.02) / 2
        assert abs(exponent - run.scaling_exponent) < 3 * run.scaling_exponent_err + 0.01
        assert Isomorph(*coefficients("isomorph")).scaling_exponent(kappa) == pytest.approx(
            exponent, rel=0.06
        )


def test_every_cell_of_table_ii_is_tested(shipped):
    cells = claims.table_claims(shipped)
    assert len({claim.text for claim in cells}) == 54
    assert all(claim.ours > 0 and claim.ours_err > 0 for claim in cells)


@pytest.mark.parametrize(
    ("relation", "ours", "error", "verdict"),
    [
        ("≈", 1.2, 0, "agrees"),
        ("≈", 0.6, 0, "close"),
        ("≈", 0.4, 0, "differs"),
        ("≈", 3.0, 1, "agrees"),
        ("≤", 0.1, 0, "agrees"),
        ("≤", 2.1, 0, "differs"),
        ("≥", 9.0, 0, "agrees"),
        ("≥", np.nan, 0, "untested"),
    ],
)
def test_the_rule(relation, ours, error, verdict):
    assert Claim("", relation, 1.0, ours, error).verdict == verdict
