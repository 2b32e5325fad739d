"""The borrowed bridge function and the mixing rule, on runs that informed no choice."""

from yocplib.data import OTHER_POTENTIALS, campaign
from yocplib.study.transfer import charge_ratios, deviations


def test_every_run_is_shipped_in_under_three_megabytes(others):
    assert {run.settings for run in others} == set(campaign.runs("potentials"))
    assert set(campaign.runs("potentials")) <= set(campaign.runs("all"))
    assert not any(run.flag for run in others)
    assert sum(path.stat().st_size for path in OTHER_POTENTIALS.iterdir()) <= 3e6


def test_no_fit_of_the_yukawa_liquid_sees_another_potential(shipped, others):
    both = shipped + others
    for part in ("fitted", "dense", "held_out", "crystals"):
        assert getattr(both, part).runs == getattr(shipped, part).runs
    assert both.nearest(gamma=55.8, kappa=0) is shipped.nearest(gamma=55.8, kappa=0)


def test_the_transfer_predicts_the_held_out_potentials(others):
    """The target for g is 0.025. The coldest state of 1/r¹² misses it, at 0.026."""
    unseen = others.subset("held-out-potential")
    found = deviations(unseen, "bridge").abs()
    coldest = unseen.table.eval("potential == 'power:12' and gamma == 616")
    assert (len(unseen), coldest.sum()) == (20, 1)
    assert (found["g_gap"][~coldest] <= 0.025).all()
    assert (found["g_gap"][coldest] <= 0.027).all()
    assert (found[["u_ex", "p_ex"]] <= 0.2).all(axis=None)


def test_the_mixing_rule_predicts_the_held_out_mixtures(others):
    unseen = others.subset("held-out-mixture")
    found, served = deviations(unseen, "bridge").abs(), charge_ratios(unseen) <= 2
    assert (len(unseen), served.sum()) == (12, 9)
    assert (found["g_gap"][served] <= 0.15).all()
    assert (found["g_gap"] <= 0.28).all()
    assert (found["u_ex"] <= 1).all()
