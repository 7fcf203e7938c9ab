"""Known spectra of every kind, continued with default settings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from tests.known import (
    COMPLEX,
    EVEN,
    SCALAR,
    SINGLET,
    Gaussians,
    complex_noise,
    distance,
    matsubara_frequencies,
    projector,
)


@pytest.mark.parametrize("statistics", ["fermion", "boson"])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
@pytest.mark.parametrize(
    ("model", "method"),
    [(SCALAR, "matrix"), (COMPLEX, "matrix"), (COMPLEX, "auxiliary"), (COMPLEX, "auxiliary-symmetric")],
)
def test_every_kind_of_data_by_every_method(model, method, form, statistics):
    spectrum = mx.maxent(model.data(form, noise=1e-5, statistics=statistics), method)
    assert model.distance(spectrum) < (0.12 if method == "matrix" else 0.2)
    np.testing.assert_allclose(spectrum.moment(0), model.weight(), atol=2e-3)
    if method == "matrix" and model is COMPLEX:
        np.testing.assert_array_equal(spectrum.values, spectrum.values.conj().swapaxes(1, 2))
        assert np.linalg.eigvalsh(spectrum.values).min() > -1e-14


@given(
    st.lists(st.tuples(st.floats(0.2, 1), st.floats(-3, 3), st.floats(0.2, 1)), min_size=1, max_size=3),
    st.sampled_from([5.0, 20.0, 100.0]),
    st.sampled_from([1e-3, 1e-5, 1e-7]),
)
def test_any_positive_spectrum_is_fitted_to_its_noise(terms, beta, noise):
    total = sum(weight for weight, _, _ in terms)
    model = Gaussians(tuple((weight / total, centre, width) for weight, centre, width in terms))
    data = model.data(noise=noise, beta=beta, count=int(6 * beta))
    spectrum = mx.maxent(data)
    assert spectrum.values.min() >= 0
    back = spectrum.retarded(1j * data.frequencies)
    assert np.sqrt(np.mean(abs(back - model.matsubara(data.frequencies)) ** 2)) < 1.5 * noise
    np.testing.assert_allclose(spectrum.fit.values, back, atol=0.2 * noise)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("unit", "size"), [(1e3, 1), (1e-3, 1), (1, 1e-6), (11604.5, 1e5)])
@pytest.mark.parametrize("model", [SCALAR, SINGLET])
def test_neither_the_unit_of_energy_nor_the_size_of_the_data_matters(model, unit, size, stated):
    data = model.data(stated=stated)
    scaled = mx.MatsubaraData(data.values * size / unit, 20 / unit, error=1e-4 * size / unit if stated else None)
    spectrum = mx.maxent(scaled)
    assert distance(lambda omega: spectrum(omega * unit) * unit / size, mx.maxent(data)) < 1e-4


def test_the_same_input_gives_the_same_output_whatever_came_before():
    first = mx.maxent(COMPLEX.data())
    mx.maxent(SINGLET.data(seed=1))
    assert mx.maxent(COMPLEX.data()) == first


@pytest.mark.parametrize("form", ["frequency", "time"])
def test_low_temperature_and_a_wide_band(form):
    model = Gaussians(((0.45, -10, 3.0), (0.1, 0.05, 0.1), (0.45, 10, 3.0)))
    if form == "frequency":
        frequencies = (2 * np.unique(np.geomspace(1, 3e4, 200).astype(int)) - 1) * np.pi / 1000
        values = model.matsubara(frequencies) + 1e-6 * complex_noise(len(frequencies), 0)
        data = mx.MatsubaraData(values, 1000, frequencies, 1e-6)
    else:
        tau = 500 * (1 - np.cos(np.linspace(0, np.pi, 300)))
        data = mx.TimeData(model.time(tau, 1000) + 1e-6 * complex_noise(300, 0).real, 1000, tau, 1e-6)
    assert model.distance(mx.maxent(data), span=20) < 0.15


def test_a_spectrum_far_from_zero():
    spectrum = mx.maxent(Gaussians(((1.0, 30, 2.0),)).data(noise=1e-7, beta=2, count=200))
    assert spectrum.moment(1) == pytest.approx(30, rel=1e-3)
    assert spectrum.moment(2) - spectrum.moment(1) ** 2 == pytest.approx(4, rel=0.1)


def test_a_smooth_peak_is_not_split():
    model = Gaussians(((projector(1, 0.1), 3.2, 0.2), (projector(0.1, -1), -3.2, 0.2)))
    for seed in range(4):
        assert model.distance(mx.maxent(model.data(seed=seed, beta=40, count=200))) < 0.4


def test_band_edges_do_not_ring_at_the_fermi_level():
    w = matsubara_frequencies(100, 1000)
    spectrum = mx.maxent(mx.MatsubaraData(2j * (w - np.hypot(w, 1)) + 1e-4 * complex_noise(1000, 0), 100))
    omega = np.linspace(-0.6, 0.6, 121)
    np.testing.assert_allclose(spectrum(omega), 2 / np.pi * np.sqrt(1 - omega**2), rtol=0.05)


@pytest.mark.parametrize("noise", [0, 1e-8, 1e-5])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_discrete_poles_even_without_noise(size, noise):
    poles, vectors = np.array([-2.1, -0.4, 0.9, 3.0]), np.linalg.qr(complex_noise((4, 4), size))[0][:size]
    residues = np.einsum("ak,bk->kab", vectors, vectors.conj())
    values = np.tensordot(1 / (1j * matsubara_frequencies(30, 150)[:, None] - poles), residues, 1)
    spectrum = mx.maxent(mx.MatsubaraData(values + noise * complex_noise(values.shape, 0), 30))
    for pole, residue in zip(poles, residues, strict=True):
        np.testing.assert_allclose(spectrum.weight(pole - 0.4, pole + 0.4).value, residue, atol=0.02)


@pytest.mark.parametrize("pole", [0.0, 1.3])
def test_a_single_pole(pole):
    values = 1 / (1j * matsubara_frequencies(20, 100) - pole) + 1e-5 * complex_noise(100, 0)
    assert mx.maxent(mx.MatsubaraData(values, 20, error=1e-5)).weight(pole - 0.1, pole + 0.1).value > 0.98


@pytest.mark.parametrize(
    ("model", "tau"),
    [(SCALAR, (np.arange(200) + 0.5) / 10), (SCALAR, np.linspace(0.3, 19, 150)), (EVEN, np.linspace(0, 10, 101))],
)
def test_time_on_bin_centres_without_ends_and_on_half_the_interval(model, tau):
    values = model.time(tau, 20) + 1e-6 * complex_noise(len(tau), 0).real
    assert model.distance(mx.maxent(mx.TimeData(values, 20, tau, 1e-6))) < 0.12


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
def test_nambu_data_from_g_and_f(form, method):
    whole = SINGLET.data(form, noise=1e-5)
    g, f = (type(whole)(whole.values[:, 0, j], 20, error=1e-5) for j in range(2))
    spectrum = mx.maxent(mx.nambu(g, f), method)
    assert SINGLET.distance(spectrum) < (0.15 if method == "matrix" else 0.2)
    assert spectrum.fit.chi2 == pytest.approx(1, abs=0.3)
    assert spectrum.fit.noise_scale == 1


@pytest.mark.parametrize("given_as", ["fit", "value"])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
def test_the_static_term_of_bosons(form, given_as):
    model = Gaussians(((0.5, -2, 0.5), (0.5, 2, 0.5)))
    data = model.data(form, noise=1e-5, statistics="boson")
    static = np.full(100, 3 / 20) if form == "time" else 3 * np.eye(100)[0]
    shifted = type(data)(data.values + static, 20, error=1e-5, statistics="boson")
    spectrum = mx.maxent(shifted, constant="fit" if given_as == "fit" else 3)
    assert spectrum.constant == pytest.approx(3, abs=0.01)
    assert model.distance(spectrum) < 0.1


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_a_matrix_self_energy_with_its_constant_fitted_or_given(method):
    constant = np.array([[2, 0.3 - 0.2j], [0.3 + 0.2j, -1]])
    data = mx.MatsubaraData(COMPLEX.data(noise=1e-5).values + constant, 20, error=1e-5)
    fitted, known = mx.self_energy(data, method=method), mx.self_energy(data, constant, method=method)
    estimate = fitted.estimate(lambda spectrum: spectrum.constant)
    assert np.all(abs(estimate.value - constant) < 4 * estimate.error)
    assert estimate.error.max() < 1e-3
    for spectrum in (fitted, known):
        assert COMPLEX.distance(spectrum) < 0.2
        np.testing.assert_allclose(spectrum.retarded(2j), constant + COMPLEX.green(np.array(2j)), atol=1e-4)


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_a_small_element_with_small_errors_is_fitted_with_an_exact_kernel(method):
    """F falls as 1/ω², and its relative errors with it, far below those of G."""
    data = mx.models.lead(1e-3).data
    spectrum = mx.maxent(data, method)
    assert abs((spectrum.retarded(1j * data.frequencies) - spectrum.fit.values) / data.error)[:, 0, 1].max() < 0.2
