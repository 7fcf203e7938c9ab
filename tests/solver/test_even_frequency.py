"""The check of an F that was given for positive frequencies only, and so taken for even."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import maxentaux as mx
from maxentaux.spectrum import continue_data
from tests.known import SINGLET, Gaussians, complex_noise, matsubara_frequencies, random_unitary

BETA = 20.0
Z = 1j * matsubara_frequencies(BETA, 80)
GAUGES = [1, 1j, np.exp(1j)]
EVEN = SINGLET.green(Z)
# An A₁₂ that is even in ω, and so an F that is odd.
NORMAL = Gaussians(((0.25, -2, 0.4), (0.25, -0.7, 0.3), (0.25, 0.7, 0.3), (0.25, 2, 0.4))).green(Z)
ODD = Gaussians(((0.1, -2, 0.4), (-0.1, -0.7, 0.3), (-0.1, 0.7, 0.3), (0.1, 2, 0.4))).green(Z)


def check_of(*functions, noise=1e-4, stated=True, constant=None):
    g, f, *hole = (
        mx.MatsubaraData(values + noise * complex_noise(values.shape, seed), BETA, error=noise if stated else None)
        for seed, values in enumerate(functions)
    )
    data = mx.nambu(g, f, hole=hole[0] if hole else None)
    spectrum = continue_data(data, mx.Settings(fast=True, constant=constant))
    return next(check for check in spectrum.checks if check.name == "even_frequency")


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("gauge", GAUGES)
def test_an_even_f_passes_and_an_odd_one_fails_in_any_gauge(gauge, stated):
    assert check_of(EVEN[:, 0, 0], gauge * EVEN[:, 0, 1], stated=stated).passed
    assert not check_of(NORMAL, gauge * ODD, stated=stated).passed


def test_a_noisy_imaginary_f_has_no_benefit_of_the_doubt():
    assert not check_of(NORMAL, ODD, noise=3e-3).passed


@pytest.mark.parametrize("f", [0 * Z, 1e-5 * ODD])
def test_a_normal_state_passes(f):
    assert check_of(NORMAL, f).passed


@pytest.mark.parametrize("gauge", GAUGES)
def test_a_small_zeeman_field_is_noticed_only_beyond_the_noise(gauge):
    split = SINGLET.green(Z + 0.01)
    functions = (split[:, 0, 0], gauge * split[:, 0, 1], split[:, 1, 1])
    precise = check_of(*functions, noise=1e-5)
    assert not precise.passed and "its phase varies" in precise.message
    assert check_of(*functions, noise=3e-3).value < 1


@pytest.mark.parametrize("gauge", GAUGES)
def test_the_constant_of_a_self_energy_is_even_and_has_a_phase(gauge):
    assert check_of(NORMAL + 1, gauge * np.full(len(Z), 0.3), constant="fit").passed
    assert not check_of(EVEN[:, 0, 0], gauge * (0.1j + EVEN[:, 0, 1]), constant="fit").passed


@pytest.mark.parametrize("basis", [np.eye(2), random_unitary(2, 0)])
@pytest.mark.parametrize("hybridisation", [0, 0.1])
def test_hybridising_unlike_orbitals_makes_an_odd_part_in_any_basis(hybridisation, basis):
    levels = np.array([[0.5, hybridisation], [hybridisation, -0.3]])
    gap = np.diag([0.5, 0.2])
    rotation = block_diag(basis, basis.conj())
    hamiltonian = rotation @ np.block([[levels, gap], [gap, -levels]]) @ rotation.conj().T
    green = np.linalg.inv((Z + 0.3j)[:, None, None] * np.eye(4) - hamiltonian)
    assert check_of(green[:, :2, :2], green[:, :2, 2:]).passed == (hybridisation == 0)


def test_the_user_is_warned_unless_g21_is_given():
    g, f = (
        mx.MatsubaraData(v + 1e-4 * complex_noise(len(Z), k), BETA, error=1e-4) for k, v in enumerate([NORMAL, ODD])
    )
    assert "even_frequency" not in [check.name for check in mx.maxent(mx.nambu(g, f, f21=f), fast=True).checks]
    with pytest.warns(mx.ContinuationWarning) as caught:
        mx.maxent(mx.nambu(g, f), fast=True)
    assert any("odd-frequency" in str(warning.message) for warning in caught)
