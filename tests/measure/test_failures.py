"""Absurd input gets one line, and a result can be sent to another process."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import yocplib
from yocplib.errors import InputError
from yocplib.recordings.load import load

pytestmark = pytest.mark.filterwarnings("ignore::yocplib.YocpWarning")


@pytest.fixture(scope="module")
def table(fault):
    return fault("clean").query("frame < 2")[["frame", "x", "y"]].astype(float)


@pytest.mark.parametrize("share", [0.4, 12, 1e50])
def test_a_noise_in_the_wrong_unit_is_refused(table, share):
    with pytest.raises(InputError, match="units of the positions, in which d is 12"):
        yocplib.infer(table, noise=12 * share)


@pytest.mark.parametrize("value", [1e300, 1e-300, 1e90])
@pytest.mark.parametrize("name", ["scale", "temperature", "mass", "permittivity", "fps"])
def test_an_extreme_option_is_refused(table, name, value):
    with pytest.raises(InputError, match=f"{name}.*too extreme"):
        yocplib.infer(table, **{"scale": 25e-6, "temperature": 3e4, name: value})


@pytest.mark.parametrize(
    "region", ["circle:0,0,1e300", "periodic:0,0,1e300,1e300", "periodic:0,0,1e-300,400"]
)
def test_an_extreme_region_is_refused(table, region):
    with pytest.raises(InputError, match=r"too large|narrower than"):
        yocplib.infer(table, region=region)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t: t * [1, 1e300, 1e300],
        lambda t: t * [1, 1e-300, 1e-300],
        lambda t: t * [1e300, 1, 1],
        lambda t: t.assign(x=t.x.mask(t.index == 5, -1e300)),
        lambda t: t.assign(z=1e300 * t.x),
        lambda t: t.assign(time=1e300 * t.frame),
    ],
)
def test_extreme_data_is_refused(table, spoil):
    with pytest.raises(InputError, match="to compute with"):
        yocplib.infer(spoil(table))


@pytest.mark.parametrize(
    "make",
    [
        lambda samples: yocplib.infer(samples / "trackpy.csv"),
        lambda samples: yocplib.infer(samples / "moving.csv.gz", fps=72.396),
        lambda samples: yocplib.track(samples / "liquid.tif"),
    ],
    ids=["snapshots", "motion", "track"],
)
def test_a_result_survives_pickling(samples, make):
    result = make(samples)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    if hasattr(result, "region"):
        assert copy.interval("gamma") == result.interval("gamma")
        np.testing.assert_array_equal(copy.s, result.s)
    assert all(ax.has_data() for ax in copy.plot())
    plt.close("all")
    pickle.dumps(copy)  # with all that it has worked out since


def test_a_recording_survives_pickling(samples):
    recording, notes = load(samples / "periodic.lammpstrj")
    copy, same = pickle.loads(pickle.dumps((recording, notes)))
    assert (same, copy.d, copy.box.periodic) == (notes, recording.d, (True, True))
    np.testing.assert_array_equal(copy[1], recording[1])
