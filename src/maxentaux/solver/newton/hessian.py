"""Linear systems with H + α, where H = VᵀCV.

A dense factorisation grows as d⁶ with the matrix size d, so large problems use conjugate gradients.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs, lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.curvature import Curvature
from maxentaux.solver.newton.dual import Dual

# ────────────────────────────────────────
# An approximate inverse of H + α, for a block with too many unknowns to factorise at every Newton step.
#
# The diagonal block of each component is factorised, H_pp + α = L_p L_pᵀ. In the coordinates y_p = L_pᵀ λ_p,
#
#     H + α = W C Wᵀ + α L⁻¹L⁻ᵀ,      W = L⁻¹Vᵀ.
#
# Its diagonal blocks are then the identity. That takes out the ten and more decades between the strongest and the
# weakest mode, so that single precision is enough for what is left.
#
# Where the spectrum has nearly null directions, the components couple so strongly that the identity is a poor
# approximation. That holds only among the strong modes, in which H outweighs α. They are about half of all modes, and
# fewer early on a path. Only their part of the matrix is factorised, at an eighth of the cost of the whole or less.

STRONG_SHARE = 0.5  # that H has of a mode's H + α; the other modes leave a condition number of about ten
MOST_STRONG = 10_000  # unknowns; their factor takes 400 MB in single precision
BLOCK_JITTER = 1e-12  # relative: on the diagonal, it keeps a block positive definite in spite of rounding
MODE_JITTERS = (10, 1e3, 1e5, 1e9, 1e13)  # the same for the strong modes, in units of the precision; tried in turn
NEGLIGIBLE = 1e-9  # an element of W, whose rows have about unit length; products of smaller ones would be denormal
FEW_COLUMNS = 8  # up to here, solving for one after the other is faster than LAPACK's routine for many


class Preconditioner:
    """Made at one point and one α, and used near them. Vectors have the shape (P, r, columns).

    Attributes:
        units: The size of C at each node. C is used in these units, and W makes up for that.
        strong: The number of strong modes of each component, which are its first.
        iterations: How many conjugate gradients needed, for each Newton step that it has served.
    """

    def __init__(self, dual: Dual, curvature: Curvature, alpha: float, precision: type[np.floating]) -> None:
        self.precision = precision
        self.iterations: list[int] = []
        diagonal = curvature.diagonal()
        self.units = np.maximum(diagonal.max(0), TINY)
        self._inverse_roots = _inverse_roots(dual.kernel, diagonal, alpha)
        kernel = self._inverse_roots @ dual.kernel * np.sqrt(self.units)
        self._kernel = np.where(abs(kernel) > NEGLIGIBLE, kernel, 0).astype(precision)
        self._metric = self._inverse_roots @ self._inverse_roots.swapaxes(1, 2)

        share_of_hessian = 1 - alpha * np.einsum("pkk->pk", self._metric)
        is_strong = share_of_hessian.max(0) > STRONG_SHARE
        strong = np.flatnonzero(is_strong).max(initial=0) + 1
        self.strong = int(min(strong, MOST_STRONG // len(kernel)))
        self._lower = self._factorised(curvature.in_units(self.units, precision), alpha)

    @property
    def unknowns(self) -> int:
        """Of the part that is factorised."""
        return len(self._lower)

    def right_side(self, vectors: Array) -> Array:
        """L⁻¹b."""
        return np.asarray(self._inverse_roots @ vectors)

    def multipliers(self, solution: Array) -> Array:
        """λ = L⁻ᵀy."""
        return np.asarray(self._inverse_roots.swapaxes(1, 2) @ solution)

    def times(self, curvature: Curvature, alpha: float, vectors: Array) -> Array:
        """(W C Wᵀ + α L⁻¹L⁻ᵀ) y, for C in `units`."""
        fields = vectors.swapaxes(1, 2).astype(self.precision) @ self._kernel
        weights = curvature.times(fields.swapaxes(0, 1))
        by_component = np.ascontiguousarray(weights.swapaxes(0, 1))
        return np.asarray(self._kernel @ by_component.swapaxes(1, 2) + alpha * (self._metric @ vectors))

    def solve(self, vectors: Array) -> Array:
        """With the factor for the strong modes, and the identity for the others."""
        solution = vectors.copy()
        if not self.strong:
            return solution
        columns = vectors[:, : self.strong].reshape(self.unknowns, -1).astype(self.precision, order="F")
        if columns.shape[1] > FEW_COLUMNS:
            columns = get_lapack_funcs("potrs", [self._lower])(self._lower, columns, lower=1)[0]
        else:
            triangular = get_blas_funcs("trsv", [self._lower])
            for column in columns.T:
                column[:] = triangular(self._lower, triangular(self._lower, column, lower=1), lower=1, trans=1)
        solution[:, : self.strong] = columns.reshape(len(vectors), self.strong, -1)
        return solution

    def _factorised(self, curvature: Curvature, alpha: float) -> Array:
        if not self.strong:
            return np.zeros((0, 0))
        matrices = curvature.matrices()
        kernel = np.ascontiguousarray(self._kernel[:, : self.strong])
        shift = alpha * self._metric[:, : self.strong, : self.strong]
        components = np.arange(len(kernel))
        for jitter in MODE_JITTERS:
            upper = upper_blocks(kernel, matrices)
            blocks = upper.reshape(len(kernel), self.strong, len(kernel), self.strong)  # a view
            blocks[components, :, components] += shift + jitter * np.finfo(self.precision).eps * np.eye(self.strong)
            lower, failed = get_lapack_funcs("potrf", [upper])(upper.T, lower=1, overwrite_a=1, clean=0)
            if not failed:
                break
        return np.asarray(lower)


def upper_blocks(kernel: Array, matrices: Array) -> Array:
    """The blocks V_pᵀ C_pq V_q for the components p ≤ q, which is all that a factorisation reads."""
    components, rank, nodes = kernel.shape
    upper = np.zeros((components * rank, components * rank), dtype=kernel.dtype)
    for p in range(components):
        scaled = (kernel[p:] * np.ascontiguousarray(matrices[p, p:, None])).reshape(-1, nodes)
        start = p * rank
        np.matmul(kernel[p], scaled.T, out=upper[start : start + rank, start:])
    return upper


def _inverse_roots(kernel: Array, diagonal: Array, alpha: float) -> Array:
    """L_p⁻¹ for each component."""
    blocks = (kernel * diagonal[:, None]) @ kernel.swapaxes(1, 2)
    identity = np.eye(blocks.shape[1])
    roots = np.linalg.cholesky(blocks * (1 + BLOCK_JITTER * identity) + alpha * identity)
    invert = get_lapack_funcs("trtri", [roots])
    return np.array([invert(root, lower=1)[0] for root in roots])


# ────────────────────────────────────────
# Linear systems with H + α for large blocks, by conjugate gradients, which need only products with H.

# Relative errors of a solution, in the norm of H + α.
NEWTON_TOLERANCE = 0.05  # the next Newton step corrects what this one misses
TRACE_TOLERANCE = 0.03  # N_good errs by its square, which is less than the probes' own variance

# A new preconditioner takes as long as LEAST_PRICE iterations, and one more for so many unknowns that it factorises.
LEAST_PRICE = 15
UNKNOWNS_PER_ITERATION = 40
MOST_ITERATIONS = 1000

# Each component averages the estimate of N_good further, so many components need few random vectors.
COMPONENTS_TIMES_PROBES = 300
FEWEST_PROBES = 2
MOST_PROBES = 6


class LargeHessian:
    """H as an operator. The preconditioner is handed on from point to point, until a new one is the better buy."""

    def __init__(
        self,
        dual: Dual,
        curvature: Curvature,
        *,
        preconditioner: Preconditioner | None = None,
    ) -> None:
        self.dual = dual
        self.curvature = curvature
        self.preconditioner = preconditioner

    def trace(self) -> float:
        kernel = self.dual.kernel
        return float(np.einsum("pki,pki,pi->", kernel, kernel, self.curvature.diagonal()))

    def shifted(self, alpha: float) -> "ConjugateGradients":
        return ConjugateGradients(self, alpha)


class ConjugateGradients:
    def __init__(self, hessian: LargeHessian, alpha: float) -> None:
        self._hessian = hessian
        self.alpha = alpha

    def solve(self, vectors: Array) -> Array:
        return self._solve(vectors, NEWTON_TOLERANCE)

    def good_parameters(self) -> float:
        """Hutchinson's estimate. The probes never change, so that most of its error cancels in comparisons."""
        components, rank, _ = self._hessian.dual.kernel.shape
        count = int(np.clip(COMPONENTS_TIMES_PROBES // components, FEWEST_PROBES, MOST_PROBES))
        # A mode has the same probes whatever the rank, which may differ from grid to grid.
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (rank, components, count)).swapaxes(0, 1)
        return float(components * rank - self.alpha * np.vdot(probes, self._solve(probes, TRACE_TOLERANCE)) / count)

    def _solve(self, vectors: Array, tolerance: float) -> Array:
        hessian = self._hessian
        columns = vectors.reshape(*hessian.dual.kernel.shape[:2], -1)
        old = hessian.preconditioner
        if old is not None and not _is_worn_out(old):
            solution, converged = self._iterate(old, columns, tolerance, _price(old))
            if converged:
                return solution.reshape(vectors.shape)
        needs_double = old is not None and old.precision is np.float64
        if not needs_double:
            new = hessian.preconditioner = Preconditioner(hessian.dual, hessian.curvature, self.alpha, np.float32)
            solution, converged = self._iterate(new, columns, tolerance, 2 * _price(new))
            if converged:
                return solution.reshape(vectors.shape)
        new = hessian.preconditioner = Preconditioner(hessian.dual, hessian.curvature, self.alpha, np.float64)
        return self._iterate(new, columns, tolerance, MOST_ITERATIONS)[0].reshape(vectors.shape)

    def _iterate(
        self, preconditioner: Preconditioner, columns: Array, tolerance: float, limit: int
    ) -> tuple[Array, bool]:
        """The solution for each column, and whether all have converged."""
        curvature = self._hessian.curvature.in_units(preconditioner.units, preconditioner.precision)
        residual = preconditioner.right_side(columns)
        # At unit length the numbers stay within the range of single precision.
        lengths = np.sqrt(_products(residual, residual)) + TINY
        residual /= lengths
        solution = np.zeros_like(residual)
        direction = preconditioner.solve(residual)
        squared_residual = _products(residual, direction) + TINY
        squared_solution = np.zeros_like(lengths)  # yᵀ(H + α)y
        converged = False
        count = 0
        while not converged and count < limit:
            count += 1
            image = preconditioner.times(curvature, self.alpha, direction)
            step = squared_residual / (_products(direction, image) + TINY)
            solution += step * direction
            squared_solution += step * squared_residual
            residual -= step * image
            preconditioned = preconditioner.solve(residual)
            previous = squared_residual
            squared_residual = _products(residual, preconditioned) + TINY
            # A column of zeros has converged from the start.
            converged = bool(np.all(squared_residual <= tolerance**2 * squared_solution + 10 * TINY))
            direction = preconditioned + squared_residual / previous * direction
        preconditioner.iterations.append(count)
        return preconditioner.multipliers(solution * lengths), converged


def _products(first: Array, second: Array) -> Array:
    """Of each column with its own."""
    return np.asarray(np.einsum("pkc,pkc->c", first, second))


def _price(preconditioner: Preconditioner) -> int:
    """Of a new one, in iterations."""
    return LEAST_PRICE + preconditioner.unknowns // UNKNOWNS_PER_ITERATION


def _is_worn_out(preconditioner: Preconditioner) -> bool:
    """Whether the last system cost more than the mean so far, the price included."""
    iterations = preconditioner.iterations
    return iterations[-1] * len(iterations) > _price(preconditioner) + sum(iterations)


# ────────────────────────────────────────
# Linear systems with H + α, where H = VᵀCV.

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
