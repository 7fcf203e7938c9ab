import numpy as np
import pytest

import maxentaux as mx
from maxentaux.physics.sign_change import remark_on_sign_change
from tests.known import SINGLET, Gaussians, projector


def test_lead_requires_its_sign_change_and_bounds_the_depairing_weight():
    model = mx.models.lead(noise=1e-3)
    spectrum = mx.maxent(model.data)
    found = mx.pairing(spectrum)
    assert found.sign_change_required is True
    assert "is required by the data" in found.verdict

    window = mx.soft_window(2.5)
    bounds = spectrum.bounds(window, (0, 1))
    assert np.trapezoid(window(model.exact.omega) * model.exact.values[:, 0, 1], model.exact.omega) in bounds
    assert bounds.high - bounds.low < 0.001


def test_bcs_requires_none():
    found = mx.pairing(mx.maxent(mx.models.bcs(noise=1e-3).data, symmetry="singlet"))
    assert found.sign_change_required is False
    assert "required" not in found.verdict


@pytest.mark.parametrize(("noise", "required"), [(1e-4, True), (3e-2, False)])
def test_it_takes_good_data_whatever_the_phase(noise, required):
    turn = np.diag([1, np.exp(2j)])
    density = Gaussians(tuple((turn @ weight @ turn.conj().T, *shape) for weight, *shape in SINGLET.terms))
    spectrum = mx.maxent(density.data(noise=noise, beta=10, count=30), fast=True)
    assert mx.pairing(spectrum).sign_change_required is required


def test_an_even_anomalous_weight_of_one_sign_is_no_sign_change():
    terms = [(projector(1, 0.5), centre, 0.4) for centre in (-1, 1)] + [(0.5 * np.eye(2), 0, 1.5)]
    spectrum = mx.maxent(Gaussians(tuple(terms)).data(beta=10, count=30), fast=True)
    assert mx.pairing(spectrum).sign_change_required is False


def test_a_sign_change_that_only_the_default_model_makes_is_not_claimed():
    grid = np.linspace(-6, 6, 121)
    data = SINGLET.data(noise=3e-2, beta=10, count=30)
    spectrum = mx.maxent(data, grid=grid, default_model=SINGLET(grid) + 1e-4 * np.eye(2))
    found = mx.pairing(spectrum)
    assert found.sign_change is None
    assert found.sign_change_required is False


def test_a_sign_change_that_is_found_but_not_required_is_called_favoured():
    assert "only favoured" in remark_on_sign_change("A₁₂", is_found=True, is_required=False)


@pytest.mark.parametrize(("noise", "required"), [(1e-4, True), (3e-2, False)])
def test_the_thermoelectric_sign_change(noise, required):
    spectrum = mx.maxent(mx.models.thermoelectric(noise).data, fast=True)
    assert mx.transport(spectrum).sign_change_required is required
    assert mx.transport(spectrum, with_error=False).sign_change_required is None


def test_an_exact_spectrum_requires_what_it_shows():
    assert mx.pairing(mx.models.lead().exact).sign_change_required
    assert not mx.pairing(mx.models.bcs().exact).sign_change_required
    assert mx.transport(mx.models.thermoelectric().exact).sign_change_required
