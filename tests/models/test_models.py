import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import wofz
from scipy.stats import norm

import maxentaux as mx

MODELS = [mx.models.lead, mx.models.bcs, mx.models.fermi_liquid, mx.models.thermoelectric]


@pytest.mark.parametrize("make", MODELS)
def test_the_data_are_the_transform_of_a_positive_spectrum(make):
    model = make(noise=0)
    assert model.data.error is None
    retarded = model.exact.retarded(1j * model.data.frequencies[:50])
    assert abs(retarded - model.data.values[:50]).max() < 1e-9 * abs(retarded).max()
    values = model.exact.values
    assert (values if values.ndim == 1 else np.linalg.eigvalsh(values)).min() > -1e-12 * values.max()
    assert not np.any(model.exact.weight(0, 1).error)


@pytest.mark.parametrize("make", MODELS)
def test_the_noise_is_seeded_and_as_large_as_stated(make):
    model = make(1e-3, seed=3)
    assert model == make(1e-3, seed=3)
    assert model != make(1e-3, seed=4)
    assert np.std((model.data.values - model.exact.data.values).real / model.data.error) == pytest.approx(1, abs=0.15)


def test_bcs_has_the_closed_form_green_function():
    data, gap = mx.models.bcs(0, gap=0.5).data, 0.5
    root, band = np.hypot(data.frequencies, gap), np.sqrt(25**2 - gap**2)
    common = -np.arctan(band / root) / (root * band)
    assert data.values[:, 0, 0] == pytest.approx(1j * data.frequencies * common, rel=2e-3)
    assert data.values[:, 0, 1] == pytest.approx(gap * common, rel=2e-3)


def test_lead_changes_sign_where_the_independent_solution_does():
    exact = mx.models.lead().exact
    assert exact.moment(0) == pytest.approx(np.eye(2))
    assert exact(2.515)[0, 1] > 0 > exact(2.535)[0, 1]


@pytest.mark.parametrize("options", [{"noise": -1}, {"noise": np.nan}, {"seed": -1}, {"gap": 0}, {"gap": 20}])
def test_bad_input_is_refused(options):
    with pytest.raises(mx.InputError, match=next(iter(options))):
        mx.models.bcs(**options)


def test_the_noise_of_the_self_energy_is_that_of_g_over_its_square():
    data = mx.models.fermi_liquid(1e-4).data
    # At high frequencies G = 1/iω.
    assert data.error[-1] == pytest.approx(1e-4 * data.frequencies[-1] ** 2, rel=0.01)


def test_the_thermoelectric_bubble_at_zero_frequency():
    energy = np.linspace(-3, 3, 601)
    density = 0.6 * norm.pdf(energy, 0.6, 0.6) + 0.4 * norm.pdf(energy, -3.5, 0.8)
    integrand = density**2 * 10 / (2 * np.cosh(5 * energy)) ** 2
    expected = [[np.trapezoid(integrand * energy ** (a + b), energy) for b in (0, 1)] for a in (0, 1)]
    np.testing.assert_allclose(mx.models.thermoelectric().exact(0.0), expected, rtol=1e-3)


@given(st.floats(-np.pi, np.pi), st.floats(-np.pi, np.pi), st.floats(0.01, 2))
def test_the_data_are_the_broadened_resolvent_of_the_hamiltonian(kx, ky, gap):
    xi, delta = 0.5 - 2 * (np.cos(kx) + np.cos(ky)), gap * (np.cos(kx) - np.cos(ky)) / 2
    energies, vectors = np.linalg.eigh([[xi, delta], [delta, -xi]])
    data, scale = mx.models.dwave((kx, ky), noise=0, gap=gap).data, np.sqrt(2) * 0.08 * (1 + energies[1])
    poles = -1j * np.sqrt(np.pi) / scale * wofz((1j * data.frequencies[:, None] - energies) / scale)
    np.testing.assert_allclose(data.values, (vectors * poles[:, None]) @ vectors.T, atol=3e-3 * abs(poles).max())


def test_the_noise_is_as_stated():
    model = mx.models.dwave((2, 1), noise=1e-3, seed=4)
    residuals = ((model.data.values - model.exact.data.values) / model.data.error)[:, 0]
    np.testing.assert_allclose([*residuals.real.std(axis=0), residuals[:, 0].imag.std()], 1, atol=0.15)


def test_the_path_follows_the_fermi_surface_through_the_node():
    momenta, ticks = mx.models.dwave_path(3)
    assert (momenta.shape, list(ticks)) == ((13, 2), [0, 3, 6, 9, 12])
    np.testing.assert_allclose(np.cos(momenta[3:10]).sum(axis=1), 0.25)
    np.testing.assert_allclose(momenta, momenta[::-1, ::-1])


def test_wrong_calls():
    with pytest.raises(mx.InputError, match="one momentum"):
        mx.models.dwave([1, 2, 3])
    with pytest.raises(mx.InputError, match="steps is 0"):
        mx.models.dwave_path(0)
