import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import voigt_profile

import maxentaux as mx

OMEGA = np.linspace(0, 5, 101)


def sign_changes(values):
    return OMEGA[1:][np.diff(values > 0)]


def test_the_thermoelectric_model():
    exact = mx.models.thermoelectric().exact
    spectra = [mx.maxent(mx.models.thermoelectric(1e-4, seed).data) for seed in range(10)]
    for spectrum in spectra:
        curves = mx.transport(spectrum, OMEGA, with_error=False)
        assert curves.thermal_conductivity.min() >= 0
        assert sign_changes(curves.thermoelectric) == pytest.approx(sign_changes(exact(OMEGA)[:, 0, 1]), abs=0.3)
    (l11, l12), _ = exact(0)
    assert [mx.transport(s, with_error=False).seebeck for s in spectra] == pytest.approx(
        [-10 * l12 / l11] * 10, rel=0.1
    )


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
        (lambda: mx.transport(three), "magnetotransport"),
        (lambda: mx.transport(currents, charge=0), "charge"),
        (lambda: mx.transport(currents, resolution=0), "resolution"),
        (lambda: mx.conductivity(currents, 1.0, with_error=True), "resolution"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            call()


# dc values, the condensate and magnetotransport

QUARTER_TURN = np.array([[0, 1], [-1, 0]])


def continued(chi, beta, noise=1e-5):
    values = chi + noise * np.random.default_rng(0).normal(size=chi.shape)
    return mx.maxent(mx.MatsubaraData(values, beta, error=noise, statistics="boson"))


def drude(rate, beta):
    return continued(rate / (rate + 2 * np.pi * np.arange(100) / beta), beta)


def test_the_resistivity_of_a_fermi_liquid_rises_as_the_square():
    betas = np.array([10, 20, 40])
    found = [mx.transport(drude(5 / beta**2, beta)) for beta in betas]
    assert np.polyfit(np.log(betas), np.log([dc.conductivity.value for dc in found]), 1)[0] == pytest.approx(2, abs=0.2)
    for dc, exact in zip(found, betas**2 / 5, strict=True):
        assert dc.conductivity.value == pytest.approx(exact, rel=0.3)
        assert 0 < dc.lower_limit < exact


def test_a_broad_peak_needs_no_limit():
    spectrum = drude(2.0, 10)
    dc = mx.transport(spectrum)
    assert dc.lower_limit is None and dc.resolution == 0
    assert dc.conductivity.value == pytest.approx(0.5, abs=3 * dc.conductivity.error) and dc.conductivity.error < 0.15
    assert mx.conductivity(spectrum, 0, with_error=True).value == pytest.approx(dc.conductivity.value)


def test_the_stiffness_and_the_condensate_of_mattis_and_bardeen():
    beta, gap, rate = 10, 0.5, 5.0
    omega, nu = np.pi / beta * np.arange(-39999, 40000, 2), 2 * np.pi / beta * np.arange(80)
    here, there = np.hypot(omega, gap), np.hypot(omega + nu[:, None], gap)
    coherence = 1 - (omega * (omega + nu[:, None]) - gap**2) / (here * there)
    kernel = np.pi / beta * (coherence / (here + there + rate)).sum(1)
    spectrum = continued(1 - kernel, beta)
    stiffness = mx.superfluid_stiffness(spectrum, 1)
    assert stiffness.value == pytest.approx(kernel[0], abs=min(0.01 * kernel[0], 3 * stiffness.error))
    assert mx.conductivity(spectrum, 1j * nu[1:4], diamagnetic=1) == pytest.approx(kernel[1:4] / nu[1:4], rel=1e-3)


@pytest.mark.parametrize("rate", [0.1, 1.0])
def test_the_hall_coefficient_of_a_drude_metal(rate):
    nu, field = 2 * np.pi * np.arange(100)[:, None, None] / 10, 0.1 * rate
    sigma = np.linalg.inv((nu + rate) * np.eye(2) + field * QUARTER_TURN)
    hall = mx.magnetotransport(continued(np.eye(2) - nu * sigma, 10), field).hall
    assert hall.value == pytest.approx(-1, abs=min(0.1, 3 * hall.error))


def test_nernst_and_righi_leduc_of_two_kinds_of_carriers():
    """Against the gradients that Boltzmann's equations need for no current to flow."""
    temperature, field, charge = 0.1, 0.3, -1.0
    energies, rates = (-0.1, 0.3), (1.0, 2.5)
    nu = 2 * np.pi * temperature * np.arange(100)[:, None, None]
    chi, onsager = 0, 0
    for energy, rate in zip(energies, rates, strict=True):
        vertices = np.outer([1, energy], [1, energy])
        mobility = np.linalg.inv((nu + rate) * np.eye(2) + field * QUARTER_TURN)
        chi = chi + np.kron(vertices, np.eye(2) - nu * mobility)
        onsager = onsager + np.kron(vertices, mobility[0])

    def forces(gradient):
        """qE and −∇T/T, at zero particle current."""
        thermal = -np.array(gradient) / temperature
        return np.append(np.linalg.solve(onsager[:2, :2], -onsager[:2, 2:] @ thermal), thermal)

    electric = forces([1, 0])[:2] / charge
    heat_along_y = [(onsager @ forces(gradient))[3] for gradient in np.eye(2)]
    exact = {
        "seebeck": electric[0],
        "nernst": -electric[1] / field,
        "righi_leduc": -heat_along_y[0] / heat_along_y[1] / field,
        "thermal_conductivity": -(onsager @ forces([1, 0]))[2],
    }
    found = mx.magnetotransport(continued(chi, 1 / temperature, 1e-6), field, charge)
    for name, value in exact.items():
        estimate = getattr(found, name)
        assert estimate.value == pytest.approx(value, abs=min(3 * estimate.error, 0.15 * abs(value))), name


def test_a_narrow_peak_that_noise_blurs_into_a_broad_one_has_only_a_lower_limit():
    nu = 2 * np.pi * np.arange(80) / 10
    spectrum = continued(0.03 * 0.01 / (0.01 + nu) + 1 / (1 + nu), 10, 3e-3)
    dc = mx.transport(spectrum)
    exact = 0.03 / 0.01 + 1
    assert dc.conductivity.value < exact / 2  # the data cannot show it
    assert 0 < dc.lower_limit < exact
    assert dc.conductivity.error == mx.conductivity(spectrum, 0, with_error=True).error == np.inf
    assert np.isfinite(mx.transport(spectrum, [0, 1]).conductivity.error).tolist() == [False, True]

    average = mx.transport(spectrum, resolution=0.2).conductivity
    assert average.value == pytest.approx(np.pi * voigt_profile(0, 0.2, [0.01, 1]) @ [0.03, 1], abs=2 * average.error)
    assert average.error < 0.3


def test_only_ratios_of_dc_values_are_bounded_beside_an_unresolved_peak():
    nu, field, energy = 2 * np.pi * np.arange(80)[:, None, None] / 10, 0.001, 0.2
    vertices = np.array([[1, energy], [energy, energy**2 + 0.03]])
    dc = mx.transport(continued(vertices * 0.01 / (nu + 0.01), 10))
    assert dc.thermoelectric.error == dc.thermal_conductivity.error == np.inf
    assert dc.seebeck.value == pytest.approx(-10 * energy, abs=3 * dc.seebeck.error) and dc.seebeck.error < 0.5

    mobility = np.linalg.inv((nu + 0.01) * np.eye(2) + field * QUARTER_TURN)
    found = mx.magnetotransport(continued(np.kron(vertices, np.eye(2) - nu * mobility), 10), field)
    assert found.nernst.error == found.thermal_conductivity.error == found.righi_leduc.error == np.inf
    assert np.isfinite([found.resistivity.error, found.hall.error, found.seebeck.error]).all()
