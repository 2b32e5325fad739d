"""Other potentials and mixtures in the integral equations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.special import j0

from yocplib import YocpWarning, structure, structures
from yocplib.errors import InputError, OutOfRangeError
from yocplib.potential import Table

NUMBERS = ("u_ex", "p_ex", "mu_ex", "mu_ex_statistical", "s0")
ROWS = np.arange(0.05, 14, 0.05)


def test_hnc_agrees_with_an_independent_solver(independent):
    found = structure(potential=independent.potential, closure="hnc")
    for pair, curve in independent.curves.items():
        assert found.g_at(curve.r)[pair] == pytest.approx(curve.g_hnc, abs=0.002)


@pytest.mark.parametrize("closure", ["bridge", "hnc"])
@pytest.mark.parametrize(("gamma", "kappa"), [(2, 0.5), (100, 1), (1500, 3.5)])
@pytest.mark.parametrize("form", ["function", "table", "equal charges"])
def test_yukawa_in_another_form_gives_the_plain_result(form, gamma, kappa, closure):
    plain = structure(gamma=gamma, kappa=kappa, closure=closure)
    arguments = {
        "function": {"potential": lambda r: gamma * np.exp(-kappa * r) / r},
        "table": {"potential": Table(ROWS, gamma * np.exp(-kappa * ROWS) / ROWS)},
        "equal charges": {
            "gamma": gamma / 4,
            "kappa": kappa,
            "charges": [2] * 3,
            "shares": [0.2, 0.3, 0.5],
        },
    }
    found = structure(**arguments[form], closure=closure)
    assert np.abs(found.g - plain.g).max() < 1e-4
    assert [found[name] for name in NUMBERS] == pytest.approx([plain[x] for x in NUMBERS], rel=1e-4)


@given(exponent=st.floats(2.1, 12), gamma=st.floats(0.5, 40))
def test_a_power_law_obeys_its_scaling(exponent, gamma):
    found = structure(gamma=gamma, potential=f"power:{exponent}", closure="hnc")
    assert found.p_ex == pytest.approx(exponent / 2 * found.u_ex, rel=1e-7)
    r = np.geomspace(0.02, 60, 4001)
    near = simpson(gamma * r ** (2 - exponent) * found.g_at(r), x=np.log(r))
    assert found.u_ex == pytest.approx(
        near + gamma * 60 ** (2 - exponent) / (exponent - 2), rel=1e-4
    )


def test_a_thin_gas_has_the_second_virial_coefficient():
    """For Γ/r⁴ in two dimensions, n B₂ = √(πΓ)/2."""
    found = structure(gamma=1e-6, potential="power:4")
    assert (found.p_ex, found.mu_ex_statistical / 2) == pytest.approx(
        [np.pi**0.5 / 2e3] * 2, rel=3e-3
    )


@pytest.mark.parametrize("state", [{"kappa": 0}, {"potential": "power:3"}])
def test_a_mixtures_structure_factors_are_the_transforms_of_its_g(state):
    shares = np.array([0.2, 0.3, 0.1, 0.4])
    found = structure(gamma=5, **state, charges=[1, 1.3, 1.6, 2], shares=shares)
    assert found.g_at([1.0, 2.0]).shape == (4, 4, 2)
    rings = 2 * 0.01 * found.r[:, None] * j0(np.outer(found.r, found.k[50::100]))
    expected = np.eye(4)[..., None] + np.sqrt(np.outer(shares, shares))[..., None] * (
        (found.g - 1) @ rings
    )
    assert found.s[..., 50::100] == pytest.approx(expected, abs=2e-3)


def test_the_order_of_the_kinds_does_not_matter():
    one, other = (
        structure(gamma=40, kappa=1, charges=[1, 2][::way], shares=[0.7, 0.3][::way])
        for way in (1, -1)
    )
    assert one.g == pytest.approx(other.g[::-1, ::-1], abs=1e-5)


@pytest.mark.parametrize("gamma", [5, 30, 55])
def test_the_borrowed_bridge_function_makes_the_two_compressibilities_agree(gamma):
    found = structure(gamma=gamma, potential="power:3")
    assert found.mu_ex_statistical == pytest.approx(found.mu_ex, rel=0.005)


def test_rogers_young_is_consistent_and_lies_between_hnc_and_the_truth():
    """A separate solver found a first peak of 2.20 at this state."""
    found = structure(gamma=100, kappa=1, closure="ry")
    assert found.mu_ex == pytest.approx(found.mu_ex_statistical, rel=1e-4)
    assert found.g_max1 == pytest.approx(2.20, abs=0.01)
    assert structures(gamma=[100], kappa=1, closure="ry")[0].g == pytest.approx(found.g)


def test_a_users_closure_serves_a_mixture_of_dipoles():
    state = {"gamma": 1, "potential": "power:3", "charges": [1, 2], "shares": [0.5, 0.5]}
    mine = structure(**state, closure=lambda r, indirect, *_: np.log1p(indirect) - indirect)
    assert mine.g == pytest.approx(structure(**state, closure="py").g)
    assert mine.u_ex != pytest.approx(structure(**state, closure="hnc").u_ex, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"potential": lambda r: 2 * (r**-12 - r**-6)}, "attraction"),
        ({"potential": lambda r: 20 * np.exp(-r * r / 2)}, "bounded core"),
        ({"potential": "power:24", "gamma": 100}, "steeper"),
        ({"potential": "power:3", "gamma": 72}, "Γ_×"),
        ({"gamma": 5, "kappa": 1, "charges": [1, 8], "shares": [0.9, 0.1]}, "charges"),
    ],
)
def test_bridge_refuses_what_it_was_not_tested_on(arguments, cause):
    with pytest.raises(OutOfRangeError, match=f"{cause}.*hnc.*--extrapolate"):
        structure(**arguments)
    with pytest.warns(YocpWarning, match=cause):
        assert structure(**arguments, extrapolate=True).g.max() > 1


@pytest.mark.parametrize("closure", ["shnc", "shnc-refit", "iemhnc"])
def test_a_closure_fitted_to_yukawa_serves_nothing_else(closure):
    with pytest.raises(InputError, match="one-component Yukawa"):
        structure(gamma=20, potential="power:3", closure=closure, extrapolate=True)


def test_the_command_writes_a_column_for_each_pair(yocp, tmp_path):
    g, s, png = (tmp_path / name for name in ("g.csv", "s.csv", "g.png"))
    state = "--gamma 10 --potential power:3 --charges 1,2 --shares 0.5,0.5 --json"
    found = yocp("structure", state, "--output", g, "--output-sk", s, "--plot", png).json
    assert {"u_ex", "p_ex", "mu_ex", "reference_gamma", "reference_kappa"} <= found.keys()
    assert pd.read_csv(g)["g_12"].max() == pytest.approx(found["g_max1_12"], abs=1e-3)
    assert list(pd.read_csv(s)) == ["k", "s_11", "s_12", "s_22"]


def test_an_output_may_not_replace_the_table(yocp, tmp_path):
    np.savetxt(path := tmp_path / "pair.csv", np.column_stack([ROWS, 20 / ROWS**3]))
    assert "twice" in yocp("structure --potential", path, "--output", path).err
    dipoles = structure(gamma=20, potential="power:3")
    assert yocp("structure --json --potential", path).json["u_ex"] == pytest.approx(
        dipoles.u_ex, rel=1e-5
    )


def test_hnc_serves_an_attraction(others):
    (run,) = others.subset("untested-shape")
    found = structure(potential=run.settings.interaction, closure="hnc")
    assert (found.u_ex, found.g_max1) == pytest.approx((run.u_ex, run.g_max1), rel=0.05)
