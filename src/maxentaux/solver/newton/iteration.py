"""Newton's method on the dual problem: minimise over the multipliers λ

    f(λ) = Σ_i D_i tr φ(h_i) + α|λ|²/2 − λ·b,      h = Vλ.

The gradient is g = Vᵀx − b + αλ and the Hessian H + α. The step is s = −(H + α)⁻¹g, and the decrement −g·s is
twice the fall of f that it promises. At the minimum the residual b − Vᵀx equals αλ, so that χ² = α²|λ|².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.evaluation import Evaluation
from maxentaux.solver.newton.hessian import DenseHessian, Hessian, hessian_of

SUFFICIENT_DECREASE = 1e-3  # Armijo's rule: f must fall by this share of what its slope promises
SHORTEST_STEP = 1e-9  # of the Newton step: if none longer descends, the direction is rounding
RELATIVE_ROUNDING = 1e-12  # of the terms of f: a rise below it is no rise

MOST_DRIFT = 0.05  # the relative change of the spectrum up to which a Hessian is used again
DRIFT_OF_EACH_STEP = MOST_DRIFT / 4  # so that it is used again three times at most


@dataclass(frozen=True, kw_only=True)
class Precision:
    """When to stop. Both bounds are relative to the χ² of a mode, where that exceeds 1.

    Attributes:
        distance: Bounds the squared distance to the minimum, in posterior standard deviations.
        gradient: Bounds the squared gradient: how far the data would have to move, in errors, for the point to be
            their exact solution.
        steps: The number after which to give up.
    """

    distance: float
    gradient: float
    steps: int


def default_field(dual: Dual, prior: Prior) -> Array:
    """h at λ = 0."""
    components, _, nodes = dual.kernel.shape
    return np.zeros((components, nodes)) if prior.offset is None else prior.offset


class Point:
    """Multipliers λ, and what follows from them whatever α is: the field h, the weights x and the misfit Vᵀx − b."""

    __slots__ = ("_drift", "_hessian", "_is_stale", "dual", "evaluation", "field", "misfit", "multipliers", "prior")

    def __init__(self, dual: Dual, prior: Prior, multipliers: Array, field: Array, evaluation: Evaluation) -> None:
        self.dual = dual
        self.prior = prior
        self.multipliers = multipliers
        self.field = field
        self.evaluation = evaluation
        self.misfit = dual.forward(evaluation.weights) - dual.target
        self._hessian: Hessian | None = None
        self._is_stale = True
        self._drift = 0.0  # since the point at which the Hessian was computed

    @classmethod
    def at_default_model(cls, dual: Dual, prior: Prior) -> "Point":
        """λ = 0."""
        return cls.at(dual, prior, np.zeros_like(dual.target), default_field(dual, prior))

    @classmethod
    def at(cls, dual: Dual, prior: Prior, multipliers: Array, field: Array) -> "Point":
        """A point that is known to lie in the domain of φ."""
        evaluation = dual.algebra.evaluate(field, prior)
        assert evaluation is not None
        return cls(dual, prior, multipliers, field, evaluation)

    @property
    def hessian(self) -> Hessian:
        """At this point, or at an earlier one if the spectrum has hardly changed since."""
        if self._hessian is None or self._is_stale:
            self._hessian = hessian_of(self.dual, self.evaluation.curvature(), self._hessian)
            self._is_stale = False
        return self._hessian

    @property
    def weights(self) -> Array:
        return self.evaluation.weights

    @property
    def hessian_trace(self) -> float:
        return self.hessian.trace()

    def minimised(self, alpha: float, precision: Precision) -> "NewtonResult":
        return minimise(self, alpha, precision)

    def advanced(self, step: Array, decrement: float, alpha: float) -> "Point | None":
        """The point λ + t s for the first of t = 1, 1/2, 1/4, … at which f has fallen enough; None if there is none."""
        dual = self.dual
        value = self.evaluation.value
        # α|λ|²/2 − λ·b rises by t (linear + t quadratic).
        linear = alpha * float(step.dot(self.multipliers)) - float(step.dot(dual.target))
        quadratic = alpha * float(step.dot(step)) / 2
        rounding = RELATIVE_ROUNDING * (abs(value) + abs(linear) + dual.norm)
        length = 1.0
        change = dual.field(step)
        while length > SHORTEST_STEP:
            # The field is accumulated: Vλ itself would cancel when α is tiny.
            field = self.field + change
            evaluation = dual.algebra.evaluate(field, self.prior)
            if evaluation is not None:
                fall = value - evaluation.value - length * (linear + length * quadratic)
                if fall >= SUFFICIENT_DECREASE * length * decrement - rounding:
                    point = Point(dual, self.prior, self.multipliers + length * step, field, evaluation)
                    self._hand_on_hessian(point, decrement, is_full_step=length == 1)
                    return point
            length = length / 2
            change = change / 2
        return None

    def _hand_on_hessian(self, point: "Point", decrement: float, is_full_step: bool) -> None:
        # The decrement bounds the mean squared change of the field, weighted with the spectrum.
        drift = self._drift + math.sqrt(abs(decrement) / self.dual.norm) + DRIFT_OF_EACH_STEP
        point._hessian = self._hessian
        if is_full_step and drift < MOST_DRIFT and isinstance(self._hessian, DenseHessian):
            point._is_stale = False
            point._drift = drift


@dataclass(eq=False, kw_only=True, slots=True)
class NewtonResult:
    """Where an iteration ended. `chi2` is that of the minimum, which one more step would reach."""

    point: Point
    alpha: float
    chi2: float
    converged: bool
    good_parameters: Callable[[], float]


def minimise(point: Point, alpha: float, precision: Precision) -> NewtonResult:
    hessian = point.hessian
    system = hessian.shifted(alpha)
    steps = 0
    while True:
        gradient = point.misfit + alpha * point.multipliers
        step = system.solve(-gradient)
        decrement = -float(gradient.dot(step))
        at_minimum = point.multipliers + step
        chi2 = alpha**2 * float(at_minimum.dot(at_minimum))
        chi2_of_mode = max(1.0, chi2 / len(step))
        is_near = alpha * decrement <= precision.distance * chi2_of_mode
        converged = is_near and float(gradient.dot(gradient)) <= precision.gradient * chi2_of_mode
        if converged or steps == precision.steps:
            break
        following = point.advanced(step, decrement, alpha)
        if following is None:
            break
        point = following
        steps += 1
        if point.hessian is not hessian:
            hessian = point.hessian
            system = hessian.shifted(alpha)
    chi2 += point.dual.truncated_chi2
    return NewtonResult(
        point=point, alpha=alpha, chi2=chi2, converged=converged, good_parameters=system.good_parameters
    )
