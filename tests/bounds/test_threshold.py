import numpy as np
import pytest

import maxentaux as mx
from maxentaux.bounds.admissible import Admissible
from maxentaux.bounds.modes import View
from maxentaux.bounds.region import chi2_quantile, chi2_threshold
from tests.known import SCALAR, SINGLET, complex_noise

OMEGA = np.linspace(-8, 8, 801)
STEP = OMEGA[1] - OMEGA[0]


@pytest.mark.parametrize("noise_freedom", [6, 40, np.inf])
def test_the_quantile_keeps_its_confidence_with_an_estimated_noise_level(noise_freedom):
    rng = np.random.default_rng(0)
    chi2 = (rng.standard_normal((20000, 15)) ** 2).sum(1)
    if np.isfinite(noise_freedom):
        chi2 /= (rng.standard_normal((20000, noise_freedom)) ** 2).mean(1)
    assert np.mean(chi2 <= chi2_quantile(0.95, 15, noise_freedom)) == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize("least_chi2", [0, 14, 25, 1e4])
def test_the_region_is_never_nearly_empty(least_chi2):
    assert chi2_threshold(0.95, 15, np.inf, least_chi2) > least_chi2 + 9


def share_of_threshold(data, view, functions, confidence):
    """The χ² of the true functions (P, N) over ρ²."""
    admissible = Admissible(data, mx.Settings())
    modes = admissible.region(view).modes
    weights = STEP * functions / modes.units[:, None]
    residuals = (modes.response(OMEGA) * weights[modes.function]).sum(1) - modes.target
    return residuals @ residuals / chi2_quantile(confidence, modes.freedom, admissible._noise_freedom)


@pytest.mark.parametrize("stated", [True, False])
def test_the_true_spectrum_fits_about_as_often_as_stated(stated):
    view = View.of_positive(np.eye(1))
    datasets = (SCALAR.data(noise=1e-3, seed=seed, count=40, stated=stated) for seed in range(60))
    shares = np.array([share_of_threshold(data, view, SCALAR(OMEGA)[None], 0.7) for data in datasets])
    assert 0.55 < np.mean(shares <= 1) < 0.92


def test_copies_in_a_nambu_matrix_count_once():
    exact = SINGLET.data(noise=0, count=40).values
    functions = SINGLET(OMEGA)[:, [0, 1, 0], [0, 1, 1]].T
    shares = []
    for seed in range(30):
        g_noise, f_noise = 1e-3 * complex_noise((2, 40), seed)
        g = mx.MatsubaraData(exact[:, 0, 0] + g_noise, 20, error=1e-3)
        f = mx.MatsubaraData(exact[:, 0, 1].real + f_noise.real, 20, error=1e-3)
        view = View.of_coupling(np.array([[0.0, 1.0], [0.0, 0.0]]))
        shares.append(share_of_threshold(mx.nambu(g, f), view, functions, 0.5))
    assert np.mean(shares) == pytest.approx(1, abs=0.2)
