from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yocplib import melting_gamma
from yocplib.eos import Model, forms
from yocplib.eos.fitting import MEASURED, fit_kryuchkov_form, fit_polynomial_form, fit_staged
from yocplib.errors import InputError
from yocplib.numerics.pade import Pade, fit_pade

KAPPA, FRACTION = (x.ravel() for x in np.meshgrid(np.arange(0, 3.1, 0.5), np.linspace(0.1, 1, 8)))


def table_of(free_energy):
    gamma = FRACTION * melting_gamma(KAPPA)
    return pd.DataFrame(
        {"gamma": gamma, "kappa": KAPPA, **Model("", free_energy).evaluate(gamma, KAPPA)}
    )


def test_the_staged_fit_recovers_a_known_curve():
    truth = table_of(forms.TABLE_I)
    found = table_of(fit_staged(truth).free_energy)
    for name in MEASURED:
        assert found[name].to_numpy() == pytest.approx(truth[name], rel=3e-3)


def test_the_staged_fit_works_without_the_coulomb_limit_and_says_what_it_lacks():
    truth = table_of(forms.TABLE_I)
    found = table_of(fit_staged(truth.query("kappa > 0")).free_energy)
    assert found["p_ex"][KAPPA > 0].to_numpy() == pytest.approx(truth["p_ex"][KAPPA > 0], rel=3e-3)
    with pytest.raises(InputError, match="two or more κ"):
        fit_staged(truth.query("kappa == 1"))
    with pytest.raises(InputError, match="mu_ex"):
        fit_staged(truth.drop(columns="mu_ex"))


def test_the_simple_forms_recover_their_coefficients():
    truth = {"a": 0.4, "b": 25.0, "s": 0.65}
    assert fit_kryuchkov_form(table_of(partial(forms.kryuchkov_form, **truth))) == pytest.approx(
        truth
    )
    for form in (forms.hartmann_form, forms.vaulina_form):
        found = fit_polynomial_form(table_of(partial(form, a=[-1.1, 0.5], b=[0.3, 0, 0.01])), form)
        assert found["a"] + found["b"] == pytest.approx(
            [-1.1, 0.5, 0, 0, 0, 0, 0.3, 0, 0.01], abs=1e-8
        )


def test_table_i_has_its_pole_outside_the_range():
    assert forms.TABLE_I.a.poles() == pytest.approx([3.7155], abs=1e-4)


@settings(max_examples=10)
@given(pole=st.floats(0.6, 2.9).filter(lambda x: abs(2 * x - round(2 * x)) > 0.05))
def test_no_pole_enters_the_range_even_if_the_data_has_one(pole):
    kappa = np.arange(0.5, 3.1, 0.5)
    fitted = fit_pade(kappa, Pade([1.0], [1.0, 0.0], [-1 / pole])(kappa), forms.AB_POWERS)
    assert (fitted.poles() > 3).all()
