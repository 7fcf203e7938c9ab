import numpy as np
import pytest

import maxentaux as mx
from tests.known import REAL, SCALAR

BETA, TAU = 10.0, np.linspace(0, 10, 41)
CLEAN = SCALAR.time(TAU, BETA)
COVARIANCE = 1e-6 * np.exp(-abs(TAU[:, None] - TAU) / 2)


def scatter(count, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(len(TAU)), COVARIANCE, count, method="cholesky")


def test_many_bins_give_the_covariance_of_their_mean():
    data = mx.from_bins(CLEAN + scatter(2000), BETA)
    np.testing.assert_allclose(data.covariance * 2000, COVARIANCE, atol=1e-7)
    assert not any("merged" in note for note in data.notes)


@pytest.mark.parametrize("count", [3, 12, 40, 400])
def test_fewer_bins_than_points_are_enough(count):
    spectrum = mx.maxent(mx.from_bins(CLEAN + scatter(count), BETA))
    weight = spectrum.weight(0, 5)
    assert SCALAR.distance(spectrum) < 0.3
    assert abs(weight.value - SCALAR.weight(0, 5)) < 3 * weight.error


def test_the_sign_divides_the_mean_and_its_scatter_cancels():
    sign = 0.5 + 0.1 * np.random.default_rng(1).normal(size=400)
    data = mx.from_bins(sign[:, None] * CLEAN + scatter(400), BETA, sign=sign)
    np.testing.assert_allclose(data.values, CLEAN, atol=4e-4)
    np.testing.assert_allclose(np.sqrt(np.diag(data.covariance)), 1e-3 / 0.5 / 20, rtol=0.15)
    with pytest.raises(mx.InputError, match="compatible with zero"):
        mx.from_bins(scatter(400), BETA, sign=sign - 0.5)


def test_autocorrelated_bins_are_merged():
    data = mx.from_bins(CLEAN + np.repeat(scatter(100), 8, axis=0), BETA)
    assert any("merged 8 at a time" in note for note in data.notes)
    assert np.sqrt(np.diag(data.covariance)).mean() == pytest.approx(1e-3 / 10, rel=0.15)


def test_matrix_bins_in_frequency():
    bins = [REAL.data(noise=1e-3, seed=seed, count=40).values for seed in range(30)]
    assert REAL.distance(mx.maxent(mx.from_bins(bins, 20, axis="frequency"))) < 0.2


def test_bins_too_few_to_merge_are_reported_as_autocorrelated():
    drifting = mx.from_bins(CLEAN + np.repeat(scatter(4), 16, axis=0), BETA)
    assert len(drifting.bins) == 16
    assert any("still autocorrelated" in note for note in drifting.notes)
    assert not any("autocorrelated" in note for note in mx.from_bins(CLEAN + scatter(16), BETA).notes)


def test_a_bin_that_merging_drops_stays_in_the_mean():
    bins = CLEAN + np.repeat(scatter(101), 2, axis=0)[:-1]
    data = mx.from_bins(bins, BETA)
    assert len(data.bins) == 100
    np.testing.assert_allclose([data.values, data.bins.mean(0)], [bins.mean(0)] * 2, rtol=1e-12)


def test_correlations_unlike_the_target_survive_many_bins():
    root = np.random.default_rng(0).standard_normal((6, 6))
    data = mx.from_bins(np.random.default_rng(1).standard_normal((4000, 6)) @ root.T, BETA)
    np.testing.assert_allclose(4000 * data.covariance, root @ root.T, atol=0.05 * (root**2).sum(1).max())


def test_long_data_keep_the_error_of_each_part():
    bins = np.random.default_rng(0).standard_normal((25, 2500, 2)) @ [1, 3j]
    data = mx.from_bins(bins, BETA, axis="frequency")
    assert data.covariance is None
    assert data.error.mean() == pytest.approx((1 + 3j) / 5, rel=0.02)


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (2, {}, "three bins"),
        (8, {"axis": "tau"}, "axis is"),
        (8, {"axis": "legendre", "points": TAU}, "without points"),
    ],
)
def test_bad_input_is_refused(count, options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.from_bins(scatter(count), BETA, **options)


def test_few_bins_find_the_correlation_of_neighbours():
    covariance = mx.from_bins(CLEAN + scatter(8), BETA).covariance
    whitened = np.linalg.solve(covariance, COVARIANCE / 8)
    # New noise has a χ² per point of the order of 1. Shrinking towards no correlation misjudges the determinant.
    assert 0.5 < np.trace(whitened) / len(TAU) < 3
    assert abs(np.linalg.slogdet(whitened)[1]) / len(TAU) < 0.4
