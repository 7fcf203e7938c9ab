"""The optima of χ²/2 − αS as α falls, each starting the iteration for the next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.iteration import NewtonResult, Point, Precision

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
    alpha = min(start * point.hessian_trace, largest_alpha)
    path: list[Optimum] = []
    settled = settle_below == np.inf
    failures = 0
    while alpha * dual.norm > SMALLEST_ALPHA and failures < MOST_FAILURES:
        result = point.minimised(alpha, tight if settled else loose)
        if not settled and result.converged and result.chi2 < settle_below:
            settled = True
            result = result.point.minimised(alpha, tight)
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
        result = optimum.point().minimised(optimum.alpha, TIGHT)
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
        result = point.minimised(current, EXACT)
        if not result.converged:
            raise ConvergenceError(
                f"Newton's method did not converge at alpha = {current:.3g}. Give a larger alpha, or none."
            )
        if current == alpha:
            return Optimum.of(result)
        point = result.point
