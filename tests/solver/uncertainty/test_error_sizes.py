"""The size of errors, from both sides, over seeded spectra whose every quantity is known without the package.

Each bound is on the root mean square of miss/error. That would be 1 if noise were all that is unknown. Errors also
cover shapes that the data allow and these smooth spectra do not have, so it is smaller where the shape matters.
Each range is narrow enough that half the errors, or three times them, fall outside it.
"""

from itertools import pairwise

import numpy as np
import pytest
from scipy.special import expit

import maxentaux as mx
from tests.known import Gaussians, projector
from tests.uncertain import Function, quasiparticle_weight

BETA = 20.0
NOISES = (1e-3, 3e-4, 1e-4)
EDGES = (-4, -2, -1, 0, 1, 2, 4)
CONSTANT = 0.7

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # doubt excuses no error


def peaks(seed):
    rng = np.random.default_rng(seed)
    centres = np.array([-2, 0, 2]) + rng.uniform(-0.8, 0.8, 3)
    return Gaussians(tuple(zip(rng.dirichlet([4, 4, 4]), centres, rng.uniform(0.3, 0.8, 3), strict=True)))


def paired_peaks(seed):
    rng = np.random.default_rng(seed)
    terms = []
    for weight, centre in ((0.6, rng.uniform(0.6, 1.2)), (0.4, rng.uniform(2, 3))):
        mixing, width = rng.uniform(-0.3, 0.7), centre * rng.uniform(0.2, 0.35)
        terms += [(weight * projector(1, mixing), centre, width), (weight * projector(mixing, -1), -centre, width)]
    return Gaussians(tuple(terms))


def noisy(model, seed):
    return model.data(noise=NOISES[seed % len(NOISES)], seed=seed, beta=BETA)


@pytest.fixture(scope="module")
def greens():
    return [(model, mx.maxent(noisy(model, seed))) for seed, model in enumerate(map(peaks, range(30)))]


@pytest.fixture(scope="module")
def sigmas():
    pairs = []
    for seed in range(100, 130):
        model = peaks(seed)
        data = noisy(model, seed)
        pairs.append((model, mx.self_energy(mx.MatsubaraData(CONSTANT + data.values, BETA, error=data.error))))
    return pairs


def assert_misses(pairs, low, high):
    """`pairs` are estimates with their exact values."""
    misses = np.array([abs(estimate.value - exact) / estimate.error for estimate, exact in pairs])
    assert low < np.sqrt(np.mean(misses**2)) < high
    assert misses.max() < 4


def test_windows(greens):
    windows = list(pairwise(EDGES))
    assert_misses([(found.weight(*w), model.weight(*w)) for model, found in greens for w in windows], 0.25, 0.75)


def test_the_norm(greens):
    assert_misses([(found.weight(), model.weight()) for model, found in greens], 0.45, 1.3)


def test_the_constant_of_a_self_energy(sigmas):
    assert_misses([(found.estimate(lambda changed: changed.constant), CONSTANT) for _, found in sigmas], 0.45, 1.3)


def test_the_quasiparticle_weight(sigmas):
    """Its inverse is linear in the spectrum, and has no pole where a metal is bad."""
    pairs = []
    for model, found in sigmas:
        weight = mx.quasiparticle_weight(found, resolution=0.3)
        exact = quasiparticle_weight(Function(density=model, constant=CONSTANT), 0.3)
        pairs.append((mx.Estimate(1 / weight.value, weight.error / weight.value**2), 1 / exact))
    assert_misses(pairs, 0.25, 0.75)


def test_the_order_parameter():
    omega = np.linspace(-10, 10, 4001)
    pairs = []
    for seed in range(15):
        model = paired_peaks(seed)
        data = noisy(model, seed)
        found = mx.maxent(mx.MatsubaraData(data.values, BETA, error=data.error, structure=mx.Structure(nambu=True)))
        exact = np.trapezoid(model(omega)[:, 0, 1] * expit(BETA * omega), omega)
        pairs.append((mx.cumulative_order_parameter(found, np.inf, with_error=True), exact))
    assert_misses(pairs, 0.14, 0.4)


@pytest.mark.parametrize("seed", range(4))
def test_precise_levels_may_lie_between_the_nodes_of_the_estimate(seed):
    """Two sites of a molecule, at a temperature that hides its levels. Errors from the nodes alone missed by 100σ."""
    rng = np.random.default_rng(seed)
    hopping = np.diag(rng.uniform(0.5, 1.2, 6), 1)
    levels, states = np.linalg.eigh(np.diag(rng.uniform(-1, 1, 7)) - hopping - hopping.T)
    weights = np.einsum("ik,jk->kij", states[:2], states[:2])
    tau = np.linspace(0, 5, 65)
    values = -np.tensordot(np.exp(-np.outer(tau, levels)) * expit(5 * levels), weights, 1)
    spectrum = mx.maxent(mx.TimeData(values + 1e-7 * rng.standard_normal(values.shape), 5, error=1e-7))
    omega = np.linspace(-2, 2, 17)
    exact = np.tensordot(np.exp(-(((omega[:, None] - levels) / 0.2) ** 2) / 2), weights, 1) / (0.2 * np.sqrt(2 * np.pi))
    found = spectrum.band(omega, 0.2)
    assert np.max(abs(found.value - exact) / (found.error + 1e-3)) < 10
