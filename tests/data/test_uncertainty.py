"""Every layout is checked against the dense matrices that it stands for, which are written out here."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.data.uncertainty import StatedUncertainty
from tests.known import complex_noise

COUNT = 3
LAYOUTS = ["real error", "complex error", "shared", "shared joint", "own", "own joint"]
every_layout = given(st.sampled_from(LAYOUTS), st.integers(0, 100))


def example(layout, seed):
    """An uncertainty of 2×2 matrices, and for each element the covariance over its real and imaginary parts."""
    random = np.random.default_rng(seed)
    if layout.endswith("error"):
        real = random.uniform(0.5, 1, (COUNT, 2, 2))
        imaginary = real if layout == "real error" else random.uniform(1, 2, (COUNT, 2, 2))
        error = real if layout == "real error" else real + 1j * imaginary
        dense = np.einsum("kij,kl->ijkl", np.concatenate([real, imaginary]) ** 2, np.eye(2 * COUNT))
        return StatedUncertainty(count=COUNT, size=2, error=error), dense
    rows = 2 * COUNT if layout.endswith("joint") else COUNT
    root = random.standard_normal((2, 2, rows, rows) if layout.startswith("own") else (rows, rows))
    covariance = root @ root.swapaxes(-1, -2) / rows
    dense = np.zeros((2, 2, 2 * COUNT, 2 * COUNT))
    dense[..., :rows, :rows] = dense[..., -rows:, -rows:] = covariance
    return StatedUncertainty(count=COUNT, size=2, covariance=covariance), dense


def expanded(uncertainty):
    size = range(uncertainty.size)
    rows = np.arange(2 * uncertainty.count)
    return np.array([[uncertainty.at_element(i, j).between(rows[:, None], rows) for j in size] for i in size])


@every_layout
def test_every_view_shows_the_same_covariance(layout, seed):
    stated, dense = example(layout, seed)
    np.testing.assert_allclose(expanded(stated), dense)
    np.testing.assert_allclose(expanded(stated.at_element(0, 1))[0, 0], dense[0, 1])
    variances = np.einsum("ijkk->kij", dense).reshape(2, COUNT, 2, 2)
    np.testing.assert_allclose(stated.variances(), variances)
    np.testing.assert_allclose(stated.deviations() ** 2, variances)


@every_layout
def test_a_linear_map_of_the_values_maps_the_covariance(layout, seed):
    stated, dense = example(layout, seed)
    signs, pick = np.array([1.0, -1.0, -1.0]), np.eye(COUNT)[[2, 0]]
    for changed, matrix in [
        (stated.scaled(3), 3 * np.eye(2 * COUNT)),
        (stated.at_points(np.array([2, 0])), np.kron(np.eye(2), pick)),
        (stated.with_signs(signs, -signs), np.diag(np.append(signs, -signs))),
    ]:
        np.testing.assert_allclose(expanded(changed), matrix @ dense @ matrix.T)
    np.testing.assert_allclose(expanded(stated.transposed()), dense.swapaxes(0, 1))


@given(
    st.sampled_from(LAYOUTS),
    st.lists(st.booleans(), min_size=COUNT, max_size=COUNT).map(np.array),
    st.sampled_from([([2, 0, 1], [2, 0, 1]), ([0, 1], [2, 1]), ([1], [1])]),
)
def test_the_adjoint_takes_its_noise_from_the_transposed_element(layout, adjoint, points):
    stated, dense = example(layout, 0)
    first, second = map(np.array, points)
    mean = (np.eye(COUNT)[first] + np.eye(COUNT)[second]) / 2
    of_same = np.kron(np.eye(2), mean * ~adjoint)
    of_transposed = np.kron(np.diag([1, -1]), mean * adjoint)
    found = expanded(stated.averaged(first, second, adjoint=adjoint))
    for i, j in np.ndindex(2, 2):
        terms = [(of_same + of_transposed, (i, i))] if i == j else [(of_same, (i, j)), (of_transposed, (j, i))]
        expected = sum(matrix @ dense[element] @ matrix.T for matrix, element in terms)
        np.testing.assert_allclose(found[i, j], expected, atol=1e-14)


@given(st.lists(st.sampled_from(LAYOUTS), min_size=4, max_size=4))
def test_blocks_of_any_layouts_join(layouts):
    stated, dense = zip(*(example(layout, seed) for seed, layout in enumerate(layouts)), strict=True)
    joined = expanded(StatedUncertainty.of_blocks([stated[:2], stated[2:]], like=np.zeros((COUNT, 4, 4), complex)))
    np.testing.assert_allclose([joined[:2, :2], joined[:2, 2:], joined[2:, :2], joined[2:, 2:]], dense)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_draws_have_the_stated_covariance(layout):
    stated, dense = example(layout, 0)
    draw, random = stated.sampler(), np.random.default_rng(0)
    noise = np.array([draw(random) for _ in range(2000)])
    rows = np.concatenate([noise.real, noise.imag], axis=1)
    np.testing.assert_allclose(np.einsum("skij,slij->ijkl", rows, rows) / 2000, dense, atol=0.1 * dense.max())


def test_errors_of_long_data_are_never_expanded_to_a_matrix():
    count = 4000
    g = mx.MatsubaraData(1 + 0.1 * complex_noise(count, 0), 10, error=1e-3)
    mx.auxiliary_functions(mx.nambu(g._at_points(np.arange(2)), np.ones(2)))  # imports what it needs
    tracemalloc.start()
    try:
        data = mx.nambu(g, 0.1 * complex_noise(count, 1))
        mx.auxiliary_functions(mx.dyson(data, 2 * data.values))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * count**2 / 4
