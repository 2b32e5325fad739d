import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yocplib import melting_gamma, phase, thermodynamics
from yocplib.eos import MODELS, madelung
from yocplib.eos.phases import NEAR_MELTING
from yocplib.study import compare, crossing


@pytest.mark.parametrize(
    ("states", "energy", "pressure"),
    [("kappa != 4.7", 0.005, 0.012), ("kappa == 4.7", 0.0075, 0.028)],
)
def test_it_predicts_the_held_out_crystals(shipped, states, energy, pressure):
    """The one at κ = 4.7 is 2% from melting."""
    assert len(shipped.held_out_crystals) == 8
    unseen = shipped.held_out_crystals.where(shipped.held_out_crystals.table.eval(states))
    gaps = (compare.eos_table(unseen, "crystal") - unseen.table[["u_ex", "p_ex"]]).abs().max()
    assert gaps["u_ex"] <= energy
    assert gaps["p_ex"] <= pressure


@pytest.mark.parametrize(("states", "energy"), [("gamma != 185", 0.005), ("gamma == 185", 0.0054)])
def test_it_agrees_with_an_independent_code(reference, states, energy):
    """The state at Γ = 185 is next to melting."""
    rows = reference("crystal").query(states)
    found = thermodynamics(gamma=rows.gamma, kappa=rows.kappa, model="crystal")
    assert found.u_ex == pytest.approx(
        rows.u_ex + 0.001, abs=energy
    )  # its centre of mass was fixed
    assert found.p_ex == pytest.approx(rows.p_ex, abs=0.012)


@given(kappa=st.floats(0, 5).map(lambda k: round(k, 3)))
def test_the_cold_limit_is_equipartition(kappa):
    gamma = 1e4 * phase(kappa=kappa).gamma_crossing
    state = thermodynamics(gamma=gamma, kappa=kappa, model="crystal")
    assert (state.u_ex - madelung(kappa) * gamma, state.cv_ex) == pytest.approx((1, 1), abs=1e-3)


@given(kappa=st.floats(0, 5).map(lambda k: round(k, 3)))
def test_the_stable_phase_changes_where_the_free_energies_cross(kappa):
    line = phase(kappa=kappa)
    gamma = line.gamma_crossing * np.array([0.5, 0.999, 1.001, 3])
    liquid, crystal = (
        MODELS[name](name).evaluate(gamma[1:3], np.full(2, kappa))
        for name in ("wide-range", "crystal")
    )
    assert np.sign(liquid["f_ex"] - crystal["f_ex"]).tolist() == [-1, 1]
    stable = thermodynamics(gamma=gamma, kappa=kappa, model="stable")
    assert stable.phase.tolist() == ["liquid", "liquid", "crystal", "crystal"]
    assert stable.phase.tolist() == phase(gamma=gamma, kappa=kappa).phase.tolist()
    for name in ("f_ex", "mu_ex", "u_ex_err"):
        assert stable[name][1:3] == pytest.approx([liquid[name][0], crystal[name][1]])


def test_the_crossing_has_the_errors_that_the_book_states():
    line = phase(kappa=np.linspace(0, 5, 21))
    relative = line.gamma_crossing_err / line.gamma_crossing
    assert 0.007 < relative.min() < relative.max() < 0.024


@pytest.mark.parametrize("side", [-1.96, 1.96])
def test_a_state_whose_phase_the_error_leaves_open_is_near_melting(side):
    line = phase(kappa=np.linspace(0, 5, 21))
    gamma = line.gamma_crossing + side * line.gamma_crossing_err
    assert phase(gamma=gamma, kappa=line.kappa).near_melting.all()


@pytest.mark.filterwarnings("default::yocplib.errors.YocpWarning")
def test_eos_warns_near_melting(yocp):
    gamma = phase(kappa=2).gamma_crossing
    assert "near melting" in yocp(f"eos --model stable --kappa 2 --gamma {1.03 * gamma}").err
    assert yocp(f"eos --model stable --kappa 2 --gamma {1.1 * gamma}").err == ""
    for command in ("eos", "structure", "waves", "convert --d 1e-3 --temperature 300"):
        assert (
            "near melting" in yocp(f"{command} --kappa 4.5 --gamma 8800").err
        )  # past the last run


def test_the_line_lies_above_hartmanns_and_the_direct_runs_as_the_book_says(shipped):
    kappa = np.linspace(0, 3, 13)
    ratio = phase(kappa=kappa).gamma_crossing / melting_gamma(kappa)
    assert 1.03 < ratio.min() < ratio.max() < 1.13
    direct = crossing.brackets(shipped)
    assert len(direct) == 4
    assert (direct["liquid"] < direct["ordered"]).all()
    assert direct["ordered"].between(1 - NEAR_MELTING, 1).all()


def test_the_command(yocp, tmp_path):
    found = yocp("phase --kappa 4 --gamma 1e5 --json --plot", tmp_path / "a.png").json
    assert (found["phase"], found["near_melting"], found["gamma_hartmann"]) == (
        "crystal",
        False,
        None,
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "phase" not in yocp("phase --kappa 0 --json").json
