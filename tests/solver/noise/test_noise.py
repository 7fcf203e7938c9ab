"""Noise as it really comes."""

import numpy as np
import pytest

import maxentaux as mx
from tests.known import COMPLEX, SCALAR, SINGLET, complex_noise, distance, matsubara_frequencies

W, TAU = matsubara_frequencies(20, 300), np.linspace(0, 20, 201)
G, G_TAU = SCALAR.matsubara(W), SCALAR.time(TAU, 20)


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
def test_errors_and_a_diagonal_covariance_are_the_same(form, method):
    data, error = COMPLEX.data(form), np.linspace(1, 1.1, 100) * 1e-4
    first, second = (
        type(data)(data.values, 20, **noise) for noise in ({"error": error}, {"covariance": np.diag(error**2)})
    )
    assert distance(mx.maxent(second, method), mx.maxent(first, method)) < 1e-5


LEVELS_OFF_UNSEEN = pytest.mark.xfail(
    reason="The noise levels off where no scatter shows it, and positivity then raises it fivefold there.", strict=True
)


@pytest.mark.parametrize(
    "shape",
    [np.ones(300), abs(G), pytest.param(1 + W**2 / 10, marks=LEVELS_OFF_UNSEEN)],
    ids=["constant", "relative", "growing"],
)
def test_missing_errors_are_estimated_along_the_axis(shape):
    spectrum = mx.maxent(mx.MatsubaraData(G + 1e-5 * shape * complex_noise(300, 0), 20))
    ratio = spectrum.fit.error / (1e-5 * shape)
    assert ratio[15:].min() > 0.6
    assert ratio[15:].max() < 1.5
    # The fit absorbs the noise of the first points, so theirs is an extrapolation.
    assert 0.45 < ratio[:15].min() < ratio[:15].max() < 2.5
    assert SCALAR.distance(spectrum) < 0.1
    assert spectrum.noise.source == "scatter"


@pytest.mark.parametrize("stated", [True, False])
def test_errors_that_differ_by_element_and_by_part(stated):
    error = np.array([[1, 30], [30, 100]]) * (1e-6 + (2e-6j if stated else 1e-6j))
    noise = complex_noise((300, 2, 2), 0)
    values = COMPLEX.matsubara(W) + error.real * noise.real + 1j * error.imag * noise.imag
    spectrum = mx.maxent(mx.MatsubaraData(values, 20, error=error if stated else None))
    # The scale of an element and the profile at a point are each estimated to about 7%.
    np.testing.assert_allclose(spectrum.fit.error.real[100], error.real, rtol=0.01 if stated else 0.3)
    assert spectrum.fit.chi2 == pytest.approx(1, abs=0.1 if stated else 0.25)
    assert COMPLEX.distance(spectrum) < 0.15


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("factor", [1e-3, 0.1, 0.5, 10, 100])
def test_errors_that_are_wrong_by_a_factor(factor):
    spectrum = mx.maxent(mx.MatsubaraData(G + 1e-5 * complex_noise(300, 0), 20, error=1e-5 * factor))
    assert 0.8 < spectrum.fit.noise_scale * factor < 2
    assert SCALAR.distance(spectrum) < 0.1
    assert any("were multiplied by" in note for note in spectrum.notes)
    assert [check.name for check in spectrum.checks if not check.passed] == ["stated_errors"] * (factor < 1 / 3)


def test_errors_that_are_zero_at_the_ends_or_negative():
    values, error = G_TAU + 1e-5 * complex_noise(201, 0).real, np.full(201, 1e-5)
    error[[0, -1]], error[7] = 0, -1e-5
    spectrum = mx.maxent(mx.TimeData(values, 20, error=error))
    assert distance(spectrum, mx.maxent(mx.TimeData(values, 20, error=1e-5))) < 1e-6
    assert sum("negative" in note or "exactly zero" in note for note in spectrum.notes) == 2


def correlated(length, seed=0):
    covariance = 1e-10 * np.exp(-abs(TAU[:, None] - TAU) / length)
    return np.linalg.cholesky(covariance) @ complex_noise(201, seed).real, covariance


def test_a_covariance_whitens_correlated_noise():
    noise, covariance = correlated(3.0)
    spectrum = mx.maxent(mx.TimeData(G_TAU + noise, 20, covariance=covariance))
    assert spectrum.fit.chi2 == pytest.approx(1, abs=0.25)
    assert SCALAR.distance(spectrum) < 0.1


def test_correlation_that_was_not_stated_is_found():
    spectrum = mx.maxent(mx.TimeData(G_TAU + correlated(1.0)[0], 20, error=1e-5))
    assert spectrum.noise.smooth_share > 0.8
    assert 3 < spectrum.noise.correlation_length < 30  # e⁻¹ is reached after ten points
    assert any("The noise is correlated" in note for note in spectrum.notes)
    assert SCALAR.distance(spectrum) < 0.1


def test_a_covariance_over_real_and_imaginary_parts_of_a_matrix():
    covariance = 1e-10 * np.kron([[1, 1.2], [1.2, 4]], np.eye(60))
    rows = np.tensordot(np.linalg.cholesky(covariance), complex_noise((120, 2, 2), 0).real, 1)
    data = mx.MatsubaraData(COMPLEX.matsubara(W[:60]) + rows[:60] + 1j * rows[60:], 20, covariance=covariance)
    for method in ("matrix", "auxiliary"):
        spectrum = mx.maxent(data, method)
        assert (spectrum.fit.chi2, spectrum.fit.noise_scale) == (pytest.approx(1, abs=0.2), 1)


def test_a_covariance_that_is_not_positive_is_refused():
    covariance = 1e-10 * (2 * np.eye(201) - np.ones((201, 201)))
    with pytest.raises(mx.InputError, match="not positive semidefinite"):
        mx.maxent(mx.TimeData(G_TAU, 20, covariance=covariance))


@pytest.mark.parametrize("error", [None, 1e-6])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
def test_exact_data(form, error):
    data = SINGLET.data(form, noise=0)
    assert SINGLET.distance(mx.maxent(type(data)(data.values, 20, error=error))) < 0.08


@pytest.mark.parametrize("seed", range(4))
def test_legendre_filtered_noise_does_not_become_spikes(seed):
    from scipy.special import spherical_jn

    order, n = np.arange(40), np.arange(300)[:, None]
    transform = (-1.0) ** n * 1j ** (order + 1) * np.sqrt(2 * order + 1) * spherical_jn(order, (2 * n + 1) * np.pi / 2)
    values = G + transform @ (2e-4 * complex_noise(40, seed).real)
    assert SCALAR.distance(mx.maxent(mx.MatsubaraData(values, 20))) < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_a_fitted_tail_does_not_outweigh_the_measured_points(seed):
    values = G + 1e-4 * complex_noise(300, seed)
    values[60:] = 1 / (1j * W[60:]) + 0.005 / (1j * W[60:]) ** 2 + 1.7 / (1j * W[60:]) ** 3
    assert SCALAR.distance(mx.maxent(mx.MatsubaraData(values, 20))) < 0.3


def test_a_tail_of_zeros_is_no_measurement():
    whole = SINGLET.data(noise=1e-5).values
    g, f = whole[:, 0, 0], np.where(np.arange(100) < 30, whole[:, 0, 1].real, 0)
    spectrum = mx.maxent(mx.nambu(mx.MatsubaraData(g, 20), f))
    assert SINGLET.distance(spectrum) < 0.15
    assert any("cut tail" in note for note in spectrum.notes)
