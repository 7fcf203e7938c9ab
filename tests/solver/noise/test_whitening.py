"""W R Wᵀ = 1 for stated correlations of every kind."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.solver.noise.whitening import Noise
from tests.known import SCALAR


def precision(correlation):
    noise = Noise(deviation=np.ones(len(correlation)), correlation=correlation)
    return noise.whiten_transposed(noise.whiten(np.eye(len(correlation))))


def of_samples(rows, count, seed):
    return np.corrcoef(np.random.default_rng(seed).standard_normal((rows, count)).cumsum(0))


@given(st.integers(2, 40), st.integers(0, 1000))
def test_a_regular_matrix_is_inverted(rows, seed):
    correlation = of_samples(rows, 3 * rows, seed)
    np.testing.assert_allclose(precision(correlation) @ correlation, np.eye(rows), atol=1e-8)


@given(st.integers(3, 40), st.integers(0, 1000))
def test_directions_that_were_not_sampled_get_the_least_variance(count, seed):
    correlation = of_samples(40, count, seed)
    variances, directions = np.linalg.eigh(correlation)
    believed = variances + variances[-(count - 1)]
    expected = directions / believed @ directions.T
    np.testing.assert_allclose(precision(correlation), expected, atol=1e-6 * expected.max())


def test_rounded_digits_do_not_pass_for_precise_directions():
    correlation = of_samples(40, 10, 0)
    assert np.linalg.norm(precision(correlation.round(4)), 2) < 2 * np.linalg.norm(precision(correlation), 2)


def test_a_covariance_is_factorised_once(monkeypatch):
    from scipy.linalg import lapack

    sizes = []
    factorise = lapack.dpotrf
    monkeypatch.setattr(lapack, "dpotrf", lambda matrix, **how: sizes.append(len(matrix)) or factorise(matrix, **how))
    tau = np.linspace(0, 20, 301)
    covariance = 1e-8 * 0.7 ** abs(np.arange(301)[:, None] - np.arange(301))
    noise = np.linalg.cholesky(covariance) @ np.random.default_rng(0).standard_normal(301)
    spectrum = mx.maxent(mx.TimeData(SCALAR.time(tau, 20) + noise, 20, covariance=covariance))
    assert spectrum.fit.chi2 == pytest.approx(1, abs=0.25)
    assert sizes.count(301) == 1
