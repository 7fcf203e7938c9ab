"""A self-energy on a lattice, against closed forms and plain sums over k."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ellipk, expit

import maxentaux as mx
from maxentaux.data.structure import Structure
from maxentaux.models.model import exact_spectrum

BETA = 20.0


def square(k):
    return -2 * np.cos(2 * np.pi * k[:, :2]).sum(axis=1)


def chain(k):
    return -2 * np.cos(2 * np.pi * k[:, 0])


def two_chains(k):
    """With a hybridisation that depends on k."""
    mixing = 0.4 * np.sin(2 * np.pi * k[:, 0])
    return np.moveaxis([[chain(k), 1j * mixing], [-1j * mixing, 0.5 * chain(k) + 0.3]], -1, 0)


def bethe(k):
    """Energies that are distributed as a semicircle of radius 2, up and down again."""
    angle = np.linspace(0, np.pi, 20001)
    return np.interp(1 - abs(1 - 2 * (k[:, 0] % 1)), (angle - np.sin(2 * angle) / 2) / np.pi, -2 * np.cos(angle))


def root(z):
    return np.sqrt(z - 2) * np.sqrt(z + 2)


def green_of_square(z):
    """The chain's closed form, integrated over the other axis."""
    k = (np.arange(20000) + 0.5) * np.pi / 20000
    return np.mean(1 / root(z[:, None] + 2 * np.cos(k)), axis=1)


def self_energy(weight, constant=None, *, nambu=False):
    """A Gaussian spectrum of this weight, which may be a matrix."""
    omega = np.linspace(-8, 8, 401)
    values = np.multiply.outer(np.exp(-(omega**2) / 2) / np.sqrt(2 * np.pi), weight)
    structure = Structure(self_energy=True, nambu=nambu)
    points = mx.MatsubaraData(np.zeros((4, *np.shape(weight))), BETA, structure=structure)
    return exact_spectrum(omega, values, points, np.zeros(np.shape(weight)) if constant is None else constant)


def spectral(green):
    return (green.conj().swapaxes(-1, -2) - green) / (2j * np.pi)


@pytest.mark.parametrize("weight", [0.5, 1e-3])
@pytest.mark.parametrize(
    ("dispersion", "green"), [(bethe, lambda z: (z - root(z)) / 2), (square, green_of_square)], ids=["Bethe", "square"]
)
def test_density_of_states_is_the_closed_form(dispersion, green, weight):
    sigma = self_energy(weight)
    omega = np.linspace(-4.55, 4.45, 46)
    exact = -green(omega + 0.3 - sigma.retarded(omega) + 1e-12j).imag / np.pi
    found = mx.local_spectrum(sigma, dispersion, omega, mu=0.3)[:, 0, 0]
    assert abs(found - exact).max() < 5e-3 * exact.max()


def test_undamped_square_lattice_has_the_elliptic_density():
    omega = np.linspace(0.2, 3.8, 19)
    found = mx.local_spectrum(self_energy(1e-9), square, omega)[:, 0, 0].real
    assert found == pytest.approx(ellipk(1 - omega**2 / 16) / (2 * np.pi**2), rel=5e-3)


@pytest.mark.parametrize("weight", [0.3, 1e-3])
def test_sum_converges_where_sigma_acts_on_one_of_two_orbitals(weight):
    sigma = self_energy(weight, 0.7)
    omega = np.linspace(-2.5, 2.5, 12) + 0.01j
    k = np.zeros((40000, 3))
    k[:, 0] = np.arange(len(k)) / len(k)
    embedded = np.multiply.outer(sigma.retarded(omega) - 0.5, np.diag([0, 1]))
    exact = spectral(np.linalg.inv((omega[:, None, None] * np.eye(2) - embedded)[:, None] - two_chains(k)).mean(axis=1))
    found = mx.local_spectrum(sigma, two_chains, omega, orbitals=[1], double_counting=0.5)
    assert abs(found - exact).max() < 1e-2 * abs(exact).max()


