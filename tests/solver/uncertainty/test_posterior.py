import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.solver import piecewise
from maxentaux.solver.uncertainty.draws import rounded
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised, Posterior
from maxentaux.spectrum import continue_data
from tests.known import EVEN, SCALAR, SINGLET


@given(st.integers(0, 100), st.integers(0, 11), st.integers(1, 3))
def test_rounding_keeps_what_the_data_determine(seed, digits, components):
    """Nodes vary by 1 or by 1e-6, but the first four moments only by 10^−digits."""
    rng = np.random.default_rng(seed)
    omega = np.linspace(-1, 1, 60)
    size = np.where(abs(omega) < 0.7, 1.0, 1e-6)
    moments, _ = np.linalg.qr(size[:, None] * np.vander(omega, 4))
    white = rng.normal(size=(256, components, 60))
    draws = size * (white - (1 - 10.0**-digits) * white @ moments @ moments.T)
    responses = np.tile(10.0**digits * moments.T / size, (components, 1, 1))

    kept = rounded(draws, responses).of(slice(None))
    window = (omega > 0.1) & (omega < 0.4)
    functionals = np.column_stack([np.vander(omega, 4), window, np.eye(60)])
    np.testing.assert_allclose((kept @ functionals).std(0), (draws @ functionals).std(0), rtol=0.01)


def test_factorised_draws_of_a_narrow_triangle_and_its_mirror_image():
    """A pole at 1 whose weight varies by ±0.03, and one at −1 with twice that, in A₂₂."""
    grid = np.array([0.99, 1, 1.01])
    heights = Factorised(amplitudes=np.array([[0.03], [-0.03]]), shapes=np.array([[[0, 100.0, 0]]]))
    block = BlockDraws(grid=grid, heights=heights, images=np.eye(4)[:1], mirror_images=2 * np.eye(4)[1:2])
    posterior = Posterior(count=2, shape=(2, 2), blocks=(block,))
    omega = np.concatenate([[-3], -grid[::-1], grid, [3]])
    below = piecewise.cumulative(omega, np.array([0.0, 3.0]))
    np.testing.assert_allclose(posterior.error(omega, below), [np.diag([0, 0.06]), np.diag([0.03, 0.06])], atol=1e-12)
    (change, constant), _ = posterior.draws(omega)
    np.testing.assert_allclose(change[[2, 5]], [np.diag([0, 6]), np.diag([3, 0])], atol=1e-9)
    assert not constant.any()


@pytest.mark.parametrize("noise", [1e-4, 1e-9])
@pytest.mark.parametrize(("model", "grid"), [(SCALAR, None), (EVEN, None), (EVEN, np.linspace(-6, 6, 120))])
def test_the_fit_is_about_as_uncertain_as_its_data(model, grid, noise):
    """Single nodes are up to 10⁸ times less certain, so any careless rounding would show."""
    spectrum = continue_data(model.data(noise=noise), mx.Settings(grid=grid, fast=True))
    first = 1j * spectrum.data.frequencies[0]
    error = spectrum._linear_estimate(piecewise.cauchy(spectrum.omega, np.array(first)).imag).error
    assert 0.3 < error / spectrum.fit.error[0].real < 3


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("method", ["matrix", "auxiliary", "auxiliary-symmetric"])
def test_every_draw_has_the_stated_symmetry(method):
    spectrum = mx.maxent(SINGLET.data(), method, symmetry="singlet", fast=True)
    for change, _ in spectrum._posterior.draws(spectrum.omega):
        tolerance = 1e-9 * abs(change).max()
        assert abs(change[:, 0, 0] - change[::-1, 1, 1]).max() < tolerance
        assert abs(change[:, 0, 1] + change[::-1, 0, 1]).max() < tolerance


def test_the_error_of_the_norm_covers_the_bias_from_a_hard_band_edge():
    # Every prior rounds the edges of this flat band, and so adds a little weight. The sum rule gives 1.
    norms = [mx.maxent(mx.models.lead(1e-4, seed).data).weight() for seed in range(8)]
    misses = [(norm.value[0, 0] - 1) / norm.error[0, 0] for norm in norms]
    assert 0.3 < np.sqrt(np.mean(np.square(misses))) < 2
