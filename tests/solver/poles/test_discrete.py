"""Spectra of real poles, whose data have closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import spherical_in

import maxentaux as mx
from tests.known import SCALAR, complex_noise, matsubara_frequencies, random_unitary

BETA = 20
Z = 1j * matsubara_frequencies(BETA, 150)
POSITIONS = np.array([-2.3, -0.7, 0.5, 1.9])
WEIGHTS = np.array([0.2, 0.3, 0.15, 0.35])


def in_frequency(noise=0.0, seed=0, positions=POSITIONS, weights=WEIGHTS, constant=0.0):
    values = constant + np.tensordot(1 / (Z[:, None] - positions), weights, 1)
    return mx.MatsubaraData(values + noise * complex_noise(values.shape, seed), BETA)


def in_time(tau):
    return mx.TimeData(-np.exp(-np.outer(tau, POSITIONS)) / (1 + np.exp(-BETA * POSITIONS)) @ WEIGHTS, BETA, tau)


def in_legendre_coefficients():
    order, half = np.arange(60)[:, None], BETA * POSITIONS / 2
    kernel = np.sqrt(2 * order + 1) * np.sign(-half) ** order * spherical_in(order, abs(half)) / (2 * np.cosh(half))
    return mx.LegendreData(-BETA * kernel @ WEIGHTS, BETA)


def few_frequencies():
    """As a discrete Lehmann representation keeps them."""
    frequencies = (2 * np.unique(np.geomspace(1, 300, 30).astype(int)) - 1) * np.pi / BETA
    return mx.MatsubaraData(1 / (1j * frequencies[:, None] - POSITIONS) @ WEIGHTS, BETA, frequencies)


FORMS = {
    "frequency": in_frequency,
    "time": lambda: in_time(np.linspace(0, BETA, 301)),
    "few times": lambda: in_time(BETA * np.sin(np.linspace(0, np.pi / 2, 32)) ** 2),
    "legendre": in_legendre_coefficients,
    "few frequencies": few_frequencies,
}


@pytest.mark.parametrize("form", FORMS)
def test_exact_data_of_any_kind_give_the_poles(form):
    poles = mx.maxent(FORMS[form]()).poles
    np.testing.assert_allclose(poles.positions.value, POSITIONS, atol=1e-7)
    np.testing.assert_allclose(poles.weights.value, WEIGHTS, atol=1e-7)


def test_better_data_give_better_poles_within_their_errors():
    errors = []
    for noise in (1e-6, 1e-8, 1e-10):  # no smaller relative error is believed
        positions = mx.maxent(in_frequency(noise)).poles.positions
        assert np.all(abs(positions.value - POSITIONS) < 4 * positions.error)
        errors.append(positions.error.max())
    assert np.all(np.divide(errors[1:], errors[:-1]) < 0.05)


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(2, 3))
def test_a_part_of_a_hamiltonian_gives_its_levels_with_positive_weights(seed, size):
    levels = np.linspace(-2.5, 2.5, 5) + np.random.default_rng(seed).uniform(-0.3, 0.3, 5)
    vectors = random_unitary(5, seed)[:size]
    weights = np.einsum("ik,jk->kij", vectors, vectors.conj())
    poles = mx.maxent(in_frequency(1e-9, seed, levels, weights)).poles
    np.testing.assert_allclose(poles.positions.value, levels, atol=1e-4)
    np.testing.assert_allclose(poles.weights.value, weights, atol=1e-4)
    assert np.linalg.eigvalsh(poles.weights.value).min() > -1e-12


def test_a_faint_pole_beside_heavy_ones():
    positions, weights = np.append(POSITIONS, 3.4), np.append(WEIGHTS, 1e-5)
    poles = mx.maxent(in_frequency(0, 0, positions, weights)).poles
    np.testing.assert_allclose(poles.positions.value, positions, atol=1e-3)
    np.testing.assert_allclose(poles.weights.value, weights, rtol=1e-2)


def test_a_self_energy_of_poles_keeps_its_constant():
    sigma = mx.self_energy(in_frequency(1e-10, constant=1.7))
    assert sigma.constant == pytest.approx(1.7, abs=1e-8)
    np.testing.assert_allclose(sigma.poles.positions.value, POSITIONS, atol=1e-5)
    assert mx.quasiparticle_weight(sigma, resolution=0.001).value == pytest.approx(
        1 / (1 + WEIGHTS @ POSITIONS**-2), rel=1e-3
    )


def test_bosonic_modes_come_in_pairs():
    frequencies = matsubara_frequencies(BETA, 150, "boson")
    modes = np.array([0.8, 2.1])
    values = modes**2 / (frequencies[:, None] ** 2 + modes**2) @ [0.6, 0.4]
    poles = mx.maxent(mx.MatsubaraData(values, BETA, statistics="boson")).poles
    np.testing.assert_allclose(poles.positions.value, [-2.1, -0.8, 0.8, 2.1], atol=1e-7)
    np.testing.assert_allclose(poles.weights.value, [0.2, 0.3, 0.3, 0.2], atol=1e-7)


@pytest.mark.parametrize("noise", [1e-3, 1e-6, 1e-10, 0])
def test_a_continuum_gets_no_poles(noise):
    spectrum = mx.maxent(SCALAR.data(noise=noise))
    assert spectrum.poles is None
    assert SCALAR.distance(spectrum) < max(150 * noise, 0.005)


def test_poles_that_are_insisted_on_without_evidence_carry_a_warning():
    with pytest.warns(mx.ContinuationWarning, match="poles"):
        mx.maxent(SCALAR.data(noise=1e-2), "poles")


def test_a_state_in_a_gap_is_fitted_together_with_the_bands():
    bands = sum(2 * (u - np.sqrt(u - 1) * np.sqrt(u + 1)) for u in (Z - 2.5, Z + 2.5))
    spectrum = mx.maxent(mx.MatsubaraData(0.3 / (Z - 0.25) + 0.35 * bands + 1e-6 * complex_noise(len(Z), 0), BETA))
    positions, weights = spectrum.poles.positions, spectrum.poles.weights
    assert abs(positions.value - 0.25) < 3 * positions.error < 0.005
    assert abs(weights.value - 0.3) < 3 * weights.error < 0.005
    assert spectrum.weight(1).value == pytest.approx(0.35, abs=0.003)


def test_a_result_with_poles_is_an_ordinary_spectrum(tmp_path):
    spectrum = mx.maxent(in_frequency(1e-8))
    assert spectrum.retarded(1 + 0.1j) == pytest.approx(1 / (1 + 0.1j - POSITIONS) @ WEIGHTS, abs=1e-4)
    assert spectrum.moment(1) == pytest.approx(POSITIONS @ WEIGHTS, abs=1e-6)
    weight = spectrum.weight(0, 1)
    assert abs(weight.value - 0.15) < 4 * weight.error < 2e-4
    mx.save(spectrum, tmp_path / "result.h5")
    for restored in (mx.load_result(tmp_path / "result.h5"), pickle.loads(pickle.dumps(spectrum))):
        assert restored.poles == spectrum.poles
        assert restored.weight(0, 1).error == pytest.approx(weight.error)


def test_the_command_lists_the_poles(tmp_path):
    from maxentaux.cli import main

    values = in_frequency(1e-8).values
    np.savetxt(tmp_path / "g.dat", np.column_stack([Z.imag, values.real, values.imag]))
    assert main(["run", str(tmp_path / "g.dat"), "-o", str(tmp_path / "out")]) == 0
    table = np.loadtxt(tmp_path / "out" / "poles.dat")
    np.testing.assert_allclose(table[:, [0, 2]].T, [POSITIONS, WEIGHTS], atol=1e-4)
