import pickle
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import maxentaux as mx
from tests.known import COMPLEX, SCALAR, SINGLET, Gaussians


@pytest.fixture(scope="module")
def spectrum():
    return mx.maxent(COMPLEX.data(noise=1e-6))


def test_the_retarded_function_matches_the_closed_form(spectrum):
    omega = np.linspace(-4, 4, 41)
    np.testing.assert_allclose(spectrum.retarded(omega + 0.5j), COMPLEX.green(omega + 0.5j), atol=3e-3)
    np.testing.assert_allclose(spectrum.retarded(omega), COMPLEX.green(omega), atol=0.15)
    retarded = spectrum.retarded(omega)
    np.testing.assert_allclose((retarded.conj().swapaxes(1, 2) - retarded) / (2j * np.pi), spectrum(omega), atol=1e-9)


def test_the_retarded_function_of_bosons():
    bosons, omega = mx.maxent(SCALAR.data(statistics="boson", noise=1e-6)), np.linspace(-3, 3, 13)
    np.testing.assert_allclose(bosons.retarded(omega).imag, np.pi * omega * bosons(omega), atol=1e-9)
    assert bosons.retarded(1.5j) == pytest.approx(SCALAR.matsubara([1.5], "boson")[0], abs=1e-5)


def test_shapes_follow_the_arguments(spectrum):
    scalar = mx.maxent(SCALAR.data())
    assert np.shape(scalar(0.5)) == np.shape(scalar.retarded(0.5)) == np.shape(scalar.weight(0, 1).error) == ()
    assert spectrum(np.zeros((3, 4))).shape == spectrum.band(np.zeros((3, 4)), 0.2).error.shape == (3, 4, 2, 2)
    assert not spectrum(1e6).any()


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.weight(1, 0),
        lambda s: s.band([0], 0),
        lambda s: s.retarded(-1j),
        lambda s: s(np.nan),
        lambda s: s.moment(-1),
    ],
)
def test_bad_arguments_are_refused(spectrum, call):
    with pytest.raises(mx.InputError):
        call(spectrum)


@pytest.mark.parametrize("method", ["matrix", "auxiliary", "auxiliary-symmetric"])
def test_errors_cover_the_exact_weights_without_being_idle(method):
    edges, misses = [-4, -1.5, -0.5, 0, 0.5, 1.5, 4], []
    for seed in range(3):
        for model in (COMPLEX, SINGLET):
            result = mx.maxent(model.data(seed=seed, noise=1e-3), method)
            for low, high in pairwise(edges):
                weight = result.weight(low, high)
                misses += list((abs(weight.value - model.weight(low, high)) / weight.error).ravel())
    assert np.mean(np.array(misses) < 2) > 0.85
    assert np.median(misses) > 0.15


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # the recipe cannot use so precise an F
@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_the_error_of_a_measured_number_is_its_noise_and_its_bias(method):
    """The subtracted spectra share the noise of the diagonal, so that it cancels. Their biases do not."""
    error = np.array([[2e-4, 2e-5], [2e-5, 2e-4]])
    clean, runs = SINGLET.data(noise=0), []
    for seed in range(12):
        values = clean.values + error * (SINGLET.data(noise=1.0, seed=seed).values - clean.values)
        runs.append(mx.maxent(mx.MatsubaraData(values, 20, error=error), method, symmetry="none", fast=True))
    z = 1j * clean.frequencies[6]

    def measured(spectrum):
        return spectrum.retarded(z)[0, 1].real

    misses = np.array([measured(run) for run in runs]) - clean.values[6, 0, 1].real
    assert 0.5 < runs[0].estimate(measured).error / np.sqrt(np.mean(misses**2)) < 2.5


def test_an_estimate_of_a_linear_function_is_its_weight(spectrum):
    estimate, weight = spectrum.estimate(lambda s: s.moment(0)), spectrum.weight()
    np.testing.assert_allclose(estimate.error, weight.error, rtol=1e-3)


def test_errors_shrink_with_the_noise_and_with_a_coarser_resolution():
    noisy, precise = (mx.maxent(SCALAR.data(noise=noise)) for noise in (1e-3, 1e-6))
    assert precise.band(1, 0.3).error < noisy.band(1, 0.3).error / 3
    assert noisy.band(1, 1.0).error < noisy.band(1, 0.3).error / 3


def test_a_default_model_that_fits_does_not_shrink_the_errors():
    data = SCALAR.data(noise=1e-3)
    plain = mx.maxent(data)
    assert mx.maxent(data, default_model=plain).weight(0.5, 1.5).error > 0.7 * plain.weight(0.5, 1.5).error


def test_a_pickled_result_is_equal_frozen_and_has_the_same_errors(spectrum):
    copy = pickle.loads(pickle.dumps(spectrum))
    assert copy == spectrum
    assert not copy.values.flags.writeable
    np.testing.assert_allclose(copy.weight(0, 1).error, spectrum.weight(0, 1).error)


def test_the_scan_runs_from_the_default_model_to_the_best_fit():
    result = mx.maxent(Gaussians(SCALAR.terms).data(), alpha=300.0)
    scan = result.alpha_scan()
    assert np.all(np.diff(scan.alpha) < 0)
    assert np.all(np.diff(scan.chi2) < 0.01)
    assert scan.alpha[scan.chosen] == 300
    np.testing.assert_allclose(scan.values[scan.chosen], result.values, atol=1e-6)


def test_a_result_pickled_by_the_first_release_is_whole():
    """Release 1.0.0 made it by maxent(nambu(g, f)), from some of the frequencies of models.bcs()."""
    old = pickle.loads(Path(__file__).with_name("spectrum_v1.pickle").read_bytes())
    assert old.structure == old.data.structure == mx.Structure(nambu=True, even_frequency_assumed=True)
    assert {"real", "singlet"} <= set(old.symmetries)
    assert old.settings == mx.Settings()
    assert all(check.passed for check in old.checks)

    weight = old.weight(0, 1)
    exact = mx.models.bcs().exact.weight(0, 1).value
    assert np.all(abs(weight.value - exact) < 3 * weight.error)
    assert np.all(weight.error < 0.1 * abs(exact))
    assert pickle.loads(pickle.dumps(old)) == old
