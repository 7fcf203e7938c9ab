"""A norm, moments and a constant that were measured: given as an `Estimate`, or brought along by the data."""

import pickle

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.batch.folder import fingerprint
from tests.known import COMPLEX, SCALAR, complex_noise
from tests.physics.test_eliashberg import noisy_lead

FIRST_MOMENT = 0.0  # of SCALAR
CONSTANT = 0.7


def noisy():
    return SCALAR.data(noise=3e-3, count=30)


def noisy_sigma():
    return mx.MatsubaraData(CONSTANT + noisy().values, 20, error=3e-3)


def constant(spectrum):
    return spectrum.estimate(lambda changed: changed.constant)


CASES = {
    "norm": (lambda known: mx.maxent(noisy(), norm=known), lambda result: result.weight(), 1.0),
    "moments": (
        lambda known: mx.maxent(noisy(), moments=[known]),
        lambda result: result.estimate(lambda changed: changed.moment(1)),
        FIRST_MOMENT,
    ),
    "constant": (lambda known: mx.self_energy(noisy_sigma(), known), constant, CONSTANT),
}


@pytest.mark.parametrize("name", CASES)
def test_a_precise_measurement_gives_the_result_its_value_and_its_error(name):
    continued, quantity, exact = CASES[name]
    found = quantity(continued(mx.Estimate(exact + 1e-4, 1e-4)))
    assert found.value == pytest.approx(exact + 1e-4, abs=5e-5)
    assert 1e-4 < found.error < 2e-4  # the draws take the noise 1.5 times


@pytest.mark.parametrize("name", CASES)
def test_a_poor_measurement_yields_to_the_data(name):
    continued, quantity, exact = CASES[name]
    found = quantity(continued(mx.Estimate(exact + 0.5, 0.5)))
    assert abs(found.value - exact) < 0.1
    assert abs(found.value - exact) < 3 * found.error


def test_an_estimate_without_an_error_is_a_plain_number():
    assert mx.Settings(norm=mx.Estimate(1.0, 0.0)) == mx.Settings(norm=1.0)


@pytest.mark.parametrize("error", [-0.1, np.nan, [0.1, 0.1]])
def test_a_bad_error_is_refused(error):
    with pytest.raises(mx.InputError, match="error of norm"):
        mx.Settings(norm=mx.Estimate(1.0, error))


@pytest.mark.parametrize("stated", [True, False])
def test_a_measured_matrix_need_be_hermitian_only_within_its_noise(stated):
    measured = COMPLEX.weight() + 1e-3 * complex_noise((2, 2), 1)
    spectrum = mx.maxent(COMPLEX.data(noise=1e-3), norm=mx.Estimate(measured, 1e-3) if stated else measured, fast=True)
    weight = spectrum.weight()
    assert np.all(abs(weight.value - COMPLEX.weight()) < 4 * weight.error)


def test_a_matrix_that_is_far_from_hermitian_is_refused():
    with pytest.raises(mx.InputError, match="Hermitian within its noise"):
        mx.maxent(COMPLEX.data(), norm=mx.Estimate(np.array([[1, 0.1], [0, 1]]), 1e-3))


def test_estimates_survive_a_file_and_a_pickle(tmp_path, forbid_solving):
    known = {
        "constant": mx.Estimate(CONSTANT, 2e-3),
        "norm": mx.Estimate(1.0, 3e-3),
        "moments": [mx.Estimate(FIRST_MOMENT, 0.01)],
    }
    sigma = mx.self_energy(noisy_sigma(), **known)
    mx.save(sigma, tmp_path / "result.h5")
    pickled = pickle.dumps(sigma)
    forbid_solving(draws=True)
    for restored in (mx.load_result(tmp_path / "result.h5"), pickle.loads(pickled)):
        assert restored == sigma
        assert restored.settings == mx.Settings(**known)
        assert restored.settings.norm.error == 3e-3
        assert constant(restored) == constant(sigma)
        assert fingerprint(restored.data, restored.settings) == fingerprint(sigma.data, sigma.settings)


def test_a_batch_tells_two_errors_apart():
    first, second = (fingerprint(noisy(), mx.Settings(norm=mx.Estimate(1.0, error))) for error in (0.01, 0.010001))
    assert first != second


def test_the_green_function_of_z_and_delta_has_the_norm_one():
    z, delta = noisy_lead(0)
    spectrum = mx.maxent(mx.from_eliashberg(z, delta, 50, error=1e-4))
    np.testing.assert_allclose(spectrum.weight().value, np.eye(2), atol=1e-5)
    assert "The norm 1 of a Green function entered the fit." in spectrum.notes
    assert spectrum.settings.norm is None
