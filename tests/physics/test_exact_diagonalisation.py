"""The MaxEntAux formulas on an interacting two-orbital model with complex singlet and triplet pairing."""

from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest

import maxentaux as mx

BETA = 5.0
UP_A, UP_B, DOWN_A, DOWN_B = range(4)
FREQUENCIES = (2 * np.arange(150) + 1) * np.pi / BETA
# The spins of the particle and of the hole: opposite, and equal.
CHANNELS = {"opposite": ([UP_A, UP_B], [DOWN_A, DOWN_B]), "equal": ([UP_A], [UP_B])}


@pytest.fixture(scope="module")
def atom():
    """Energies, thermal probabilities, and the annihilators in the eigenbasis."""
    lower, parity = np.array([[0, 1], [0, 0]]), np.diag([1, -1])
    c = [reduce(np.kron, [parity] * i + [lower] + [np.eye(2)] * (3 - i)) for i in range(4)]
    n = [a.T @ a for a in c]
    terms = (
        (0.3 + 0.2j) * (c[UP_A].T @ c[UP_B] + c[DOWN_A].T @ c[DOWN_B])
        + (0.4 - 0.3j) * c[UP_A].T @ c[DOWN_A].T
        + (0.2 + 0.5j) * (c[UP_A].T @ c[DOWN_B].T + c[DOWN_A].T @ c[UP_B].T)
        + (0.35 + 0.25j) * c[UP_A].T @ c[UP_B].T
    )
    levels = sum(level * number for level, number in zip((-0.9, -0.3, -0.6, -0.1), n, strict=True))
    interaction = 1.3 * n[UP_A] @ n[DOWN_A] + 0.9 * n[UP_B] @ n[DOWN_B] + 0.4 * n[UP_A] @ n[UP_B]
    energies, states = np.linalg.eigh(levels + interaction + terms + terms.conj().T)
    boltzmann = np.exp(-BETA * energies)
    return SimpleNamespace(
        poles=(energies[None, :] - energies[:, None]).ravel(),
        probabilities=boltzmann / boltzmann.sum(),
        c=np.array([states.conj().T @ a @ states for a in c]),
    )


def lehmann(atom, first, second):
    """The weights at `atom.poles` of −⟨T first_i(τ) second_j⟩."""
    thermal = atom.probabilities[:, None] + atom.probabilities
    return np.einsum("mn,imn,jnm->mnij", thermal, first, second).reshape(-1, len(first), len(second))


def adjoint(operators):
    return operators.conj().swapaxes(1, 2)


def matsubara(atom, weights, sign=1):
    return np.tensordot(1 / (sign * 1j * FREQUENCIES[:, None] - atom.poles), weights, 1)


def nambu_weights(atom, channel):
    particle, hole = CHANNELS[channel]
    spinor = np.concatenate([atom.c[particle], adjoint(atom.c[hole])])
    return spinor, lehmann(atom, spinor, adjoint(spinor))


def assembled(atom, channel):
    """The Nambu matrix from what a solver measures: G of each spin, and F at both signs of the frequency."""
    particle, hole = (atom.c[indices] for indices in CHANNELS[channel])
    g, down = (matsubara(atom, lehmann(atom, c, adjoint(c))) for c in (particle, hole))
    f = lehmann(atom, particle, hole)
    return mx.nambu(mx.MatsubaraData(g, BETA), matsubara(atom, f), down=down, f21=adjoint(matsubara(atom, f, -1)))


def pair_amplitude(atom, channel):
    particle, hole = (atom.c[indices] for indices in CHANNELS[channel])
    return np.einsum("m,imn,jnm->ij", atom.probabilities, particle, hole).squeeze()


@pytest.mark.parametrize("channel", CHANNELS)
def test_both_auxiliary_spectra_are_positive_and_return_the_anomalous_weight(atom, channel):
    spinor, weights = nambu_weights(atom, channel)
    data, i, j = assembled(atom, channel), 0, len(spinor) - 1
    assert data.values == pytest.approx(matsubara(atom, weights), abs=1e-12)
    assert min(abs(weights[:, i, j].real).max(), abs(weights[:, i, j].imag).max()) > 0.01
    spectra = []
    for auxiliary, factor in zip(mx.auxiliary_functions(data, (i, j)), (1, 1j), strict=True):
        operator = (spinor[i] + factor * spinor[j])[None]
        spectrum = lehmann(atom, operator, adjoint(operator))[:, 0, 0]
        assert auxiliary.values == pytest.approx(matsubara(atom, spectrum), abs=1e-12)
        assert spectrum.real.min() >= 0
        assert spectrum.sum() == pytest.approx(2)
        spectra.append(spectrum)
    recovered = (spectra[0] + 1j * spectra[1] - (1 + 1j) * (weights[:, i, i] + weights[:, j, j])) / 2
    assert recovered == pytest.approx(weights[:, i, j], abs=1e-12)


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_limit_of_the_exact_spectrum_is_the_pair_amplitude(atom, pole_spectrum, channel):
    spectrum = pole_spectrum(atom.poles, nambu_weights(atom, channel)[1], beta=BETA)
    assert mx.cumulative_order_parameter(spectrum, np.inf) == pytest.approx(pair_amplitude(atom, channel), abs=1e-5)


def noisy(data, unit=1.0):
    noise = 1e-5 * np.random.default_rng(0).standard_normal((*data.values.shape, 2)) @ [1, 1j]
    return mx.MatsubaraData((data.values + noise) / unit, BETA / unit, error=1e-5 / unit)


# Sharp poles come out with a different width in each auxiliary function, which the solver rightly reports.
@pytest.mark.filterwarnings("ignore:After the auxiliary subtraction")
@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
@pytest.mark.parametrize("channel", CHANNELS)
def test_the_continued_spectrum_gives_the_pair_amplitude(atom, channel, method):
    spectrum = mx.maxent(noisy(assembled(atom, channel)), method=method)
    exact = pair_amplitude(atom, channel)
    assert mx.cumulative_order_parameter(spectrum, np.inf) == pytest.approx(exact, abs=0.005 * abs(exact).max())


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_the_unit_of_energy_changes_nothing(atom, method):
    data, omega = assembled(atom, "equal"), np.linspace(0.1, 4, 20)
    results = []
    for unit in (1, 1e-3, 1e3):
        spectrum = mx.maxent(noisy(data, unit), method=method)
        gap = mx.gap_function(spectrum, unit * (omega + 0.3j)) / unit
        results.append(np.append(mx.cumulative_order_parameter(spectrum, unit * omega), gap))
    assert results[1] == pytest.approx(results[0], abs=1e-3)
    assert results[2] == pytest.approx(results[0], abs=1e-3)
