"""One continuous line decides every statement of phase."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import yocplib
from yocplib import YocpWarning, melting_gamma, phase
from yocplib.eos import MODELS, Model
from yocplib.errors import OutOfRangeError
from yocplib.iet import CLOSURES
from yocplib.md import plan
from yocplib.sweep import make_point

screenings = st.floats(0, 5).map(lambda kappa: round(kappa, 4))
# A range has 0.1% of slack, for a rounded Γ_×.
fractions = st.floats(0.25, 1) | st.floats(0.86, 1) | st.floats(1.002, 1.15) | st.floats(1.002, 20)


def served_as_liquid(function, state):
    try:
        function(**state)
    except OutOfRangeError as error:
        assert "crystal" in str(error)
        return "crystal"
    return "liquid"


@given(kappa=screenings, fraction=fractions)
@example(kappa=1, fraction=0.976)
@example(kappa=3, fraction=0.945)
@example(kappa=3.001, fraction=0.945)
def test_every_command_agrees_on_the_phase(kappa, fraction):
    state = {"gamma": fraction * phase(kappa=kappa).gamma_crossing, "kappa": kappa}
    layer = {"d": 1e-3, "temperature": 300}
    there = yocplib.laboratory(**state, **layer)
    back = yocplib.reduced_state(
        charge=there.charge_e * (1 - 1e-12), screening_length=there.screening_length_m, **layer
    )
    said = [
        phase(**state).phase,
        yocplib.thermodynamics(**state, model="stable").phase,
        yocplib.waves(**state, k=[1.0]).phase,
        there.phase,
        back.phase,
        *(served_as_liquid(f, state) for f in (yocplib.thermodynamics, yocplib.structure, plan)),
    ]
    assert set(said) == {"liquid" if fraction <= 1 else "crystal"}
    assert back.crossing_fraction == pytest.approx(fraction)


@given(kappa=st.floats(0, 4.999))
@example(kappa=3.0)
def test_our_models_ranges_are_continuous(kappa):
    ours = [MODELS[name](name) for name in ("wide-range", "crystal", "stable")]
    for model in (*ours, CLOSURES["bridge"]("bridge")):
        here, beyond = model.validity.melting(np.array([kappa, kappa + 0.001]))
        assert beyond == pytest.approx(here, rel=0.002)


def test_a_liquid_beyond_the_papers_range_is_not_called_a_crystal():
    with pytest.raises(OutOfRangeError, match="it is a liquid"):
        yocplib.structure(gamma=186, kappa=1, closure="shnc")


def test_melting_gamma_is_our_line_past_hartmanns_and_says_so():
    with pytest.warns(YocpWarning, match="ends at κ = 3"):
        found = melting_gamma([1, 3, 3.5, 5])
    assert found[:2] == pytest.approx([131 / 0.7362, 131 / 0.1162])
    assert found[2:] == pytest.approx(phase(kappa=[3.5, 5]).gamma_crossing)
    with pytest.warns(YocpWarning, match="extrapolated"):
        assert melting_gamma(6) > found[-1]


def test_a_users_model_can_differentiate_melting_gamma_past_hartmanns_line():
    model = Model(
        "mine", lambda g, k: np.log(melting_gamma(k)) + 0 * g, MODELS["stable"]("").validity
    )
    with warnings.catch_warnings(action="ignore"):
        found = yocplib.thermodynamics(gamma=100, kappa=4, model=model).p_ex - 100 / 4
    slope = np.diff(np.log(phase(kappa=[3.999, 4.001]).gamma_crossing))[0] / 0.002
    assert found == pytest.approx(-4 * slope / 2, rel=1e-4)


def test_a_fraction_of_melting_keeps_its_released_meaning():
    gammas = [make_point({"fraction": 0.5, "kappa": k}).settings["gamma"] for k in (3.0, 4.0)]
    assert gammas == pytest.approx([65.5 / 0.1162, phase(kappa=4).gamma_crossing / 2], rel=1e-4)
