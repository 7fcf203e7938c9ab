"""Newton's method on the dual problem: minimise Σ_i D_i tr φ(h_i) + α|λ|²/2 − λ·b, with h = Vλ."""

from dataclasses import dataclass, field as default, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.entropy import Algebra, Evaluation, Prior

SUFFICIENT_DECREASE = 1e-3


@dataclass(frozen=True, eq=False)
class Spread:
    """A linear map from hidden weights to the spectrum's: a factor for each node, or a matrix for each parity."""

    factor: Array | float = 1.0
    even: Array = default(default_factory=lambda: np.empty(0))
    odd: Array | None = None
    is_odd: Array | None = None

    def __call__(self, weights: Array) -> Array:
        """For weights (..., P, N)."""
        if not self.even.size:
            return weights * self.factor
        spread: Array = weights @ self.even.T
        if self.odd is not None:
            spread[..., self.is_odd, :] = weights[..., self.is_odd, :] @ self.odd.T
        return spread

    def pulled_back(self, kernel: Array) -> Array:
        """The kernel (P, r, N) of the hidden weights."""
        transposed = replace(self, even=self.even.T, odd=None if self.odd is None else self.odd.T)
        return np.ascontiguousarray(transposed(np.ascontiguousarray(kernel.swapaxes(0, 1))).swapaxes(0, 1))


@dataclass(frozen=True, eq=False)
class Dual:
    """The compressed problem b ≈ Vᵀx with unit noise.

    Attributes:
        kernel: Vᵀ, of shape (P, r, N). Components with fewer than r modes are padded with zeros.
        target: b, of shape (P·r,).
        rest: The χ² of the smooth modes that were truncated because no spectrum on the grid reaches them.
        modes: The number of smooth modes, truncated ones included.
        norm: The weight of a diagonal element; 1/norm is the natural size of α.
    """

    kernel: Array
    target: Array
    algebra: Algebra
    rest: float
    modes: int
    norm: float
    spread: Spread = Spread()

    def through(self, spread: Spread) -> "Dual":
        """The problem whose unknowns are hidden weights."""
        return replace(self, kernel=spread.pulled_back(self.kernel), spread=spread)

    def with_noise(self, factor: float) -> "Dual":
        """The same problem for noise that is larger by `factor`."""
        return replace(self, kernel=self.kernel / factor, target=self.target / factor, rest=self.rest / factor**2)

    def field(self, multipliers: Array) -> Array:
        field: Array = (multipliers.reshape(len(self.kernel), 1, -1) @ self.kernel)[:, 0]
        return field

    def forward(self, weights: Array) -> Array:
        return (self.kernel @ weights[:, :, None]).ravel()

    def hessian(self, curvature: Array) -> Array:
        """H = VᵀCV. Only its upper triangle is meant."""
        count, rank, nodes = self.kernel.shape
        if count == 1:
            return np.asarray((self.kernel[0] * curvature[0]) @ self.kernel[0].T)
        hessian = np.zeros((count * rank, count * rank))
        for p in range(count):
            scaled = (self.kernel[p:] * curvature[p, p:, None]).reshape(-1, nodes)
            np.matmul(self.kernel[p], scaled.T, out=hessian[p * rank : (p + 1) * rank, p * rank :])
        return hessian


class Factor:
    """The Cholesky factorisation of H + α."""

    def __init__(self, hessian: Array, alpha: float) -> None:
        self.alpha = alpha
        # Where rounding makes H indefinite, a slightly larger diagonal still gives a direction of descent.
        for jitter in (0, 1e-13, 1e-10, 1e-7, 1e-3):
            shifted = hessian.copy()
            diagonal = shifted.ravel()[:: len(shifted) + 1]
            diagonal += alpha + jitter * diagonal if jitter else alpha
            self._lower, failed = lapack.dpotrf(shifted.T, lower=1, overwrite_a=1)
            if not failed:
                break

    def solve(self, vectors: Array) -> Array:
        solution: Array = lapack.dpotrs(self._lower, vectors, lower=1)[0]
        return solution

    def good_parameters(self) -> float:
        """tr H(H + α)⁻¹."""
        inverse = lapack.dtrtri(self._lower, lower=1)[0].ravel("K")
        return float(len(self._lower) - self.alpha * (inverse @ inverse))

    def log_determinant(self) -> float:
        """log det(1 + H/α)."""
        return float(2 * np.log(np.diagonal(self._lower)).sum() - len(self._lower) * np.log(self.alpha))


class Point:
    """Multipliers λ, and what follows from them whatever α is."""

    def __init__(self, dual: Dual, prior: Prior, multipliers: Array, field: Array, evaluation: Evaluation) -> None:
        self.dual, self.prior, self.multipliers, self.field, self.evaluation = (
            dual,
            prior,
            multipliers,
            field,
            evaluation,
        )
        self.misfit = dual.forward(evaluation.weights) - dual.target

    @classmethod
    def at(cls, dual: Dual, prior: Prior, multipliers: Array | None = None, field: Array | None = None) -> "Point":
        """The default model, or a point that was reached before."""
        if multipliers is None or field is None:
            multipliers = np.zeros_like(dual.target)
            field = np.zeros(dual.kernel.shape[::2]) if prior.offset is None else prior.offset
        evaluation = dual.algebra(field, prior)
        assert evaluation is not None
        return cls(dual, prior, multipliers, field, evaluation)

    @cached_property
    def hessian(self) -> Array:
        return self.dual.hessian(self.evaluation.curvature())

    def advanced(self, step: Array, decrement: float, alpha: float) -> "Point | None":
        """The next point along `step` by backtracking, or None if there is no descent."""
        change, value = self.dual.field(step), self.evaluation.value
        linear, quadratic = step @ (alpha * self.multipliers - self.dual.target), alpha * (step @ step) / 2
        rounding = 1e-12 * (abs(value) + abs(linear) + self.prior.weights.sum())
        length = 1.0
        while length > 1e-9:
            # The field is accumulated: Vλ itself would cancel when α is tiny.
            field = self.field + length * change
            evaluation = self.dual.algebra(field, self.prior)
            if evaluation is not None:
                gain = value - evaluation.value - length * (linear + length * quadratic)
                if gain >= SUFFICIENT_DECREASE * length * decrement - rounding:
                    return Point(self.dual, self.prior, self.multipliers + length * step, field, evaluation)
            length *= 0.5
        return None


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where an iteration ended. `chi2` is that of the minimum, which one more step would reach."""

    point: Point
    factor: Factor
    chi2: float
    steps: int
    converged: bool


def minimise(point: Point, alpha: float, tolerance: float, residual: float = np.inf, limit: int = 60) -> Outcome:
    """Iterate until the spectrum is settled and, if asked for, its fit too.

    Args:
        tolerance: Bounds the squared distance to the minimum, in posterior standard deviations, relative to
            the χ² of a mode.
        residual: Bounds the squared gradient, which is how far the data would have to move, in errors, for the
            point to be their exact solution.
    """
    steps = 0
    while True:
        gradient = point.misfit + alpha * point.multipliers
        factor = Factor(point.hessian, alpha)
        step = -factor.solve(gradient)
        decrement = -float(gradient @ step)
        final = point.multipliers + step
        chi2 = alpha**2 * float(final @ final)
        unit = max(1.0, chi2 / len(step))
        converged = alpha * decrement <= tolerance * unit and gradient @ gradient <= residual * unit
        following = None if converged or steps == limit else point.advanced(step, decrement, alpha)
        if following is None:
            return Outcome(point, factor, chi2 + point.dual.rest, steps, bool(converged))
        point, steps = following, steps + 1
