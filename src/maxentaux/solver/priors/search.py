"""The search along α for one prior. It follows the optima down until their cost has risen again.

The cost prefers a close fit with few good parameters, and a large α: a small one means a prior that had to be forced.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.iteration import LOOSE, TIGHT, Mixture, Optimum, Precision, descend, polished
from maxentaux.solver.positive_fit import largest_chi2
from maxentaux.solver.priors import coefficients
from maxentaux.solver.priors.candidates import Candidate
from maxentaux.solver.priors.coefficients import Terms
from maxentaux.solver.priors.grid import is_unresolved

T = TypeVar("T")

NEAR_FIT = 3  # times the χ² that noise explains. Further up, no optimum could get a share.
NEGLIGIBLE_SHARE = 0.03  # of the largest
# These end a search early, and so trade its time against the chance of missing a better optimum.
PAST_MINIMUM = 1  # the rise of the cost above its lowest value
HOPELESS_IF_NEAR = 20  # a rival's α over this prior's, at which the price of ln α has cost it about 7
HOPELESS_IF_FAR = 0.7  # the same while χ² is still far from the fit

PEAKS_ADDED_BY_SPIKE = 2  # a peak that the grid does not resolve is the likeliest to be false
FULL_PROMINENCE = 0.01  # of a peak's height: a smaller dip beside it does not show in a figure
LOWEST_PEAK = 0.01  # the share of the weight that a peak of this height would have, were it as wide as the spectrum

MANY_COMPONENTS = 25  # a complex 5×5 matrix, or a real 7×7 one
# Their costs lie far apart, so that roughly converged optima can be compared. These bound the squared distance to the
# minimum for each component, in posterior standard deviations: far from the fit, and near it.
ROUGH_DISTANCES = (1.0, 0.002)
LOOSENINGS = 2 * 3.0 ** np.arange(12)  # over the misfit. The first is near the kink of χ²(α), the others are retreats.


@dataclass(frozen=True, eq=False, kw_only=True)
class AlphaSearch:
    """The optima of one prior as α falls. `dual` is that of the `problem`, or a loosened one."""

    path: list[Optimum]
    problem: Problem
    dual: Dual
    candidate: Candidate

    @cached_property
    def mixture(self) -> Mixture:
        """The optima near the best α; none if the fit was never approached."""
        settled = [optimum for optimum in self.path if optimum.settled]
        return shares_of(settled, np.array([_cost_along_path(optimum) for optimum in settled]))

    @cached_property
    def cost(self) -> float:
        """Of this prior, against the others."""
        mean_terms = sum(share * np.array(terms(optimum)) for optimum, share in self.mixture)
        of_peaks = coefficients.PRICE_OF_PEAK * count_peaks(self.problem, self.best.weights)
        handicap = coefficients.HANDICAPS.get(self.candidate.name, 0.0)
        return float(np.dot(mean_terms, coefficients.PRICES_BETWEEN_PRIORS) + of_peaks + handicap)

    @property
    def best(self) -> Optimum:
        return self.mixture[0][0] if self.mixture else self.path[-1]

    @property
    def fits(self) -> bool:
        """Whether the noise explains what is left in the smooth modes."""
        return bool(self.mixture) and _is_noise(self.path[-1])

    def of(self, candidate: Candidate, rival: Optimum | None = None, largest_alpha: float = np.inf) -> "AlphaSearch":
        """The same search for another prior."""
        return search_alpha(self.problem, self.dual, candidate, rival, largest_alpha)


def search_alpha(
    problem: Problem, dual: Dual, candidate: Candidate, rival: Optimum | None = None, largest_alpha: float = np.inf
) -> AlphaSearch:
    """It also ends where α is hopeless beside that of `rival`, another prior's best."""
    loose, tight = LOOSE, TIGHT
    if is_large(dual):
        distances = np.multiply(ROUGH_DISTANCES, len(dual.kernel))
        loose, tight = (Precision(distance=distance, gradient=np.inf, steps=TIGHT.steps) for distance in distances)
    hidden = dual.through(candidate.spread)
    near = NEAR_FIT * largest_chi2(dual.modes)
    path: list[Optimum] = []
    for optimum in descend(hidden, candidate.prior, near, largest_alpha=largest_alpha, loose=loose, tight=tight):
        path.append(optimum)
        hopeless = HOPELESS_IF_NEAR if optimum.settled else HOPELESS_IF_FAR
        if rival is not None and hopeless * optimum.alpha < rival.alpha:
            break
        # The first prior goes on until it fits, since it decides whether anything does.
        if optimum.settled and (rival is not None or _is_noise(optimum)):
            lowest = min(_cost_along_path(each) for each in path if each.settled)
            if _cost_along_path(optimum) > lowest + PAST_MINIMUM:
                break
    return AlphaSearch(path=path, problem=problem, dual=dual, candidate=candidate)


