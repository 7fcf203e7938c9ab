"""Blocks of many components, against their exact spectra."""

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.data.components import to_components, to_matrices
from tests.known import Gaussians, complex_noise

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")


def full_matrix(seed):
    """5×5 and complex, with weights of rank 3."""
    factors = complex_noise((5, 5, 3), seed)
    weights = factors @ factors.conj().swapaxes(1, 2) / 30
    widths = np.random.default_rng(seed).uniform(0.25, 0.7, 5)
    return Gaussians(tuple(zip(weights, np.linspace(-2.8, 2.8, 5), widths, strict=True)))


@pytest.mark.parametrize("seed", [0, 11, 13])
def test_a_large_block_is_continued_better_than_element_by_element(seed):
    model = full_matrix(seed)
    data = model.data(beta=40, count=200)
    assert model.distance(mx.maxent(data)) < model.distance(mx.maxent(data, "auxiliary", fast=True))


def test_the_short_scan_passes_through_a_fit_and_its_chi2_falls_with_alpha():
    model = full_matrix(0)
    spectrum = mx.maxent(model.data())
    scan = spectrum.alpha_scan()
    assert scan.alpha[scan.chosen] == pytest.approx(spectrum.fit.alpha)
    assert np.all(np.diff(scan.chi2) < 0)
    np.testing.assert_allclose(
        np.trapezoid(scan.values[scan.chosen], spectrum.omega, axis=0), model.weight(), atol=0.01
    )


@pytest.mark.parametrize("size", [2, 6, 9])
def test_any_matrix_comes_back_from_its_components(size):
    matrices = complex_noise((4, size, size), size)
    np.testing.assert_allclose(to_matrices(to_components(matrices)), matrices, atol=1e-14)


def test_the_errors_of_large_blocks_cover_the_exact_weights():
    """The misses of one spectrum go together, so several are pooled."""
    misses = []
    for model in map(full_matrix, range(6)):
        spectrum = mx.maxent(model.data(beta=40, count=200, noise=1e-3))
        for low in (-5, -3, -1, 1, 3):
            found = spectrum.weight(low, low + 2)
            misses.append(abs(found.value - model.weight(low, low + 2)) / found.error)
    assert np.mean(np.less(misses, 2)) > 0.85
    assert np.median(misses) > 0.15
