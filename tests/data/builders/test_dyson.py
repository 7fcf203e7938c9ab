import numpy as np
import pytest

import maxentaux as mx

BETA, COUNT = 5.0, 6
Z = 1j * (2 * np.arange(COUNT) + 1)[:, None, None] * np.pi / BETA
H = np.array([[0.4, 0.9], [0.9, -0.4]])
SIGMA = 0.3 * np.diag([1, -1]) + np.eye(2) / Z
G0, G = np.linalg.inv(Z * np.eye(2) - H), np.linalg.inv(Z * np.eye(2) - H - SIGMA)
G[:, 0, 1] = G[:, 1, 0] = G[:, 0, 1].real  # it is real but for rounding


def sampled(g, g0=G0):
    return np.linalg.inv(g0) - np.linalg.inv(g)


def noise(seed, real=1e-4, imaginary=1e-4):
    return np.random.default_rng(seed).standard_normal((4000, *G.shape, 2)) @ [real, 1j * imaginary]


def test_errors_equal_the_scatter_of_sampled_self_energies():
    g = mx.MatsubaraData(G + noise(0)[0] / 1e3, BETA, error=1e-4 + 3e-4j)
    sigma = mx.dyson(g, mx.MatsubaraData(G0 + noise(1)[0] / 1e3, BETA, error=1e-4))
    samples = sampled(G + noise(2, imaginary=3e-4), G0 + noise(3))
    assert sigma.values == pytest.approx(SIGMA, abs=1e-4)
    assert sigma.error.real == pytest.approx(samples.real.std(axis=0), rel=0.06)
    assert sigma.error.imag == pytest.approx(samples.imag.std(axis=0), rel=0.06)


@pytest.mark.parametrize("real_f", [False, True])
def test_copied_elements_share_their_noise(real_f):
    copied = noise(0)
    copied[..., 0, 1] = copied[..., 0, 1].real if real_f else copied[..., 0, 1]
    copied[..., 1, 0], copied[..., 1, 1] = copied[..., 0, 1].conj(), -copied[..., 0, 0].conj()
    sigma = mx.dyson(mx.MatsubaraData(G + copied[0], BETA, error=1e-4), G0)
    assert sigma.error.real == pytest.approx(sampled(G + copied).real.std(axis=0), rel=0.06)


def test_covariance_and_bins_are_carried_over():
    g, g0, random = G[:, 0, 0], G0[:, 0, 0], np.random.default_rng(0)
    root = 1e-5 * random.standard_normal((2 * COUNT, 2 * COUNT))
    rows = random.standard_normal((20000, 2 * COUNT)) @ root.T
    bins = g + rows[:, :COUNT] + 1j * rows[:, COUNT:]
    sigma = mx.dyson(mx.MatsubaraData(g, BETA, covariance=root @ root.T, bins=bins), g0)
    samples = 1 / g0 - 1 / bins
    expected = np.cov(np.hstack([samples.real, samples.imag]).T)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert sigma.covariance / scale == pytest.approx(expected / scale, abs=0.04)
    assert abs(sigma.bins - samples).max() < 0.01 * samples.std(axis=0).max()


@pytest.mark.parametrize("error", [1e-4, None])
def test_noise_that_grows_as_omega_squared_does_not_spoil_the_continuation(error):
    exact, z = mx.models.fermi_liquid().exact, 1j * (2 * np.arange(1000) + 1) * np.pi / 40
    g0 = 1 / (z + 1 + 0.5j)
    g = 1 / (1 / g0 - exact.retarded(z)) + 1e-4 * np.random.default_rng(0).standard_normal((1000, 2)) @ [1, 1j]
    sigma = mx.dyson(mx.MatsubaraData(g, 40, error=error), g0)
    assert abs(sigma.values[-100:] - 1).max() > 2  # the noise drowns the tail
    spectrum = mx.self_energy(sigma)
    assert spectrum.constant == pytest.approx(1, abs=0.02)
    assert spectrum.moment(0) == pytest.approx(2, rel=0.05)
    assert spectrum.retarded(np.linspace(-10, 10, 201)).imag.max() <= 0
    assert mx.quasiparticle_weight(spectrum).value == pytest.approx(mx.quasiparticle_weight(exact).value, rel=0.05)


def test_noise_as_large_as_g_is_warned_of():
    with pytest.warns(mx.ContinuationWarning, match="Leave those frequencies out"):
        mx.dyson(mx.MatsubaraData(G, BETA, error=0.1), G0)


@pytest.mark.parametrize(
    ("g", "g0", "message"),
    [
        (mx.TimeData(-np.ones(6), BETA), G0, "resolve only"),
        (mx.MatsubaraData(G, BETA), G0[1:], "shape"),
        (mx.MatsubaraData(G, BETA), mx.TimeData(G0, BETA), "Give it as MatsubaraData"),
        (mx.MatsubaraData(G, BETA), mx.MatsubaraData(G0, 2 * BETA), "different frequencies"),
        (mx.MatsubaraData(G, BETA), 0 * G0, "singular"),
    ],
)
def test_bad_input_is_refused(g, g0, message):
    with pytest.raises(mx.InputError, match=message):
        mx.dyson(g, g0)


def test_errors_of_a_matrix_that_is_not_symmetric():
    g, error = G + np.array([[0, 0.2j], [-0.05, 0.01]]), np.array([[1, 5], [0.2, 2]])
    sigma = mx.dyson(mx.MatsubaraData(g, BETA, error=1e-4 * error), G0)
    assert sigma.error.real == pytest.approx(sampled(g + error * noise(0)).real.std(axis=0), rel=0.06)


def test_the_warning_sees_correlated_real_and_imaginary_parts():
    # δG = 0.25 (1 + i) x with a unit Gaussian x turns into the real δΣ = δG/G² = 0.35 x.
    g = mx.MatsubaraData(np.full(2, np.exp(1j * np.pi / 8)), BETA, covariance=np.kron(np.ones((2, 2)), np.eye(2)) / 16)
    with pytest.warns(mx.ContinuationWarning, match="exceeds 30%"):
        mx.dyson(g, np.ones(2))
