"""Linear systems with H + α for large blocks, by conjugate gradients, which need only products with H."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.curvature import Curvature
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.preconditioner import Preconditioner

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
