"""Newton's method on the dual problem: minimise over the multipliers λ

    f(λ) = Σ_i D_i tr φ(h_i) + α|λ|²/2 − λ·b,      h = Vλ.

The gradient is g = Vᵀx − b + αλ and the Hessian H + α. The step is s = −(H + α)⁻¹g, and the decrement −g·s is
twice the fall of f that it promises. At the minimum the residual b − Vᵀx equals αλ, so that χ² = α²|λ|².
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Evaluation, Prior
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
        components, _, nodes = dual.kernel.shape
        field = np.zeros((components, nodes)) if prior.offset is None else prior.offset
        return cls.at(dual, prior, np.zeros_like(dual.target), field)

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


# ────────────────────────────────────────
# The optima of χ²/2 − αS as α falls, each starting the iteration for the next.

LOOSE = Precision(distance=3.0, gradient=3000.0, steps=150)  # for an optimum that only starts the next
TIGHT = Precision(distance=0.05, gradient=1.0, steps=150)  # well within the errors
EXACT = Precision(distance=1e-6, gradient=1e-3, steps=200)  # for an α that the user or a rule names

# Decades of α between optima. Longer strides need fewer optima, but more Newton steps for each.
COARSE_STRIDE = 1.5  # far from the fit
FINE_STRIDE = 0.5  # near it, where the optima are averaged
FIRST_ALPHA = 0.01  # times tr H: the data determine only their few strongest modes there
SMALLEST_ALPHA = 1e-10  # over the norm: the field is then near the end of double precision
MOST_FAILURES = 4  # of Newton's method in a row. It goes on from where it ended, which is still the best start.

# The path has stalled if χ² has fallen by less than STALL_FALL while α fell by STALL_SPAN, nearly two decades.
STALL_FALL = 1.3
STALL_SPAN = 90
STALL_ALPHA = 0.3  # over the norm: above it, χ² may be flat merely because the entropy still outweighs the data


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """The solution for one prior at one α.

    Attributes:
        chi2: Of the smooth modes only.
        good_parameters: N_good, or NaN far from the fit, where the optimum is only loosely converged.
    """

    dual: Dual
    prior: Prior
    alpha: float
    multipliers: Array
    field: Array
    hidden_weights: Array
    chi2: float
    good_parameters: float

    @classmethod
    def of(cls, result: NewtonResult, settled: bool = True) -> "Optimum":
        point = result.point
        return cls(
            dual=point.dual,
            prior=point.prior,
            alpha=result.alpha,
            multipliers=point.multipliers,
            field=point.field,
            hidden_weights=point.weights,
            chi2=result.chi2,
            good_parameters=result.good_parameters() if settled else np.nan,
        )

    @property
    def settled(self) -> bool:
        """Whether it is tightly converged."""
        return not math.isnan(self.good_parameters)

    @cached_property
    def weights(self) -> Array:
        """Those of the spectrum, with shape (P, N)."""
        return self.dual.spread(self.hidden_weights)

    def point(self) -> Point:
        return Point.at(self.dual, self.prior, self.multipliers, self.field)

    def entropy(self) -> float:
        """S = Σ D tr [φ(h) − φ(h₀)] − (h − h₀)·x ≤ 0, where h₀ is the field of the default model."""
        start = Point.at_default_model(self.dual, self.prior)
        change = self.point().evaluation.value - start.evaluation.value
        return change - float(np.vdot(self.field - start.field, self.hidden_weights))


# Optima with shares that add up to 1, the leading one first.
Mixture = list[tuple[Optimum, float]]


def mean_weights(mixture: Mixture) -> Array:
    return np.asarray(sum(share * optimum.weights for optimum, share in mixture))


def descend(
    dual: Dual,
    prior: Prior,
    settle_below: float,
    *,
    stride: float = FINE_STRIDE,
    start: float = FIRST_ALPHA,
    largest_alpha: float = np.inf,
    loose: Precision = LOOSE,
    tight: Precision = TIGHT,
) -> Iterator[Optimum]:
    """Optima from α = `start` × tr H down: far apart and loosely converged until χ² is below `settle_below`.

    The path ends where χ² no longer falls, or where Newton's method keeps failing.
    """
    point = Point.at_default_model(dual, prior)
    alpha = min(start * point.hessian.trace(), largest_alpha)
    path: list[Optimum] = []
    settled = settle_below == np.inf
    failures = 0
    while alpha * dual.norm > SMALLEST_ALPHA and failures < MOST_FAILURES:
        result = minimise(point, alpha, tight if settled else loose)
        if not settled and result.converged and result.chi2 < settle_below:
            settled = True
            result = minimise(result.point, alpha, tight)
        point = result.point
        if not result.converged:
            failures += 1
            alpha /= 10**stride
            continue
        failures = 0
        path.append(Optimum.of(result, settled))
        yield path[-1]
        if _has_stalled(path):
            return
        decades = stride
        if not settled:
            decades_to_fit = math.log10(max(result.chi2 / max(settle_below, 1), 1))
            decades = min(COARSE_STRIDE, stride + decades_to_fit)
        alpha /= 10 ** (decades)


def _has_stalled(path: list[Optimum]) -> bool:
    last = path[-1]
    earlier = [optimum for optimum in path if optimum.alpha > STALL_SPAN * last.alpha]
    if not earlier:
        return False
    is_flat = earlier[-1].chi2 < STALL_FALL * last.chi2 + 1
    chi2_of_mode = max(1, last.chi2 / last.dual.modes)
    return is_flat and last.alpha * last.dual.norm < STALL_ALPHA * chi2_of_mode


def polished(path: list[Optimum]) -> Optimum:
    """The last optimum that converges tightly: a loosely converged one does not reproduce its own fit."""
    for optimum in reversed(path):
        result = minimise(optimum.point(), optimum.alpha, TIGHT)
        if result.converged:
            return Optimum.of(result)
    return path[-1]


def solve_at(path: list[Optimum], alpha: float) -> Optimum:
    """The optimum at this α, to full precision, reached from the nearest one above it."""
    above = [optimum for optimum in path if optimum.alpha >= alpha]
    if above:
        point = above[-1].point()
        current = above[-1].alpha
    else:
        point = Point.at_default_model(path[0].dual, path[0].prior)
        current = alpha
    while True:
        current = max(current / 10**FINE_STRIDE, alpha)
        result = minimise(point, current, EXACT)
        if not result.converged:
            raise ConvergenceError(
                f"Newton's method did not converge at alpha = {current:.3g}. Give a larger alpha, or none."
            )
        if current == alpha:
            return Optimum.of(result)
        point = result.point
