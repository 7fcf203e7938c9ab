import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx

OMEGA = np.linspace(0, 5, 101)


def sign_changes(values):
    return OMEGA[1:][np.diff(values > 0)]


def test_the_thermoelectric_model():
    exact = mx.models.thermoelectric().exact
    spectra = [mx.maxent(mx.models.thermoelectric(1e-4, seed).data) for seed in range(10)]
    for spectrum in spectra:
        curves = mx.transport(spectrum, OMEGA)
        assert curves.thermal_conductivity.value.min() >= 0
        assert sign_changes(curves.thermoelectric.value) == pytest.approx(sign_changes(exact(OMEGA)[:, 0, 1]), abs=0.3)
    (l11, l12), _ = exact(0)
    assert [mx.transport(s).seebeck.value for s in spectra] == pytest.approx([-10 * l12 / l11] * 10, rel=0.1)


@pytest.mark.filterwarnings("ignore:After the auxiliary subtraction")
@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_the_errors_cover_the_exact_coefficients(method):
    model = mx.models.thermoelectric()
    found, exact = (mx.transport(s, [0, 1, 4]) for s in (mx.maxent(model.data, method=method), model.exact))
    for name in ("conductivity", "thermoelectric", "seebeck", "thermal_conductivity"):
        estimate = getattr(found, name)
        assert np.all(abs(estimate.value - getattr(exact, name).value) < 3 * estimate.error)
    assert found.thermoelectric.value[1] > 0 > found.thermoelectric.value[2] + 3 * found.thermoelectric.error[2]
    if method == "matrix":
        assert found.seebeck.error[0] < 0.3 * abs(found.seebeck.value[0])


@given(st.floats(-3, 3), st.floats(0.1, 2), st.sampled_from([-1.0, 1.0, 2.0]))
def test_carriers_of_known_mean_energy_and_spread(given_spectrum, mean, spread, charge):
    omega, moments = np.linspace(-5, 5, 11), np.array([[1, mean], [mean, mean**2 + spread**2]])
    result = mx.transport(given_spectrum(omega, np.ones((11, 1, 1)) * moments, 10, "boson"), charge=charge)
    assert result.conductivity.value == pytest.approx(np.pi * charge**2)
    assert result.thermoelectric.value == pytest.approx(np.pi * mean)
    assert result.seebeck.value == pytest.approx(10 * mean / charge)
    assert result.thermal_conductivity.value == pytest.approx(10 * np.pi * spread**2)


def test_a_scalar_spectrum_gives_the_conductivity_alone(given_spectrum):
    omega = np.linspace(-8, 8, 1601)
    spectrum = given_spectrum(omega, np.exp(-(omega**2) / 2), 10, "boson")
    result = mx.transport(spectrum, [0, 100], resolution=0.75)
    assert result.conductivity.value == pytest.approx([np.pi / 1.25, 0], abs=1e-4)
    assert result.seebeck is None
    assert mx.conductivity(spectrum, 1).real == pytest.approx(np.pi * np.exp(-0.5))


def test_the_hall_conductivity_of_free_electrons_in_a_field(pole_spectrum):
    cyclotron, z = 0.8, np.array([0.3j, 1 + 0.3j])
    # For charge −1 and B along +z, [v_x, v_y] = −iω_c, so v_x − i v_y lowers the Landau level.
    lower = np.diag(np.sqrt(np.arange(1, 3)), 1)
    velocity = np.sqrt(cyclotron / 2) * np.array([lower + lower.T, 1j * (lower - lower.T)])
    assert (velocity[0] @ velocity[1] - velocity[1] @ velocity[0])[0, 0] == pytest.approx(-1j * cyclotron)
    weight = np.outer(velocity[:, 0, 1], velocity[:, 1, 0]) / cyclotron
    spectrum = pole_spectrum(np.array([cyclotron, -cyclotron]), np.array([weight, weight.T]), statistics="boson")
    # Newton's law, dv/dt = −(E + v × B), and j = −v.
    expected = np.linalg.inv(-1j * z[:, None, None] * np.eye(2) + cyclotron * np.array([[0, 1], [-1, 0]]))
    assert mx.conductivity(spectrum, z) == pytest.approx(expected, abs=1e-4)


def test_a_static_term_is_a_drude_weight(given_spectrum):
    spectrum = given_spectrum(np.linspace(-1, 1, 5), np.zeros(5), statistics="boson", constant=0.5)
    assert mx.conductivity(spectrum, [0, 2], charge=2) == pytest.approx([0, 1j])


def test_bad_input_is_refused(given_spectrum):
    currents = mx.models.thermoelectric().exact
    three = given_spectrum(np.arange(5.0), np.ones((5, 3, 3)), statistics="boson")
    for call, message in [
        (lambda: mx.transport(mx.models.bcs().exact), "bosons"),
        (lambda: mx.transport(three), "one direction"),
        (lambda: mx.transport(currents, charge=0), "charge"),
        (lambda: mx.transport(currents, resolution=0), "resolution"),
        (lambda: mx.conductivity(currents, 0, with_error=True), "resolution"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            call()
