"""The bootstrap, and the comparison of methods."""

from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.crosschecks import resampler
from tests.known import SINGLET

BETA, NOISE = 10.0, 1e-3
OMEGA = np.linspace(-6, 6, 301)
WEIGHTS = 0.04 * np.exp(-((OMEGA - 0.5) ** 2) / 2) / np.sqrt(2 * np.pi)
CLEAN = mx.MatsubaraData(np.ones(40), BETA).transform(OMEGA, WEIGHTS)


def measured(seed, count=1):
    return CLEAN + NOISE * np.sqrt(count) * np.random.default_rng(seed).standard_normal((count, 40, 2)) @ [1, 1j]


def quantity(spectrum):
    return spectrum.retarded(np.array([1j, 1 + 1j]))


@pytest.fixture(scope="module")
def true_scatter():
    runs = (mx.maxent(mx.MatsubaraData(measured(seed)[0], BETA, error=NOISE), fast=True) for seed in range(1, 31))
    return np.std([quantity(spectrum) for spectrum in runs], axis=0, ddof=1)


@pytest.mark.parametrize("noise", [{"error": NOISE}, {"covariance": NOISE**2 * np.eye(40)}, {}, "bins"])
def test_the_error_is_the_scatter_of_independent_experiments(true_scatter, noise):
    if noise == "bins":
        data = mx.from_bins(measured(0, 100), BETA, axis="frequency")
    else:
        data = mx.MatsubaraData(measured(0)[0], BETA, **noise)
    result = mx.bootstrap(data, quantity, samples=20, fast=True)
    assert np.array_equal(result.value, quantity(mx.maxent(data, fast=True)))
    assert abs(np.log(result.error / true_scatter)).max() < np.log(1.7)


def test_the_seed_decides():
    data = mx.MatsubaraData(measured(0)[0], BETA, error=NOISE)
    first, again, other = (mx.bootstrap(data, lambda s: s.weight(0, 1), 3, seed, fast=True) for seed in (1, 1, 2))
    assert first == again != other


def resampler_of(data, **fit):
    """For a fit that, unless stated otherwise, meets the data exactly."""
    exact = mx.models.bcs().exact
    return resampler(replace(exact, data=data, fit=replace(exact.fit, **({"values": data.values} | fit))))


def draws(data, count, **fit):
    draw, random = resampler_of(data, **fit), np.random.default_rng(0)
    return np.array([draw(random).values for _ in range(count)])


def test_samples_are_the_same_kind_of_function():
    data = mx.from_eliashberg([2, 2, 2], [1, 1, 1], BETA)
    assert resampler_of(data)(np.random.default_rng(0)).structure == mx.Structure(nambu=True, fermi_surface=True)


def test_samples_scatter_about_the_fit_by_the_errors_that_it_used():
    noise = draws(mx.MatsubaraData(CLEAN + 1, BETA, error=NOISE), 50, values=CLEAN, noise_scale=3.0) - CLEAN
    assert np.sqrt(np.mean(noise.real**2)) == pytest.approx(3 * NOISE, rel=0.05)


def test_samples_from_few_bins_have_the_error_of_their_mean():
    bins = measured(0, 3)
    samples = draws(mx.MatsubaraData(bins.mean(0), BETA, bins=bins), 1000)
    assert samples.std(0) == pytest.approx(bins.std(0, ddof=1) / np.sqrt(3), rel=0.1)


@pytest.mark.parametrize("kind", [mx.MatsubaraData, mx.TimeData, mx.LegendreData])
def test_copies_stay_copies_and_zeros_stay_zero(kind):
    points = kind(np.ones(21), BETA)
    g = kind(points.transform(OMEGA, WEIGHTS), BETA, error=NOISE)
    data = mx.nambu(g, points.transform(OMEGA, WEIGHTS * np.cos(OMEGA) / 4).real)
    samples = draws(data, 300)
    assert np.array_equal(mx.nambu(kind(samples[0, :, 0, 0], BETA), samples[0, :, 0, 1]).values, samples[0])
    assert not samples[:, :, 0, 1].imag.any()
    assert samples.real.std(axis=0) == pytest.approx(data.error, rel=0.2)


def test_a_function_that_was_symmetrised_in_time_stays_symmetric():
    samples = draws(mx.TimeData(-np.cosh(np.linspace(-2, 2, 21)), BETA, error=NOISE), 2)
    assert samples == pytest.approx(samples[:, ::-1], abs=1e-14)
    assert np.all(samples[0] != samples[1])


def test_a_joint_covariance_is_reproduced():
    root = np.random.default_rng(1).standard_normal((8, 8)) / 3
    samples = draws(mx.MatsubaraData(CLEAN[:4], BETA, covariance=root @ root.T), 2000)
    assert np.cov(np.hstack([samples.real, samples.imag]).T) == pytest.approx(root @ root.T, abs=0.12)


def test_bad_input_is_refused():
    data = mx.MatsubaraData(CLEAN, BETA)
    with pytest.raises(mx.InputError, match="samples"):
        mx.bootstrap(data, quantity, samples=1)
    with pytest.raises(mx.InputError, match="function of a spectrum"):
        mx.bootstrap(data, "weight")


@pytest.fixture(scope="module")
def comparison():
    return mx.compare_methods(mx.models.lead().data)


def test_the_methods_agree_on_lead(comparison):
    assert comparison.agree
    assert 0 < comparison.largest < 3
    assert (comparison.matrix.settings.method, comparison.auxiliary.settings.method) == ("matrix", "auxiliary")
    assert mx.compare_methods(comparison.auxiliary) == comparison


def test_the_windows_hold_equal_weights_and_show_their_difference(comparison):
    for window, edges in enumerate(zip(comparison.edges[:-1], comparison.edges[1:], strict=True)):
        assert np.trace(mx.models.lead().exact.weight(*edges).value) == pytest.approx(2 / 9, abs=0.03)
        matrix, auxiliary = comparison.matrix.weight(*edges), comparison.auxiliary.weight(*edges)
        assert comparison.difference.value[window] == pytest.approx(matrix.value - auxiliary.value, abs=1e-12)
        ratio = comparison.difference.error[window].diagonal() / np.hypot(matrix.error, auxiliary.error).diagonal()
        assert np.all((ratio > 0.25) & (ratio < 1.01))


def test_a_disagreement_is_located():
    spectrum = mx.maxent(SINGLET.data())
    flipped = mx.compare_methods(replace(spectrum, values=spectrum.values * [[1, -1], [-1, 1]]))
    assert not flipped.agree
    assert "element (0, 1)" in flipped.verdict


def test_bad_input_to_a_comparison_is_refused():
    with pytest.raises(mx.InputError, match="matrix data"):
        mx.compare_methods(mx.models.fermi_liquid().data)
    with pytest.raises(mx.InputError, match="both methods"):
        mx.compare_methods(mx.models.bcs().data, method="matrix")
