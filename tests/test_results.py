"""Results can come back from another process."""

import pickle

import numpy as np
import pytest

import yocplib
from yocplib.iet import CLOSURES

STATE = {"gamma": 5.0, "kappa": 2.0}
CALLS = {
    "thermodynamics": lambda: yocplib.thermodynamics(**STATE),
    "phase": lambda: yocplib.phase(**STATE),
    "waves": lambda: yocplib.waves(gamma=100, kappa=1),
    "function": lambda: yocplib.structure(potential=lambda r: 9 / r**3),
    "mixture": lambda: yocplib.structure(**STATE, charges=[1, 2], shares=[0.5, 0.5]),
    "laboratory": lambda: yocplib.laboratory(**STATE, d=1e-3, temperature=300),
    "simulate": lambda: yocplib.simulate(gamma=30, kappa=3, particles=64),
    **{name: lambda name=name: yocplib.structure(**STATE, closure=name) for name in CLOSURES},
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_survives_pickling(name):
    result = CALLS[name]()
    np.testing.assert_equal(pickle.loads(pickle.dumps(result)).summary, result.summary)


def test_many_solutions_and_their_failures_survive_pickling():
    with pytest.warns(yocplib.YocpWarning):
        found = yocplib.structures(gamma=[5, 50, 5000], kappa=1)
    copy = pickle.loads(pickle.dumps(found))
    np.testing.assert_equal(copy.g, found.g)
    assert copy.table.equals(found.table)
