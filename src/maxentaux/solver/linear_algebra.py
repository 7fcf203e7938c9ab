"""Small matrix operations that several steps of the solver share."""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import nnls

from maxentaux.data.arrays import Array, dagger

TINY = 1e-300  # keeps a divisor from being zero, and is lost in the rounding of any real number
SHORTEST_COLUMN = 1e-12  # relative to the longest: a shorter one is mostly rounding
STEPS_PER_COLUMN = 50  # of a non-negative fit, which is slow to end on so ill-conditioned a kernel
JITTER = 1e-9  # relative: added to the variances, it keeps very smooth noise positive definite


def positive_part(matrices: Array) -> Array:
    """V max(Λ, 0) V† for Hermitian matrices V Λ V†, of shape (N, d, d)."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * values.clip(min=0)[:, None, :]) @ dagger(vectors))


def non_negative_fit(kernel: Array, target: Array) -> tuple[Array, float]:
    """Least squares with coefficients ≥ 0, and their χ². If the iteration does not end, zeros and an infinite χ²."""
    try:
        coefficients, residual = nnls(kernel, target, maxiter=STEPS_PER_COLUMN * kernel.shape[1])
    except RuntimeError:
        return np.zeros(kernel.shape[1]), np.inf
    return coefficients, float(residual**2)


def real_if_possible(array: Array) -> Array:
    return array if array.imag.any() else array.real


def orthogonal_factors(columns: Array) -> tuple[Array, Array]:
    """Q and R of the factorisation `columns` = QR, with less overhead than NumPy's."""
    factors, reflectors, _, _ = lapack.dgeqrf(columns)
    count = len(reflectors)
    return lapack.dorgqr(factors[:, :count], reflectors)[0], np.triu(factors[:count])


def ridged_least_squares(matrix: Array, targets: Array, ridge: float) -> Array:
    """The X that minimises |matrix @ X − targets|² + ridge² |X|²."""
    rows, count = matrix.shape
    stacked = np.zeros((rows + count, count), order="F")
    stacked[:rows] = matrix
    np.fill_diagonal(stacked[rows:], ridge)
    padded = np.zeros((rows + count, targets.shape[1]), order="F")
    padded[:rows] = targets
    return np.asarray(lapack.dgels(stacked, padded, overwrite_a=1, overwrite_b=1)[1][:count])


def strongest_span(columns: Array, tolerance: float) -> Array:
    """Q of the pivoted factorisation `columns` = QR, as far as the diagonal of R exceeds `tolerance`."""
    factors, _, reflectors, _, _ = lapack.dgeqp3(columns)
    rank = max(np.count_nonzero(abs(np.diagonal(factors)) > tolerance), 1)
    return np.asarray(lapack.dorgqr(factors[:, :rank], reflectors[:rank])[0])


def column_lengths(columns: Array) -> Array:
    """For normalising. A frequency that the points cannot see, such as a high one far from τ = 0, stays small."""
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    return np.asarray(np.maximum(lengths, SHORTEST_COLUMN * lengths.max() + TINY))


def tie_breaker(count: int) -> Array:
    """Factors near 1. Pivots that symmetry makes equal would else be picked by rounding, and so by the units."""
    return np.linspace(1, 1.1, count)


def inverse_cholesky(covariance: Array, rows: Array) -> Array:
    """L⁻¹, where LLᵀ is the covariance of these `rows` alone, with a column of zeros for each of the others."""
    own = covariance.take(rows, 0).take(rows, 1)
    own[np.diag_indices(len(rows))] *= 1 + JITTER
    inverse = np.zeros((len(rows), len(covariance)))
    if np.count_nonzero(own) == len(own):  # diagonal
        inverse[np.arange(len(rows)), rows] = own.diagonal() ** -0.5
    else:
        inverse[:, rows] = lapack.dtrtri(lapack.dpotrf(own.T, lower=1, overwrite_a=1)[0], lower=1, overwrite_c=1)[0]
    return inverse
