"""Linear systems with H + α, where H = VᵀCV.

A dense factorisation grows as d⁶ with the matrix size d, so large problems use conjugate gradients.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.conjugate_gradients import LargeHessian
from maxentaux.solver.newton.curvature import Curvature
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.preconditioner import upper_blocks

DENSE_UP_TO = 650  # unknowns; above, conjugate gradients are the faster

# Where rounding makes H indefinite, a diagonal larger by these shares still gives a direction of descent.
JITTERS = (0, 1e-13, 1e-10, 1e-7, 1e-3)


class ShiftedHessian(Protocol):
    """H + α."""

    alpha: float

    def solve(self, vectors: Array) -> Array:
        """(H + α)⁻¹ applied to one vector, or to several as columns."""

    def good_parameters(self) -> float:
        """N_good = tr H(H + α)⁻¹ = n − α tr (H + α)⁻¹ for n unknowns."""


class Hessian(Protocol):
    def trace(self) -> float: ...

    def shifted(self, alpha: float) -> ShiftedHessian: ...


def hessian_of(dual: Dual, curvature: Curvature, earlier: Hessian | None = None) -> Hessian:
    """For Newton steps, which need only two digits. `earlier` is the Hessian of a nearby point."""
    if len(dual.target) <= DENSE_UP_TO:
        return DenseHessian(dual, curvature)
    preconditioner = earlier.preconditioner if isinstance(earlier, LargeHessian) else None
    return LargeHessian(dual, curvature, preconditioner=preconditioner)


class DenseHessian:
    """The blocks H_pq = V_pᵀ C_pq V_q for the components p ≤ q, which is all that a factorisation reads."""

    def __init__(self, dual: Dual, curvature: Curvature) -> None:
        kernel = dual.kernel
        matrices = curvature.matrices()
        if len(kernel) == 1:
            self._upper = (kernel[0] * matrices[0]).dot(kernel[0].T)
        else:
            self._upper = upper_blocks(kernel, matrices)

    def trace(self) -> float:
        return float(self._upper.trace())

    def shifted(self, alpha: float) -> "Cholesky":
        return Cholesky(self._upper.copy, alpha)


class Cholesky:
    """H + α = LLᵀ, from the upper triangle of H. `hessian` gives that as a new array, which is overwritten."""

    def __init__(self, hessian: Callable[[], Array], alpha: float) -> None:
        self.alpha = alpha
        for jitter in JITTERS:
            shifted = hessian()
            diagonal = shifted.ravel()[:: len(shifted) + 1]  # a view
            if jitter:
                diagonal += alpha + jitter * diagonal
            else:
                diagonal += alpha
            self._lower, failed = lapack.dpotrf(shifted.T, lower=1, overwrite_a=1)
            if not failed:
                break

    def solve(self, vectors: Array) -> Array:
        is_one_vector = vectors.size == len(vectors)
        if is_one_vector and len(vectors) > DENSE_UP_TO:
            # For one long vector, two triangular solves are faster than LAPACK's routine for many.
            halfway = blas.dtrsv(self._lower, vectors.ravel(), lower=1)
            return np.reshape(blas.dtrsv(self._lower, halfway, lower=1, trans=1), vectors.shape)
        solution: Array = lapack.dpotrs(self._lower, vectors, lower=1)[0]
        return solution

    def good_parameters(self) -> float:
        """tr (H + α)⁻¹ is the sum of the squared elements of L⁻¹."""
        inverse = lapack.dtrtri(self._lower, lower=1)[0].ravel("K")
        return float(len(self._lower) - self.alpha * (inverse @ inverse))

    def log_determinant(self) -> float:
        """ln det(1 + H/α)."""
        of_shifted = 2 * np.log(np.diagonal(self._lower)).sum()
        return float(of_shifted - len(self._lower) * np.log(self.alpha))