def loosened(search: AlphaSearch) -> AlphaSearch:
    """The search itself if it fits. Else that for the same data with less weight, which is to say a larger α.

    Some positive spectrum always fits, but a grid cannot follow discrete levels to many digits, and the user's settings
    may be in the way. The noise stays what it is, and the check of χ² tells of any misfit that matters.
    """
    if search.fits:
        return search
    if search.path:
        closest = polished(search.path)
        misfit = math.sqrt(max(2 * closest.chi2 / search.dual.modes, 1))  # a good fit leaves half of the modes' noise
        for factor in misfit * LOOSENINGS:
            looser = search_alpha(search.problem, search.dual.loosened(factor, closest.chi2), search.candidate)
            if looser.mixture:
                return looser
    raise no_convergence()


def no_convergence() -> ConvergenceError:
    return ConvergenceError(
        "Newton's method did not converge for any alpha that fits the data. "
        "Check the errors, and try entropy='shannon' with the automatic grid and default model."
    )


def is_large(dual: Dual) -> bool:
    return len(dual.kernel) >= MANY_COMPONENTS


def terms(optimum: Optimum) -> Terms:
    return Terms(optimum.chi2, optimum.good_parameters, -math.log(optimum.alpha * optimum.dual.norm))


def count_peaks(problem: Problem, weights: Array) -> float:
    """The maxima of the trace on the whole axis, leaving out the lowest. A spike counts for several."""
    block = problem.block
    trace = block.identity @ weights / problem.measure
    before_first = trace[1] if block.mirrored else 0.0
    padded = np.concatenate([[before_first], trace, [0.0]])
    lowest = LOWEST_PEAK * problem.dual.norm * block.size / np.hypot(problem.omega, problem.energy_scale)
    peaks = np.flatnonzero((trace > padded[:-2]) & (trace >= padded[2:]) & (trace > lowest))

    # The lowest value before the first peak, and after each. A shoulder counts in part, so that no cost jumps.
    dips = np.minimum.reduceat(padded, np.append(0, peaks + 1))
    if block.mirrored and len(peaks) and peaks[0] == 0:
        dips[0] = dips[1]
    prominence = 1 - np.maximum(dips[:-1], dips[1:]) / trace[peaks]
    counts = np.minimum(prominence / FULL_PROMINENCE, 1) + PEAKS_ADDED_BY_SPIKE * is_unresolved(padded)[peaks]
    return float(problem.multiplicity[peaks] @ counts)


def shares_of(items: list[T], costs: Array) -> list[tuple[T, float]]:
    """The items whose share exp(−cost) is not negligible, the cheapest first."""
    if not items:
        return []
    shares = np.exp(costs.min() - costs)
    kept = [index for index in np.argsort(costs) if shares[index] > NEGLIGIBLE_SHARE]
    total = shares[kept].sum()
    return [(items[index], float(shares[index] / total)) for index in kept]


def _cost_along_path(optimum: Optimum) -> float:
    return sum(price * term for price, term in zip(coefficients.PRICES_ALONG_PATH, terms(optimum), strict=True))


def _is_noise(optimum: Optimum) -> bool:
    """With room for errors that are known only roughly."""
    return optimum.chi2 < largest_chi2(optimum.dual.modes) + optimum.dual.modes / 3
