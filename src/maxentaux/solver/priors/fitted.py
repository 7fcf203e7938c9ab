"""Default models that are fitted to the data: a few lines, or damped poles.

Maximum entropy corrects what such a model misses, and keeps it positive. Against the average of the
other priors, its odds are exp(−cost), with

    cost = 6 ln(parameters/N_good) + 0.9 ln(1 + excess χ²/5) + 2.7 ln distance + 2 ln(α₀/α)
           + 0.9 further peaks + the model's handicap

So it wins if it needs fewer numbers than the data determine, fits without help, and agrees roughly
with that average. The coefficients were fitted on the models of the benchmarks.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.alpha_path import Mixture, mean_weights
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import BURG
from maxentaux.solver.poles.separable import SeparableFit
from maxentaux.solver.poles.shapes import DampedPoles, Lines
from maxentaux.solver.priors.candidates import Candidates
from maxentaux.solver.priors.selection import AlphaSearch, count_peaks, search_alpha, shares_of

DampedFit = SeparableFit[DampedPoles]
SmoothFit = SeparableFit[Lines] | DampedFit

FIRST_ALPHA = 1e4  # α₀, over the norm: the model may then change by about 1%
PRICE_OF_PARAMETERS = 6.0
PRICE_OF_MISFIT = 0.9
CHANCE_EXCESS = 5  # of χ²
PRICE_OF_DISTANCE = 2.7
LEAST_DISTANCE = 0.01  # L1, relative: the grid and the average of priors are no better
PRICE_OF_CORRECTION = 2.0
PRICE_OF_PEAK = 0.9
LINES_HANDICAP = 4.7
DAMPED_HANDICAP = 6.5
# Burg's entropy makes Lorentzians simple, so its share among the priors speaks for damped poles.
BONUS_FROM_BURG = 4.0
HOPELESS = 3.5  # a cost that leaves a share of 3%
DOUBT_OF_MODEL = 1.5  # a further cost for the errors alone, calibrated on the benchmarks


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel:
    fit: SmoothFit
    search: AlphaSearch
    cost: float


# None stands for the average of the other priors.
Shares = list[tuple[FittedModel | None, float]]


def judged(fit: SmoothFit, candidates: Candidates, dual: Dual, others: Mixture, excess: float) -> FittedModel | None:
    """None if it could get no share beside the average `others`. `excess` is its χ² over a good fit's."""
    problem = candidates.problem
    good_parameters = sum(share * optimum.good_parameters for optimum, share in others)
    consensus = mean_weights(others)

    def cost_of_distance(weights: Array) -> float:
        distance = np.linalg.norm(weights - consensus, axis=0).sum() / np.linalg.norm(consensus, axis=0).sum()
        return float(PRICE_OF_DISTANCE * np.log(distance + LEAST_DISTANCE))

    cost = _handicap(fit, others) + PRICE_OF_PARAMETERS * np.log(fit.parameters / max(good_parameters, 1))
    cost += PRICE_OF_MISFIT * np.log1p(max(excess, 0) / CHANCE_EXCESS)
    if cost + PRICE_OF_DISTANCE * np.log(LEAST_DISTANCE) > HOPELESS:
        return None

    leading, _ = others[0]
    search = corrected(fit, candidates, dual)
    if not search.mixture:
        return None
    log_alpha = sum(share * np.log(optimum.alpha * dual.norm) for optimum, share in search.mixture)
    cost += PRICE_OF_CORRECTION * max(np.log(FIRST_ALPHA) - log_alpha, 0)
    cost += cost_of_distance(mean_weights(search.mixture))
    further_peaks = count_peaks(problem, search.best.weights) - count_peaks(problem, leading.weights)
    cost += PRICE_OF_PEAK * max(further_peaks, 0)  # leaving out a peak earns nothing
    return FittedModel(fit=fit, search=search, cost=float(cost)) if cost < HOPELESS else None


def _handicap(fit: SmoothFit, others: Mixture) -> float:
    if isinstance(fit.shapes, Lines):
        return LINES_HANDICAP
    return DAMPED_HANDICAP - BONUS_FROM_BURG * sum(share for each, share in others if np.all(each.prior.q == BURG))


def shares(models: list[FittedModel], doubt: float = 0.0) -> Shares:
    """The largest first. `doubt` is added to each model's cost."""
    choices: list[FittedModel | None] = [None, *models]
    return shares_of(choices, np.array([0.0, *(model.cost + doubt for model in models)]))


def mixed(shares: Shares, others: Mixture) -> Mixture:
    return [
        (optimum, share * own)
        for model, share in shares
        for optimum, own in (others if model is None else model.search.mixture)
    ]


def for_errors(models: list[FittedModel], others: Mixture) -> Mixture:
    """A model's own errors are small, and right only if it is. The other priors show how wrong it could be."""
    return mixed(shares(models, DOUBT_OF_MODEL), others)


def corrected(fit: SmoothFit, candidates: Candidates, dual: Dual, alpha: float = FIRST_ALPHA) -> AlphaSearch:
    """Shannon's entropy around the fit, from α = `alpha`/norm down."""
    candidate = candidates.around(fit.at(candidates.problem.omega))
    return search_alpha(candidates.problem, dual, candidate, largest_alpha=alpha / dual.norm)
