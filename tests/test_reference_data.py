"""Real files of other programs, against what is independently known of their spectra."""

from itertools import combinations

import h5py
import numpy as np
import pytest

import maxentaux as mx


def only(folder, pattern):
    return next(folder.glob(pattern))


def l1_error(spectrum, omega, exact):
    return np.trapezoid(abs(spectrum(omega) - exact), omega) / np.trapezoid(exact, omega)


def cumulative(spectrum, omega):
    """At a resolution of 0.3: a cut through a peak that no form resolves would compare their priors."""
    return np.cumsum(spectrum.band(omega, 0.3).value) * (omega[1] - omega[0])


@pytest.mark.parametrize("beta", [20, 50, 100])
def test_a_quantum_monte_carlo_self_energy_against_nrg(public_data, beta):
    sigma = mx.self_energy(mx.load(public_data / f"cthyb-vs-nrg-sigma/Sigma_{beta}.0_fittail.dat"))
    assert (sigma.constant, sigma.moment(0)) == pytest.approx((1.6, 3.84), rel=0.01)
    assert sigma.omega[sigma.values.argmax()] == pytest.approx(2.34, abs=0.1)


def test_a_cluster_self_energy_is_causal_and_its_anomalous_part_changes_sign(public_data):
    table = np.loadtxt(public_data / "sc-cdmft-organic-selfenergy/self_moy_sc_b60tp04n0495U6500.dat")
    site, other_site, _, diagonal, other_diagonal, anomalous = (table[:, 1::2] + 1j * table[:, 2::2]).T
    normal = mx.MatsubaraData((site + other_site - diagonal - other_diagonal) / 2, 60)  # k = (π, 0)
    sigma = mx.self_energy(mx.nambu(normal, 2 * anomalous.real))
    assert np.linalg.eigvalsh(sigma.values).min() > -1e-12
    omega = np.linspace(0, 4, 401)
    pairing = sigma(omega)[:, 0, 1]
    assert omega[abs(pairing).argmax()] == pytest.approx(0.35, abs=0.06)
    assert pairing.min() * pairing.max() < -0.02 * abs(pairing).max() ** 2


@pytest.mark.parametrize(
    ("folder", "values", "unit"), [("ome-synth-fermion", "G", 2 * np.pi), ("ome-synth-boson", "chi", np.pi)]
)
def test_synthetic_spectra_of_omegamaxent(public_data, folder, values, unit):
    folder = public_data / folder
    spectrum = mx.maxent(mx.load(only(folder, f"{values}_err*"), error=only(folder, "error_*")))
    omega, exact = np.loadtxt(only(folder, "spectr*")).T
    assert l1_error(spectrum, omega, exact / unit) < 0.05


def test_legendre_coefficients_with_errors_far_too_small(public_data):
    with pytest.warns(mx.ContinuationWarning, match="stated errors must grow"):
        spectrum = mx.maxent(mx.load(public_data / "cqmp-legendre/Gl.dat", beta=2, axis="legendre"))
    assert l1_error(spectrum, *np.loadtxt(public_data / "cqmp-legendre/Spect_in").T[:2]) < 0.25


@pytest.mark.parametrize("name", ["Gτ", "Gω"])
def test_bins_with_correlated_noise(public_data, name):
    path = public_data / "smoqy-binned-synthetic/greens.jld2"
    with h5py.File(path) as file:
        exact = file["A"][()]
    assert l1_error(mx.maxent(mx.load(f"{path}:{name}", bin_axis=1)), np.linspace(-10, 10, 401), exact) < 0.25


@pytest.mark.parametrize(
    "sources",
    [
        *(
            [f"triqs-aim-old-h5/aim_solution.h5:{name}/{spin}" for name in ("G_iw", "G_tau", "G_l")]
            for spin in ("up", "down")
        ),
        ["cqmp-u2-doped/Gomegain", "cqmp-u2-doped/G_tau"],
    ],
    ids=["aim-up", "aim-down", "u2"],
)
def test_the_forms_of_one_run_agree_in_cumulative_weight(public_data, sources):
    omega = np.linspace(-15, 15, 601)
    weights = [cumulative(mx.maxent(mx.load(f"{public_data}/{source}")), omega) for source in sources]
    assert max(abs(first - second).max() for first, second in combinations(weights, 2)) < 0.05


def test_a_complex_matrix_self_energy_has_its_hartree_term(public_data):
    sigma = mx.self_energy(mx.load(public_data / "anacont-kagome-matrix-sigma/siw.npy", beta=3))
    np.testing.assert_allclose(sigma.constant, 3 * np.eye(3), atol=0.03)
    assert abs(sigma.values.imag).max() > 0.05


def test_the_honeycomb_lattice_is_even_with_weight_two(public_data):
    spectrum = mx.maxent(mx.load(public_data / "alf-honeycomb-gtau/g_R0"))
    assert (spectrum.weight(high=0).value, spectrum.weight(low=0).value) == pytest.approx((1, 1), abs=0.01)


@pytest.mark.filterwarnings("ignore:The height of the spectrum at the ends")
@pytest.mark.filterwarnings("ignore:After the noise model")  # the first points are off by 6σ, and smoothly so
@pytest.mark.parametrize("count", [60, 100, None])
def test_a_mott_self_energy_has_the_weight_of_half_filling(public_data, count):
    sigma = mx.self_energy(mx.load(public_data / "edmft-mott/Sig.out_U_3.0", max_points=count))
    assert (sigma.constant, sigma.moment(0)) == pytest.approx((3 / 2, 3**2 / 4), rel=0.03)


def test_an_exact_self_energy_has_the_moments_of_its_density(public_data):
    values = np.load(public_data / "dcore-square/sq_sigma_iw.npz")["data0"][:, 0, 0]
    sigma = mx.self_energy(mx.MatsubaraData(values[len(values) // 2 :], 10))
    density = 0.39328
    weight = 16 * density * (1 - density)
    assert (sigma.constant, sigma.weight(-15, 15).value) == pytest.approx((4 * density, weight), rel=0.002)
    # A term that grows as iω, by a few parts in 10⁷, looks like weight far beyond the last frequency.
    assert abs(sigma.weight().value - weight) < 2 * sigma.weight().error < 0.15 * weight
