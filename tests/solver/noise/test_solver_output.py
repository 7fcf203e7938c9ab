"""What impurity solvers write: self-energies from Dyson's equation, filters, fitted tails and autocorrelated bins."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import spherical_jn

import maxentaux as mx
from tests.known import EVEN, SCALAR, complex_noise, matsubara_frequencies

Z = 1j * matsubara_frequencies(10, 1025)
NEAR = 6  # twice the radius of the band: the points that are not lost in noise do not bound the weight far beyond


def band(z, radius):
    """The Cauchy transform of a semicircle of unit weight."""
    return 2 * (z - np.sqrt(z - radius) * np.sqrt(z + radius)) / radius**2


def metal(z):
    return 2 + 4 * band(z, 3)


def through_dyson(noise, seed):
    """Σ from a G with white noise, and its true error."""
    bare = Z + 2 - band(Z, 1)
    green = 1 / (bare - metal(Z))
    return bare - 1 / (green + noise * complex_noise(len(Z), seed)), noise / abs(green) ** 2


def assert_within_errors(estimate, exact, largest_error):
    assert abs(estimate.value - exact) < 3 * estimate.error
    assert estimate.error < largest_error


@pytest.mark.parametrize(("noise", "seed"), [(1e-3, 11), (1e-4, 12), (1e-5, 13)])
def test_noise_that_grows_as_the_square_of_the_frequency_is_found(noise, seed):
    values, error = through_dyson(noise, seed)
    sigma = mx.self_energy(mx.MatsubaraData(values, 10))
    ratio = (sigma.fit.error.real / error)[sigma.noise.counted]
    assert 0.4 < ratio.min() <= ratio.max() < 2.5
    assert_within_errors(sigma.weight(-NEAR, NEAR), 4, 30 * np.sqrt(noise))


@pytest.mark.parametrize("seed", [11, 12])
def test_a_tail_that_is_all_noise_is_left_out(seed):
    sigma = mx.self_energy(mx.MatsubaraData(through_dyson(3e-3, seed)[0], 10))
    assert sigma.noise.drowned is not None
    assert_within_errors(sigma.estimate(lambda changed: changed.constant), 2, 0.4)
    assert_within_errors(sigma.weight(-NEAR, NEAR), 4, 2)


@pytest.mark.parametrize("seam", [20, 50])
def test_a_fitted_tail_of_a_self_energy_is_no_measurement(seam):
    values, _ = through_dyson(1e-4, 11)
    powers = Z[:, None] ** -np.arange(4)
    window = slice(seam // 2, seam)
    design = np.vstack([powers[window].real, powers[window].imag])
    moments = np.linalg.lstsq(design, np.append(values[window].real, values[window].imag))[0]
    values[seam:] = powers[seam:] @ moments
    sigma = mx.self_energy(mx.MatsubaraData(values, 10))
    assert sigma.noise.seam == pytest.approx(Z[seam].imag, rel=0.25)
    assert sigma.noise.counted.sum() < seam + 20
    assert_within_errors(sigma.estimate(lambda changed: changed.constant), 2, 0.03)
    assert_within_errors(sigma.weight(-NEAR, NEAR), 4, 0.2)


@pytest.mark.parametrize(("beta", "count", "ripple"), [(60, 600, 0), (120, 400, 1e-4), (150, 800, 5e-4)])
def test_hubbard_bands_survive_beside_the_pole_of_a_mott_insulator(beta, count, ripple):
    def mott(z):
        return 2 + 2.8 / z + 0.6 * (band(z - 1.8, 0.7) + band(z + 1.8, 0.7))

    smooth = np.convolve(complex_noise(count + 40, count), np.hanning(21), "same")[20:-20]
    values = mott(1j * matsubara_frequencies(beta, count)) + ripple * smooth / smooth.std()
    sigma = mx.self_energy(mx.MatsubaraData(values, beta))
    assert sigma.weight(-0.5, 0.5).value == pytest.approx(2.8, rel=0.02)
    assert sigma.weight(0.5).value == pytest.approx(0.6, rel=0.05)
    assert sigma.retarded(1.8 + 0.3j) == pytest.approx(mott(1.8 + 0.3j), abs=0.15)


@pytest.mark.parametrize(("constant", "noise"), [(-1.5, 0), (40.0, 1e-4)])
def test_a_constant_is_a_valid_self_energy(constant, noise):
    sigma = mx.self_energy(mx.MatsubaraData(constant + noise * complex_noise(200, 3), 20))
    assert sigma.retarded(0.7) == pytest.approx(constant, abs=1e-9 + noise)
    assert mx.quasiparticle_weight(sigma).value == pytest.approx(1, abs=1e-3)


def test_the_rounding_of_a_constant_is_no_spectrum():
    for constant in np.random.default_rng(0).normal(size=20):
        sigma = mx.self_energy(mx.MatsubaraData(np.full(200, constant, complex), 20))
        assert sigma.weight().value == 0


def test_an_outlier_is_left_out_and_named():
    frequencies = matsubara_frequencies(20, 200)
    values = SCALAR.matsubara(frequencies) + 1e-4 * complex_noise(200, 0)
    values[17] += 0.02j
    spectrum = mx.maxent(mx.MatsubaraData(values, 20))
    np.testing.assert_allclose(spectrum.noise.outliers, frequencies[[17]])
    assert SCALAR.distance(spectrum) < 0.1


@pytest.mark.parametrize(("count", "correlation"), [(40, 0.4), (100, 0.6), (1000, 0.9)])
def test_autocorrelated_bins_give_the_true_error_of_their_mean(count, correlation):
    exact = np.sqrt((correlation ** abs(np.subtract.outer(np.arange(count), np.arange(count)))).sum()) / count
    stated = []
    for seed in range(20):
        white = np.random.default_rng(seed).standard_normal((count + 200, 11))
        chain = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white, axis=0)[200:]
        stated.append(np.sqrt(mx.from_bins(chain - 0.5, 10).covariance.diagonal().mean()))
    assert np.mean(stated) == pytest.approx(exact, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_errors_stated_a_hundred_times_too_large_show_in_ten_points(seed):
    frequencies = matsubara_frequencies(10, 10)
    values = SCALAR.matsubara(frequencies) + 1e-4 * complex_noise(10, seed)
    spectrum = mx.maxent(mx.MatsubaraData(values, 10, error=1e-2))
    assert spectrum.noise.scale < 0.1


@pytest.mark.parametrize("noise", [0, 1e-6])
def test_the_few_large_legendre_coefficients_at_high_temperature_are_no_noise(noise):
    spectrum = mx.maxent(SCALAR.data("legendre", noise=noise, beta=5, count=20, stated=False))
    assert spectrum.fit.error[0] < 1e-3
    assert spectrum.weight().value == pytest.approx(SCALAR.weight(), abs=1e-3)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # at β = 1 the shape is rightly in doubt
@pytest.mark.parametrize("seed", [0, 5])
def test_the_static_susceptibility_has_noise_although_its_imaginary_part_has_none(seed):
    data = EVEN.data(noise=1e-3, beta=1, count=24, statistics="boson", stated=False, seed=seed)
    spectrum = mx.maxent(data)
    assert spectrum.fit.error[0].real > 1e-3 / 3
    assert abs(spectrum.weight().value - EVEN.weight()) < 3 * spectrum.weight().error


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("seed", range(4))
def test_a_conserved_charge_is_not_drowned_by_the_noise_of_its_other_frequencies(seed):
    values = 0.02 * complex_noise(10, seed) / (1 + np.arange(10))
    values[0] = 9
    weight = mx.maxent(mx.MatsubaraData(values, 10, statistics="boson")).weight()
    assert abs(weight.value - 9) < 2 * weight.error
    assert weight.value > 5 * weight.error


@pytest.mark.parametrize("seed", range(3))
def test_a_gap_of_the_green_function_spoils_only_the_first_points_of_a_self_energy(seed):
    z = 1j * matsubara_frequencies(60, 300)
    bare = z + 2 - 0.6 / (z - band(z, 2) / 50)  # a narrow bath opens a gap
    green = 1 / (bare - metal(z))
    sigma = mx.self_energy(mx.MatsubaraData(bare - 1 / (green + 1e-4 * complex_noise(300, seed)), 60))
    ratio = sigma.fit.error.real * abs(green) ** 2 / 1e-4
    assert ratio[20:100].max() < 2
    assert_within_errors(sigma.weight(-NEAR, NEAR), 4, 0.3)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # so much noise rightly leaves the shape in doubt
@pytest.mark.parametrize("seed", range(3))
def test_runs_of_a_matrix_self_energy_are_cut_before_their_bias(seed):
    z = Z[:64]
    bare = np.multiply.outer(z + 2 - band(z, 1), np.eye(2))
    green = np.linalg.inv(bare - np.multiply.outer(metal(z), np.eye(2)))
    runs = bare - np.linalg.inv(green + 0.05 * complex_noise((6, *green.shape), seed))
    sigma = mx.self_energy(mx.from_bins(runs, 10, axis="frequency"))
    assert sigma.noise.drowned < 1 / 0.05  # where the noise of a run is as large as G
    constant = sigma.estimate(lambda changed: changed.constant)
    assert np.all(abs(constant.value - 2 * np.eye(2)) < 4 * constant.error)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # five noisy points say little
@pytest.mark.parametrize("seed", range(3))
def test_the_last_measured_point_before_an_early_tail_is_no_outlier(seed):
    z = Z[:64]
    noise = 0.02 * complex_noise(64, seed) * (np.arange(64) < 5)
    assert not len(mx.maxent(mx.MatsubaraData(band(z, 2) + noise, 10)).noise.outliers)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # a warning is a fair answer too
@pytest.mark.parametrize("seed", range(8))
def test_noise_on_the_first_point_of_a_mott_insulator_does_not_drown_the_others(seed):
    z = 1j * matsubara_frequencies(10, 200)
    exact = 36 / z + 3 * (band(z - 10, 2) + band(z + 10, 2))
    green = 1 / (z - exact - band(z, 1) / 4)
    error = 5e-4 / abs(green) ** 2
    sigma = mx.self_energy(mx.MatsubaraData(exact + error * complex_noise(200, seed), 10))
    assert np.all(sigma.fit.error.real[10:40] < 2.5 * error[10:40])
    assert_within_errors(sigma.weight(-3, 3), 36, 2)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("count", [10, 12, 14])
def test_too_few_legendre_coefficients_give_wide_errors_and_no_wrong_weight(count):
    beta, z = 20, 1j * matsubara_frequencies(20, 300)
    omega = np.linspace(-8, 8, 3201) + 0.02j
    spectrum = -(1 / (omega + 2 - band(omega, 1) - metal(omega))).imag
    spectrum /= spectrum.sum()
    coefficients = mx.LegendreData(np.ones(count), beta).transform(omega.real, spectrum)
    orders, odd = np.arange(count), np.arange(1, 600, 2)[:, None]
    to_frequency = 1j ** (odd + orders) * np.sqrt(2 * orders + 1) * spherical_jn(orders, odd * np.pi / 2)
    green = spectrum @ (1 / (z - omega.real[:, None]))
    sigma = mx.self_energy(mx.MatsubaraData(metal(z) + 1 / green - 1 / (to_frequency @ coefficients), beta))
    for edge in (1, 2, NEAR):
        share = 2 / np.pi * (np.arcsin(min(edge / 3, 1)) + edge / 3 * np.sqrt(max(1 - edge**2 / 9, 0)))
        assert_within_errors(sigma.weight(-edge, edge), 4 * share, 3)


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_of_a_deep_mott_insulator_is_largest_at_its_pole(seed):
    z = Z[:200]
    sigma = 30 / z + 2 * (band(z - 9, 3) + band(z + 9, 3))
    green = 1 / (z - sigma)
    found = mx.self_energy(mx.MatsubaraData(z - 1 / (green + 1e-4 * complex_noise(200, seed)), 10))
    ratio = found.fit.error[:30].real / (1e-4 / abs(green[:30]) ** 2)
    assert 0.1 < ratio.min() < ratio.max() < 5
    assert_within_errors(found.weight(3, 15), 2, 1.5)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # three points say little of its shape
@pytest.mark.parametrize("seed", range(10))
def test_a_core_level_that_only_the_first_times_show_is_no_noise(seed):
    tau = np.linspace(0, 20, 101)
    values = -np.exp(-11 * tau) + 7e-4 * np.random.default_rng(seed).standard_normal(101)
    spectrum = mx.maxent(mx.TimeData(values, 20))
    if all(check.passed for check in spectrum.checks):
        assert_within_errors(spectrum.weight(5), 1, 0.1)
    assert spectrum.fit.error[5:].max() < 2e-3
