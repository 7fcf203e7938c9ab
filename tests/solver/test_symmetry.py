import numpy as np
import pytest
from scipy.linalg import block_diag

import maxentaux as mx
from tests.known import COMPLEX, EVEN, REAL, SCALAR, SINGLET, Gaussians, distance, projector, random_unitary

OMEGA = np.linspace(-5, 5, 201)
TAU_Y = np.array([[0, -1j], [1j, 0]])
PARTICLE_HOLE = Gaussians(
    (
        (0.8 * projector(1, 1), 0.8, 0.3),
        (0.8 * projector(1, -1), -0.8, 0.3),
        *((0.1 * np.eye(2), c, 0.6) for c in (-3, 3)),
    )
)
BLOCKS = Gaussians(
    tuple((block_diag(weight, 0), *shape) for weight, *shape in COMPLEX.terms)
    + tuple((np.diag([0, 0, weight]), *shape) for weight, *shape in SCALAR.terms)
)
THREE = Gaussians(
    tuple(
        (projector(*row) + 0.02 * np.eye(3), c, 0.5)
        for row, c in zip([(1, 2, 0), (0, 1, -1), (1, 0, 1), (2, -1, 1)], (-2.5, -0.7, 0.6, 2), strict=True)
    )
)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("model", [COMPLEX, REAL, SINGLET, PARTICLE_HOLE, BLOCKS, THREE])
def test_the_result_hardly_depends_on_the_basis(model, stated):
    """A symmetry is seen only in its own basis, and makes the result a little better there."""
    data = model.data(stated=stated)
    u = random_unitary(data.size, 5)
    turned = mx.maxent(mx.MatsubaraData(u @ data.values @ u.conj().T, 20, error=1e-4 if stated else None))
    assert distance(lambda omega: u.conj().T @ turned(omega) @ u, mx.maxent(data)) < 0.05
    assert np.linalg.eigvalsh(turned.values).min() > -1e-14


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")  # the data break each symmetry slightly
@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
@pytest.mark.parametrize(
    ("symmetry", "model", "image"),
    [
        ("real", REAL, lambda s: s(OMEGA).conj()),
        (
            "even",
            Gaussians(tuple((np.array([[2, 1], [1, 1]]) * w, *rest) for w, *rest in EVEN.terms)),
            lambda s: s(-OMEGA),
        ),
        ("singlet", SINGLET, lambda s: TAU_Y @ s(-OMEGA).conj() @ TAU_Y),
        (
            "hermitian-operators",
            Gaussians(((projector(1, 1j), 1, 0.5), (projector(1, -1j), -1, 0.5))),
            lambda s: s(-OMEGA).conj(),
        ),
    ],
)
def test_a_stated_symmetry_is_kept_exactly(symmetry, model, image, method):
    broken = Gaussians((*model.terms, (0.003 * projector(1, 0.7j), 1.7, 0.4)))
    spectrum = mx.maxent(broken.data(), method, symmetry=symmetry)
    np.testing.assert_allclose(spectrum(OMEGA), image(spectrum), atol=1e-12)
    assert model.distance(spectrum) < 0.4
    assert abs(mx.maxent(broken.data(), method)(OMEGA) - spectrum(OMEGA)).max() > 1e-4


def test_symmetries_are_found_reported_and_can_be_switched_off():
    found, free = mx.maxent(SINGLET.data()), mx.maxent(SINGLET.data(), symmetry="none")
    assert any("real, A(−ω) = τ_y A(ω)ᵀ τ_y" in note for note in found.notes)
    assert found.values.dtype == float
    assert free.values.imag.any()
    assert not any("Symmetries" in note for note in mx.maxent(COMPLEX.data()).notes)


def test_blocks_are_solved_apart():
    data = BLOCKS.data()
    data = data._replace(values=data.values * block_diag(np.ones((2, 2)), 1))
    whole = mx.maxent(data)
    assert not whole.values[:, :2, 2].any()
    for block in (slice(2), slice(2, 3)):
        alone = mx.maxent(mx.MatsubaraData(data.values[:, block, block], 20, error=1e-4))
        assert distance(lambda omega, block=block: whole(omega)[:, block, block], alone) < 1e-3


def test_elements_that_are_only_noise_are_zero_within_errors_that_are_not():
    weight = mx.maxent(BLOCKS.data()).weight(0, 2)
    assert np.all(abs(weight.value[:2, 2]) < 3 * weight.error[:2, 2])
    assert np.all(weight.error[:2, 2] > 1e-4)


def test_a_block_that_is_zero_stays_zero():
    values = np.zeros((100, 2, 2), complex)
    values[:, 0, 0] = SCALAR.data().values
    spectrum = mx.maxent(mx.MatsubaraData(values, 20), norm=np.diag([1, 0]))
    assert not spectrum.values[:, 1].any()
    assert SCALAR.distance(lambda omega: spectrum(omega)[:, 0, 0]) < 0.1


def test_a_copied_element_counts_once():
    """With the hole block a copy of the particle block, the matrix holds no more than the scalar does."""
    scalar = SCALAR.data()
    values = scalar.values[:, None, None] * np.array([[1, 0.5], [0.5, 1]])
    matrix = mx.maxent(mx.MatsubaraData(values, 20, error=1e-4 * np.array([[1, 0.5], [0.5, 1]])))
    assert matrix.fit.noise_scale == 1
    errors = [each.estimate(lambda changed: changed.retarded(2j)).error for each in (matrix, mx.maxent(scalar))]
    assert errors[0][0, 0] == pytest.approx(errors[1], rel=0.25)
