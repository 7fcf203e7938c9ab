"""Errors that are true stay as they are, and bins say no less than their mean."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from tests.known import COMPLEX, EVEN, SCALAR, Gaussians, complex_noise

SEEDS = st.integers(0, 10_000)
GAPPED = Gaussians(((0.5, -3.5, 0.5), (0.5, 3.5, 0.5)))
EMPTY_BAND = Gaussians(((1.0, 3.5, 0.5),))
# Each has a floor, which keeps it above rounding.
PROFILES = {
    "constant": np.ones_like,
    "shot noise": lambda size: np.sqrt(size + 1e-7),
    "relative": lambda size: size + 1e-4,
}


def with_true_errors(exact, error, seed):
    noise = complex_noise(exact.values.shape, seed)
    values = exact.values + error * (noise if np.iscomplexobj(exact.values) else noise.real)
    return type(exact)(values, exact.beta, error=error, statistics=exact.statistics)


def largest_factor(spectrum, error):
    return (np.maximum(spectrum.fit.error.real, spectrum.fit.error.imag) / error).max()


@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
@pytest.mark.parametrize(
    ("spectrum", "statistics", "method"),
    [(SCALAR, "fermion", "matrix"), (EVEN, "boson", "matrix"), (COMPLEX, "fermion", "auxiliary")],
    ids=["scalar", "boson", "matrix"],
)
@settings(max_examples=4)
@given(seed=SEEDS, digits=st.floats(2.5, 5), profile=st.sampled_from(list(PROFILES)))
def test_true_errors_are_believed(form, spectrum, statistics, method, seed, digits, profile):
    exact = spectrum.data(form, noise=0, count=60, statistics=statistics)
    size = abs(exact.values).reshape(60, -1).max(1)
    error = np.multiply.outer(10**-digits * PROFILES[profile](size), np.ones(exact.values.shape[1:]))
    assert largest_factor(mx.maxent(with_true_errors(exact, error, seed), method), error) < 1.5


@pytest.mark.parametrize("gapped", [GAPPED, EMPTY_BAND], ids=["two bands", "one band"])
@settings(max_examples=4)
@given(seed=SEEDS)
def test_errors_that_fall_with_a_gapped_function_are_believed(gapped, seed):
    exact = gapped.data("time", noise=0, beta=10, count=101)
    error = 2e-3 * abs(exact.values)
    spectrum = mx.maxent(with_true_errors(exact, error, seed))
    is_above_rounding = error > 1e-10
    assert (spectrum.fit.error / error)[is_above_rounding].max() < 1.5
    assert gapped.distance(spectrum) < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_errors_that_fall_with_the_legendre_coefficients_are_believed(seed):
    exact = GAPPED.data("legendre", noise=0, beta=10, count=70)
    error = 3e-3 * abs(exact.values) + 1e-9
    assert largest_factor(mx.maxent(with_true_errors(exact, error, seed)), error) < 1.5


def test_errors_of_smooth_data_are_not_lowered_to_their_scatter():
    exact = SCALAR.data(noise=0, count=300)
    # As a sum leaves it that is cut off at the last frequency.
    drift = 1e-3 * np.linspace(0, 1, 300) ** 40
    error = 1e-5 * abs(exact.values) + 3 * drift * abs(exact.values)
    spectrum = mx.maxent(mx.MatsubaraData(exact.values * (1 + drift), 20, error=error))
    np.testing.assert_allclose(spectrum.fit.error, error)


@pytest.mark.parametrize(("form", "constant"), [("time", None), ("frequency", None), ("frequency", 2.0)])
def test_three_bins_are_no_worse_than_their_mean(form, constant):
    solve = mx.maxent if constant is None else mx.self_energy
    distances, misses = [], []
    for seed in range(0, 36, 3):
        runs = [SCALAR.data(form, noise=1e-3, seed=seed + run) for run in range(3)]
        bins = np.array([run.values for run in runs]) + (constant or 0)
        of_bins, of_mean = solve(mx.from_bins(bins, 20, axis=form)), solve(type(runs[0])(bins.mean(0), 20))
        distances.append([SCALAR.distance(of_bins), SCALAR.distance(of_mean)])
        weight = of_bins.weight(0)
        misses.append(abs(weight.value - SCALAR.weight(0)) / weight.error)
    of_bins, of_mean = np.mean(distances, axis=0)
    assert of_bins < 1.15 * of_mean  # twelve cases give their ratio to about 7%
    assert max(misses) < 3
