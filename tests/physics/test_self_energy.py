import numpy as np
import pytest

import maxentaux as mx
from maxentaux.physics.self_energy import from_first_frequencies
from maxentaux.report.analysis import Analysis, Presentation
from tests.known import complex_noise, matsubara_frequencies

TAU_X, TAU_Z = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1])


def test_quasiparticle_weight_of_poles(pole_spectrum):
    poles, weights = np.array([-2.0, 3.0]), np.array([[[1, 0.5j], [-0.5j, 2]], [[2, 0.3], [0.3, 1]]])
    expected = np.linalg.inv(np.eye(2) + np.tensordot(poles**-2, weights, 1))
    spectrum = pole_spectrum(poles, weights, beta=200, constant=np.eye(2))
    assert mx.quasiparticle_weight(spectrum).value == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("resolution", [None, 0.5])
def test_quasiparticle_weight_where_the_spectrum_does_not_vanish(given_spectrum, resolution):
    omega, width = np.linspace(-8, 8, 1600), resolution or 0.1
    spectrum = given_spectrum(omega, np.exp(-(omega**2) / 2) / np.sqrt(2 * np.pi) / 2, beta=10, constant=0.0)
    # The Hilbert transform of a normal distribution has the slope 1/variance, and variances add.
    expected = 1 / (1 - 0.5 / (1 + width**2))
    assert mx.quasiparticle_weight(spectrum, resolution).value == pytest.approx(expected, rel=1e-4)


def test_the_continued_quasiparticle_weight_is_right_within_its_error():
    model = mx.models.fermi_liquid()
    expected = 1 / (1 - np.diff(model.exact.retarded([-0.01, 0.01]).real).item() / 0.02)
    sigma = mx.self_energy(model.data)
    weight = mx.quasiparticle_weight(sigma)
    assert weight.value == pytest.approx(expected, rel=0.05)
    assert abs(weight.value - expected) < 3 * weight.error < 0.15 * expected
    # The data bound a ripple of the width T only loosely, and one of thrice that width well.
    fine, coarser = (mx.quasiparticle_weight(sigma, width / model.data.beta) for width in (1, 3))
    assert fine.value == weight.value and weight.error < fine.error
    assert abs(coarser.value - mx.quasiparticle_weight(model.exact, 3 / model.data.beta).value) < 3 * coarser.error
    assert coarser.error < 0.05 * expected


@pytest.mark.parametrize("position", [0.5, 0.8, 2])
def test_the_error_of_the_quasiparticle_weight_covers_the_slope_at_zero_beside_a_close_pole(position):
    z = 1j * matsubara_frequencies(20, 300)
    values = 0.2 * z / (z**2 - position**2) + z / (z**2 - 9) + 1e-4 * complex_noise(300, 0)
    weight = mx.quasiparticle_weight(mx.self_energy(mx.MatsubaraData(values, 20)))
    assert abs(weight.value - 1 / (1 + 0.2 / position**2 + 1 / 9)) < 2 * weight.error < 0.2


def test_z_phi_and_delta_of_a_pair_of_poles(pole_spectrum):
    weights = np.array([np.eye(2) + 0.4 * TAU_X, np.eye(2) - 0.4 * TAU_X]) / 2
    spectrum = pole_spectrum(np.array([2.0, -2]), weights, beta=200, constant=0.7 * TAU_Z + 0.05 * TAU_X)
    omega = np.array([0, 0.5, 3 + 1j])
    z, phi = 1 + 1 / (4 - omega**2), 0.05 - 0.8 / (4 - omega**2)
    result = mx.nambu_self_energy(spectrum, omega)
    assert np.array([result.z, result.phi, result.delta]) == pytest.approx(np.array([z, phi, phi / z]), abs=1e-5)
    assert mx.nambu_self_energy(spectrum, omega[2], with_error=True).delta.value == pytest.approx(result.delta[2])


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_a_continued_nambu_self_energy(given_spectrum, method):
    omega, z = np.linspace(-8, 8, 400), np.linspace(0, 2, 9) + 0.5j
    above, below = (np.exp(-((omega - centre) ** 2) / 0.5)[:, None, None] for centre in (2, -2))
    values = above * (np.eye(2) - 0.4 * TAU_X) + below * (np.eye(2) + 0.4 * TAU_X)
    exact = given_spectrum(omega, values, beta=20, constant=0.7 * TAU_Z - 0.1 * TAU_X, count=200)
    noise = 1e-4 * np.random.default_rng(0).standard_normal((200, 2, 2, 2)) @ [1, 1j]
    spectrum = mx.self_energy(mx.MatsubaraData(exact.data.values + noise, 20, error=1e-4), method=method)
    gap = mx.nambu_self_energy(spectrum, z, with_error=True).delta
    assert np.all(abs(gap.value - mx.nambu_self_energy(exact, z).delta) < 3 * gap.error)
    assert np.median(gap.error) < 0.1 * abs(gap.value[0])


