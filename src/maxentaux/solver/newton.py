"""Newton's method on the dual problem: minimise Σ_i D_i tr φ(h_i) + α|λ|²/2 − λ·b, with h = Vλ."""

import math
from dataclasses import dataclass, replace
from dataclasses import field as default
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.entropy import Algebra, Evaluation, Prior

SUFFICIENT_DECREASE = 1e-3
DRIFT = 0.05  # the relative change of the spectrum up to which a Hessian is used again, at most three times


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

    def with_noise(self, factor: float, floor: float = 0.0) -> "Dual":
        """The same problem for noise that is larger by `factor`, and without a χ² of `floor` that no fit removes."""
        rest = self.rest / factor**2 - max(floor / factor**2 - self.modes / 2, 0)
        return replace(self, kernel=self.kernel / factor, target=self.target / factor, rest=rest)

    def field(self, multipliers: Array) -> Array:
        if len(self.kernel) == 1:
            return np.asarray(multipliers[None].dot(self.kernel[0]))
        field: Array = (multipliers.reshape(len(self.kernel), 1, -1) @ self.kernel)[:, 0]
        return field

    def forward(self, weights: Array) -> Array:
        if len(self.kernel) == 1:
            return np.asarray(self.kernel[0].dot(weights[0]))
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

    __slots__ = ("_drift", "_hessian", "dual", "evaluation", "field", "misfit", "multipliers", "prior")

    def __init__(self, dual: Dual, prior: Prior, multipliers: Array, field: Array, evaluation: Evaluation) -> None:
        self.dual, self.prior, self.evaluation = dual, prior, evaluation
        self.multipliers, self.field = multipliers, field
        self.misfit = dual.forward(evaluation.weights) - dual.target
        self._hessian: Array | None = None
        self._drift = 0.0

    @classmethod
    def at(cls, dual: Dual, prior: Prior, multipliers: Array | None = None, field: Array | None = None) -> "Point":
        """The default model, or a point that was reached before."""
        if multipliers is None or field is None:
            multipliers = np.zeros_like(dual.target)
            field = np.zeros(dual.kernel.shape[::2]) if prior.offset is None else prior.offset
        evaluation = dual.algebra(field, prior)
        assert evaluation is not None
        return cls(dual, prior, multipliers, field, evaluation)

    @property
    def hessian(self) -> Array:
        """At this point, or at an earlier one if the spectrum has hardly changed since."""
        if self._hessian is None:
            self._hessian = self.dual.hessian(self.evaluation.curvature())
        return self._hessian

    def advanced(self, step: Array, decrement: float, alpha: float) -> "Point | None":
        """The next point along `step` by backtracking, or None if there is no descent."""
        dual, value = self.dual, self.evaluation.value
        change, quadratic = dual.field(step), alpha * float(step.dot(step)) / 2
        linear = alpha * float(step.dot(self.multipliers)) - float(step.dot(dual.target))
        rounding = 1e-12 * (abs(value) + abs(linear) + dual.norm)
        length = 1.0
        while length > 1e-9:
            # The field is accumulated: Vλ itself would cancel when α is tiny.
            field = self.field + change
            evaluation = dual.algebra(field, self.prior)
            gain = (
                -math.inf if evaluation is None else value - evaluation.value - length * (linear + length * quadratic)
            )
            if evaluation is not None and gain >= SUFFICIENT_DECREASE * length * decrement - rounding:
                point = Point(dual, self.prior, self.multipliers + length * step, field, evaluation)
                # The decrement bounds the mean squared change of the field, weighted with the spectrum.
                drift = self._drift + math.sqrt(abs(decrement) / dual.norm) + DRIFT / 4
                if length == 1 and drift < DRIFT:
                    point._hessian, point._drift = self._hessian, drift
                return point
            length, change = length / 2, change / 2
        return None


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where an iteration ended. `chi2` is that of the minimum, which one more step would reach."""

    point: Point
    factor: Factor
    chi2: float
    steps: int
    converged: bool


class Precision(NamedTuple):
    """When to stop. Both bounds are relative to the χ² of a mode, where that exceeds 1.

    Attributes:
        distance: Bounds the squared distance to the minimum, in posterior standard deviations.
        gradient: Bounds the squared gradient: how far the data would have to move, in errors, for the point to be
            their exact solution.
    """

    distance: float
    gradient: float
    steps: int


def minimise(point: Point, alpha: float, precision: Precision) -> Outcome:
    tolerance, residual, limit = precision
    steps, hessian = 0, point.hessian
    factor = Factor(hessian, alpha)
    while True:
        gradient = point.misfit + alpha * point.multipliers
        step = factor.solve(-gradient)
        decrement, final = -float(gradient.dot(step)), point.multipliers + step
        chi2 = alpha**2 * float(final.dot(final))
        unit = max(1.0, chi2 / len(step))
        converged = alpha * decrement <= tolerance * unit and float(gradient.dot(gradient)) <= residual * unit
        following = None if converged or steps == limit else point.advanced(step, decrement, alpha)
        if following is None:
            return Outcome(point, factor, chi2 + point.dual.rest, steps, converged)
        point, steps = following, steps + 1
        if point.hessian is not hessian:
            hessian = point.hessian
            factor = Factor(hessian, alpha)
