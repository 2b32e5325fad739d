import numpy as np
import pytest
from scipy.signal import lfilter

from yocplib.features import features_with_errors, fitted_features, smooth_features
from yocplib.iet import structure
from yocplib.statistics import block_length, correlation_time, drift_score, estimate


def autoregressive(seed, count=4096, memory=0.8):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=count))


def test_correlation_time_of_an_autoregressive_series():
    assert correlation_time(autoregressive(0, 200_000)) == pytest.approx(1.8 / 0.2, rel=0.08)


def test_block_bootstrap_errors_give_unit_z_scores():
    scores = []
    for series in map(autoregressive, range(150)):
        mean, error = estimate(series[:, None], lambda means: means[0], block_length(series))
        scores.append(mean / error)
    assert np.std(scores) == pytest.approx(1, abs=0.18)


def test_a_drift_is_seen_and_a_steady_series_passes():
    assert abs(drift_score(autoregressive(1))) < 3
    assert drift_score(autoregressive(1) + np.linspace(0, 3, 4096)) > 5


def test_noise_does_not_bias_the_fitted_peak_as_it_does_the_largest_bin():
    r = 0.002 * (np.arange(3000) + 0.5)
    g = structure(gamma=100, kappa=1).g_at(r)
    noisy = g + np.random.default_rng(0).normal(0, 0.03, (60, len(r))) * np.sqrt(g)
    truth = smooth_features(r, g)
    for name, value in truth.items():
        assert np.mean([fitted_features(r, one)[name] for one in noisy]) == pytest.approx(
            value, abs=0.005
        )
    assert noisy.max(axis=1).mean() > truth["g_max1"] + 0.05


def test_a_peak_that_is_only_noise_is_not_reported():
    r = 0.02 * (np.arange(250) + 0.5)
    blocks = np.exp(-np.exp(-3 * r) / r) + np.random.default_rng(0).normal(0, 0.01, (16, 250))
    found = features_with_errors(r, blocks.mean(axis=0), r, blocks)
    assert np.isfinite(found["r_void"])
    assert np.isnan(found["g_max1"])