def test_lattice_spectrum_of_one_band(pole_spectrum):
    spectrum = pole_spectrum(np.array([1.0]), np.array([0.5]), constant=0.3)
    bands, z = np.arange(6.0).reshape(2, 3), np.linspace(-2, 2, 7) + 0.1j
    expected = -(1 / (z + 0.2 - bands[..., None] - 0.3 - 0.5 / (z - 1))).imag / np.pi
    assert mx.lattice_spectrum(spectrum, bands, z, mu=0.2) == pytest.approx(expected, rel=1e-4)


def test_lattice_spectrum_equals_that_of_the_band_coupled_to_a_bath(pole_spectrum):
    coupling, h, z = np.array([0.6, 0.3j]), np.array([[0.2, 0.5 - 0.1j], [0.5 + 0.1j, -0.4]]), 0.3 + 0.2j
    spectrum = pole_spectrum(np.array([1.0]), np.outer(coupling, coupling.conj())[None], constant=np.zeros((2, 2)))
    whole = np.block([[h - 0.1 * TAU_Z, coupling[:, None]], [coupling.conj(), 1]])
    energies, states = np.linalg.eigh(whole)
    expected = (states * -(1 / (z - energies)).imag / np.pi @ states.conj().T)[:2, :2]
    assert mx.lattice_spectrum(spectrum, [h], z, mu=0.1 * TAU_Z)[0] == pytest.approx(expected, abs=1e-5)
    with pytest.raises(mx.InputError, match="Hermitian"):
        mx.lattice_spectrum(spectrum, np.triu(h), z)
    with pytest.raises(mx.InputError, match="last two axes"):
        mx.lattice_spectrum(spectrum, np.zeros(5), z)


def test_a_green_function_is_not_taken_for_a_self_energy():
    green = mx.models.bcs().exact
    for call in (mx.quasiparticle_weight, lambda s: mx.nambu_self_energy(s, 1), lambda s: mx.lattice_spectrum(s, 0, 1)):
        with pytest.raises(mx.InputError, match="self_energy"):
            call(green)


@pytest.mark.parametrize("constant", [0.0, 1.0])
def test_what_dyson_gives_is_continued_as_a_self_energy_by_maxent_too(constant):
    z = 1j * (2 * np.arange(60) + 1) * np.pi / 10
    sigma = constant + 1 / (z + 2j)
    noise = 1e-6 * np.random.default_rng(0).standard_normal((60, 2)) @ [1, 1j]
    data = mx.dyson(mx.MatsubaraData(1 / (z - sigma) + noise, 10, error=1e-6), 1 / z)
    spectrum = mx.maxent(data, fast=True)
    assert spectrum.structure.self_energy
    assert spectrum.constant == pytest.approx(constant, abs=1e-2)
    np.testing.assert_array_equal(spectrum.values, mx.self_energy(data, fast=True).values)


# The pairing glue, the mass and the scattering rate


def paired_self_energy(instantaneous, phase=1.0, noise=1e-5):
    """Modes at ±0.5 and ±3, which give 0.4 and 0.2 to φ(0)."""
    z = 1j * np.pi / 40 * np.arange(1, 400, 2)
    normal = sum(weight * (1 / (z - place) + 1 / (z + place)) for place, weight in ((0.5, 0.2), (3.0, 1.5)))
    anomalous = instantaneous + sum(share * place**2 / (place**2 - z**2) for place, share in ((0.5, 0.4), (3.0, 0.2)))
    scatter = noise * np.random.default_rng(0).standard_normal((3, len(z)))
    data = mx.MatsubaraData(normal + scatter[0] + 1j * scatter[1], 40, error=noise)
    return mx.self_energy(mx.nambu(data, phase * (anomalous.real + scatter[2])))