@given(st.integers(0, 1000), st.integers(1, 4))
def test_scalar_sigma_acts_on_each_eigenvalue_of_a_matrix(seed, size):
    matrix = np.random.default_rng(seed).normal(size=(5, size, size, 2)) @ [1, 1j]
    hamiltonian = matrix + matrix.conj().swapaxes(1, 2)
    sigma = self_energy(0.4)
    z = np.array([-1, 0.3]) + 0.05j
    bands = 1 / (z + 0.2 - sigma.retarded(z) - np.linalg.eigvalsh(hamiltonian)[..., None])
    found = mx.lattice_spectrum(sigma, hamiltonian, z, mu=0.2)
    assert np.einsum("kwaa->kw", found) == pytest.approx(-bands.sum(axis=1).imag / np.pi)


def test_blocks_fill_the_orbitals_and_spins_are_averaged():
    weights = {"up_0": 0.2, "up_1": 0.4, "down_0": 0.6, "down_1": 0.8}
    sigma = {name: self_energy(weight) for name, weight in weights.items()}
    hamiltonian = two_chains(np.array([[0.1, 0, 0]]))
    z = 0.4 + 0.1j
    of_spins = [np.diag([sigma[f"{spin}_{orbital}"].retarded(z) for orbital in (0, 1)]) for spin in ("up", "down")]
    exact = spectral(np.linalg.inv(z * np.eye(2) - hamiltonian - of_spins)).mean(axis=0)
    assert mx.lattice_spectrum(sigma, hamiltonian, z)[0] == pytest.approx(exact)


def test_static_pairing_gives_the_local_nambu_function_of_bcs():
    gap = 0.3
    sigma = self_energy(1e-10 * np.eye(2), np.array([[0, gap], [gap, 0]]), nambu=True)
    z = np.linspace(-3, 3, 14) + 0.02j
    xi = -2 * np.cos(2 * np.pi * np.arange(8000) / 8000) - 0.5
    denominator = z[:, None] ** 2 - xi**2 - gap**2
    found = mx.local_spectrum(sigma, chain, z, mu=0.5)
    assert found[:, 0, 0] == pytest.approx(-np.mean((z[:, None] + xi) / denominator, axis=1).imag / np.pi, abs=3e-3)
    assert found[:, 0, 1] == pytest.approx(-np.mean(gap / denominator, axis=1).imag / np.pi, abs=3e-3)


@pytest.mark.parametrize("mu", [-1.5, 0.0, 0.7])
def test_chemical_potential_inverts_the_fermi_integral(mu):
    filling = 2 * quad(lambda k: expit(BETA * (mu + 2 * np.cos(np.pi * k))), 0, 1)[0]
    assert mx.chemical_potential(self_energy(1e-10, 0.4), chain, filling) == pytest.approx(mu + 0.4, abs=2e-3)


def test_error_is_that_of_the_self_energy_carried_to_first_order():
    sigma = mx.self_energy(mx.models.fermi_liquid().data)
    exact = mx.models.fermi_liquid().exact
    z = np.linspace(-3, 3, 13) + 0.3j
    found = mx.local_spectrum(sigma, square, z, mu=1, with_error=True)
    assert np.all(abs(found.value - mx.local_spectrum(exact, square, z, mu=1)) < 3 * found.error)

    # For a flat band far from the real axis, πA(iy) = 1/y − (Σ∞² + norm)/y³.
    flat = mx.lattice_spectrum(sigma, 0.0, 3000j, with_error=True)
    second_moment = sigma.estimate(lambda changed: changed.constant**2 + changed.moment(0))
    assert flat.error == pytest.approx(second_moment.error / (np.pi * 3000**3), rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"orbitals": [0, 2]}, "from 0 to 1"),
        ({"orbitals": [0]}, "has 2 orbitals"),
        ({"double_counting": [1, 2, 3]}, "one for each"),
    ],
)
def test_shapes_that_do_not_fit_are_refused(options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.local_spectrum(self_energy(np.eye(2)), two_chains, [0.0], **options)


def test_filling_of_a_full_band_is_refused():
    with pytest.raises(mx.InputError, match="full at 2"):
        mx.chemical_potential(self_energy(0.1), chain, 2)
