"""The restricted likelihood and its maximum, against the formula written out with dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import maxentaux as mx
from maxentaux.solver.noise.likelihood import LOG_LEVELS, NoiseModel, Trial, costs_of_levels
from maxentaux.solver.noise.measurement import measure
from maxentaux.solver.noise.screening import screen
from maxentaux.solver.noise.series import PooledData
from tests.known import REAL, SCALAR

SEEDS = st.integers(0, 1000)


def gaussian_cost(samples, covariance, count):
    return np.vdot(samples.T, np.linalg.solve(covariance, samples.T)) + count * np.linalg.slogdet(covariance)[1]


def model_of(data, *, smooth):
    measurement = measure(data, [])
    pooled = PooledData(measurement, screen(measurement, may_drown=False), is_self_energy=False)
    return NoiseModel(pooled, *pooled.trends(), smooth=smooth)


def start(model):
    return Trial(model, model.prior[0], np.ones(len(model.data.part)))


@given(SEEDS, st.integers(1, 6))
def test_the_cost_of_white_noise_is_that_of_a_gaussian(seed, rank):
    rng = np.random.default_rng(seed)
    values, poles = rng.normal(size=(3, 12)), rng.normal(size=(12, rank))
    costs = costs_of_levels(values, poles)
    for index in np.flatnonzero(abs(LOG_LEVELS) < 3)[::7]:
        covariance = np.exp(2 * LOG_LEVELS[index]) * np.eye(12) + poles @ poles.T
        assert costs[index] == pytest.approx(gaussian_cost(values, covariance, 3))


@given(SEEDS, st.booleans(), st.booleans())
def test_the_cost_of_a_trial_is_that_of_a_gaussian_and_of_the_prior(seed, smooth, has_bins):
    rng = np.random.default_rng(seed)
    runs = [REAL.data(noise=1e-2, count=30, seed=seed + run) for run in range(4)]
    data = mx.from_bins([run.values for run in runs], 20, axis="frequency") if has_bins else runs[0]
    model = model_of(data, smooth=smooth)
    means, spreads = model.prior
    parameters = means + 0.3 * rng.normal(size=len(means))
    scales = rng.uniform(1, 2, len(model.data.part))
    trial = Trial(model, parameters, scales)

    expected = (((parameters - means) / spreads) ** 2).sum()
    for series in model.data.series:
        for samples, scale in zip(series.values, scales[series.members], strict=True):
            covariance = scale**2 * (trial.covariance + series.poles @ series.poles.T)
            expected += gaussian_cost(samples, covariance, series.samples)
    assert trial.cost == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("smooth", "as_stated"), [(False, False), (True, False), (True, True)])
def test_newtons_method_ends_where_a_general_minimiser_does(smooth, as_stated):
    first = start(replace(model_of(SCALAR.data(noise=1e-2, count=40), smooth=smooth), as_stated=as_stated))
    least = minimize(lambda parameters: Trial(first.model, parameters, first.scales).objective, first.parameters).fun
    assert first.most_likely().objective == pytest.approx(least, abs=1)


@pytest.mark.parametrize(("smooth_over_white", "least", "most"), [(0, 0, 6), (3, 10, np.inf)])
def test_only_smooth_noise_promises_a_gain(smooth_over_white, least, most):
    data = SCALAR.data("time", noise=1e-4)
    ripple = np.convolve(np.random.default_rng(1).normal(size=106), np.hanning(7), "valid")
    values = data.values + 1e-4 * smooth_over_white * ripple / ripple.std()
    white = start(model_of(mx.TimeData(values, 20, error=1e-4), smooth=False)).most_likely()
    assert least <= white.promise_of(replace(white.model, smooth=True).correlations) < most