@pytest.mark.parametrize(("instantaneous", "phase"), [(0.2, 1.0), (0.0, -1.0), (-0.15, np.exp(0.7j))])
def test_the_glue_of_two_modes(instantaneous, phase):
    glue = mx.pairing_glue(paired_self_energy(instantaneous, phase), [1.2, np.inf])
    static = instantaneous + 0.6
    assert glue.static.value == pytest.approx(phase * static, abs=3 * glue.static.error)
    assert glue.instantaneous.value == pytest.approx(
        instantaneous / static, abs=min(0.03, 3 * glue.instantaneous.error)
    )
    assert np.all(abs(glue.cumulative.value - np.array([0.4, 0.6]) / static) < 3 * glue.cumulative.error)
    assert glue.cumulative.value[1] == pytest.approx(1 - glue.instantaneous.value)


def test_the_glue_needs_an_anomalous_self_energy():
    for spectrum in (mx.models.bcs().exact, mx.models.fermi_liquid().exact):
        with pytest.raises(mx.InputError, match="pairing_glue needs"):
            mx.pairing_glue(spectrum, 1.0)


def test_mass_and_rate_of_a_damped_level():
    """Σ = 2/(z + 2i) has −Im Σ(0) = 1, and the slope 1/2."""
    z = 1j * np.pi / 40 * np.arange(1, 400, 2)
    noise = 1e-5 * np.random.default_rng(0).standard_normal(400).view(complex)
    spectrum = mx.self_energy(mx.MatsubaraData(2 / (z + 2j) + noise, 40, error=1e-5))
    rate, mass = mx.scattering_rate(spectrum), mx.mass_enhancement(spectrum)
    assert rate.value == pytest.approx(1, abs=3 * rate.error) and rate.error < 0.1
    assert mass.value == pytest.approx(0.5, abs=3 * mass.error)
    customary_mass, customary_rate = from_first_frequencies(spectrum)
    assert (customary_mass.value[0, 0], customary_rate.value[0, 0]) == pytest.approx((0.5, 1), abs=0.03)


def test_a_narrow_peak_on_a_broad_one_bounds_the_rate_only_from_below():
    z = 1j * np.pi / 8 * np.arange(1, 400, 2)
    noise = 1e-3 * np.random.default_rng(0).standard_normal(400).view(complex)
    spectrum = mx.self_energy(mx.MatsubaraData(1 / (z + 1j) + 0.1 / (z + 0.005j) + noise, 8, error=1e-3))
    assert mx.scattering_rate(spectrum).error == np.inf
    assert mx.mass_enhancement(spectrum).error == np.inf
    assert 1 < Analysis(spectrum, Presentation()).columns["scattering_rate"].lower < 1 + 0.1 / 0.005


@pytest.mark.parametrize("feature", [-0.03, 0.03])
def test_the_error_of_a_bad_metals_mass_covers_structure_below_the_thermal_scale(feature):
    """A level of width 2 with a dip or a peak of width 0.1 ≪ πT, against the exact slope averaged over T."""
    beta, levels = 8, [(2.0, 2.0), (feature, 0.1)]
    z = 1j * np.pi / beta * np.arange(1, 400, 2)
    noise = 3e-3 * np.random.default_rng(0).standard_normal(400).view(complex)
    sigma = sum(weight / (z + 1j * width) for weight, width in levels)
    spectrum = mx.self_energy(mx.MatsubaraData(sigma + noise, beta, error=3e-3))

    omega = np.linspace(-6, 6, 601) / beta
    slope = sum(-weight / (omega + 1j * width) ** 2 for weight, width in levels).real
    exact = 1 - np.average(slope, weights=np.exp(-((beta * omega) ** 2) / 2))
    mass = mx.mass_enhancement(spectrum)
    assert mass.value == pytest.approx(exact, abs=3 * mass.error) and mass.error < 0.5
    assert mx.quasiparticle_weight(spectrum).error * mass.value**2 == pytest.approx(mass.error, rel=0.2)
