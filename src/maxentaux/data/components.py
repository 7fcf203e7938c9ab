"""The orthonormal Hermitian basis B_p in which G = Σ g_p B_p, each g_p with a real spectrum."""

import math
from functools import cache

import numpy as np

from maxentaux.data.arrays import Array, as_matrices, read_only

PRODUCT_UP_TO = 5  # the size of a matrix; for larger ones, picking the components beats a product with the basis


@cache
def hermitian_basis(size: int) -> Array:
    """Shape (d², d, d): the diagonal elements, the real off-diagonal ones, then the imaginary ones."""
    basis = np.zeros((size**2, size, size), dtype=complex)
    diagonal = np.arange(size)
    basis[diagonal, diagonal, diagonal] = 1
    row, column = np.triu_indices(size, 1)
    real = size + np.arange(len(row))
    basis[real, row, column] = np.sqrt(0.5)
    basis[real, column, row] = np.sqrt(0.5)
    imaginary = real + len(row)
    basis[imaginary, row, column] = 1j * np.sqrt(0.5)
    basis[imaginary, column, row] = -1j * np.sqrt(0.5)
    return read_only(basis)


def imaginary_components(size: int) -> Array:
    """Which elements of the basis are imaginary."""
    return np.arange(size**2) >= size * (size + 1) // 2


def to_components(values: Array) -> Array:
    """tr B_p G, of shape (n, d²), for values of shape (n,) or (n, d, d)."""
    matrices = as_matrices(values)
    size = matrices.shape[1]
    basis = hermitian_basis(size).reshape(size**2, -1)
    components: Array = matrices.reshape(len(matrices), -1) @ basis.conj().T
    return components


def to_matrices(components: Array) -> Array:
    """Σ g_p B_p for components on the last axis."""
    size = math.isqrt(components.shape[-1])
    if size <= PRODUCT_UP_TO:
        flat = components.reshape(-1, size**2) @ hermitian_basis(size).reshape(size**2, -1)
        return np.asarray(flat.reshape(*components.shape[:-1], size, size))
    basis = hermitian_basis(size)
    # Each element has its real part from one B_p and its imaginary part from another.
    real, imaginary = abs(basis.real).argmax(0), abs(basis.imag).argmax(0)
    matrices = components[..., imaginary] * (1j * basis.imag.sum(0))
    matrices += components[..., real] * basis.real.sum(0)
    return np.asarray(matrices)


def conjugation(matrix: Array, transposed: bool = False) -> Array:
    """The map X → M X M†, or M Xᵀ M†, on components: shape (rows of M squared, columns of M squared)."""
    basis = hermitian_basis(matrix.shape[1])
    if transposed:
        basis = basis.conj()  # Bᵀ = B* for a Hermitian matrix
    images = matrix @ basis @ matrix.conj().T
    return to_components(images).real.T
