"""The search along α for a block of many components, where every Newton step is expensive.

χ² and N_good grow with the number of components, so that the costs of neighbouring α, and of different priors, lie
far apart. They can then be compared at optima that are only roughly converged, and the cost of the next α can be
foreseen well enough to leave it out. Only the optima that may enter the result are converged tightly.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.alpha_path import LOOSE, TIGHT, Optimum
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.iteration import Point, Precision
from maxentaux.solver.priors.cost import (
    PRICES_ALONG_PATH,
    PRICES_BETWEEN_PRIORS,
    cost_along_path,
    is_noise,
    is_past_minimum,
    near_fit,
    path_until,
    terms,
)

MANY_COMPONENTS = 25  # a complex 5×5 matrix, or a real 7×7 one

# Squared distances to the minimum for each component, in posterior standard deviations.
FAR_DISTANCE = 1.0
NEAR_DISTANCE = 0.002  # further from its minimum N_good comes out too large, most of all for the blurred priors

SLOWER_DECAY = 1.15  # the ratio of successive falls of χ² grows along a path, by up to this factor in a stride
SLOWEST_DECAY = 0.7  # of that ratio: above it χ² shows no limit yet
STRIDES_AHEAD = 8  # the falls have died out by then
SAME_STRIDE = 1e-6  # in ln α

# Far from the fit. A small block does not use these, since its χ² falls in steps.
STEEPENING = 1.2  # the power of α that χ² goes as may still grow by this factor,
LEAST_POWER = 0.4  # or to this
TOO_LATE = 2  # a rival's α over that at which this prior is expected to come near the fit

# Differences of the cost.
NO_SHARE = 3.5  # along a path: the share of such an optimum is negligible
HOPELESS = 20  # between priors, with room for their handicaps and their peaks

SAME_CHI2 = 0.3  # for each component: a tenth of what χ² falls by in the stride to the best α
STEPS_TO_CARRY = 15  # of Newton's method; a new path takes about twice as many


def is_large(dual: Dual) -> bool:
    return len(dual.kernel) >= MANY_COMPONENTS


def search(dual: Dual, prior: Prior, rival: Optimum | None, largest_alpha: float) -> list[Optimum]:
    """The path down to the best α, or until it is hopeless beside `rival`."""
    components = len(dual.kernel)
    far = Precision(distance=FAR_DISTANCE * components, gradient=np.inf, steps=LOOSE.steps)
    near = Precision(distance=NEAR_DISTANCE * components, gradient=np.inf, steps=TIGHT.steps)
    too_costly = np.inf if rival is None else float(np.dot(terms(rival), PRICES_BETWEEN_PRIORS)) + HOPELESS
    is_complete = partial(_is_complete, too_costly=too_costly)
    is_in_vain = partial(_fits_too_late, rival=rival)
    path = path_until(
        is_complete, dual, prior, rival=rival, largest_alpha=largest_alpha, loose=far, tight=near, is_in_vain=is_in_vain
    )
    return _with_best_tightened(path, too_costly)


def carried_over(best: Optimum, dual: Dual, prior: Prior, multipliers: Array) -> Optimum | None:
    """The best optimum of a coarser grid on a finer one, from its `multipliers` in the modes of that.

    None if the finer grid changes the fit, for then another α may be the best.
    """
    field = dual.field(multipliers) + (0 if prior.offset is None else prior.offset)
    evaluation = dual.algebra.evaluate(field, prior)
    if evaluation is None:
        return None
    start = Point(dual, prior, multipliers, field, evaluation)
    result = start.minimised(best.alpha, replace(TIGHT, steps=STEPS_TO_CARRY))
    if not result.converged:
        return None
    optimum = Optimum.of(result)
    is_same = abs(optimum.chi2 - best.chi2) < SAME_CHI2 * len(dual.kernel)
    return optimum if is_same and is_noise(optimum) else None


def _fits_too_late(path: list[Optimum], rival: Optimum | None) -> bool:
    """Whether χ², going on as a power of α, comes near the fit only at an α well below that of `rival`."""
    if rival is None or len(path) < 2 or path[-1].settled:
        return False
    before, last = path[-2:]
    so_far = np.log(before.chi2 / last.chi2) / np.log(before.alpha / last.alpha)
    power = max(STEEPENING * so_far, LEAST_POWER)
    return bool(last.alpha * (near_fit(last.dual) / last.chi2) ** (1 / power) < rival.alpha / TOO_LATE)


def _is_complete(path: list[Optimum], too_costly: float) -> bool:
    """Whether no smaller α can be the best, or no α at all can compete with the other priors."""
    if is_past_minimum(path):
        return True
    reached = np.array([terms(optimum) for optimum in path if optimum.settled])
    ahead = _foreseen(reached)
    if ahead is None:
        return False
    is_past_best = (ahead @ PRICES_ALONG_PATH).min() > (reached @ PRICES_ALONG_PATH).min() + NO_SHARE
    return bool(is_past_best or (np.vstack([reached, ahead]) @ PRICES_BETWEEN_PRIORS).min() > too_costly)


def _foreseen(reached: Array) -> Array | None:
    """The terms of the next optima, hopefully: χ² falls as a geometric series, and N_good rises evenly in ln α."""
    if len(reached) < 3:
        return None
    earlier, last = np.diff(reached[-3:], axis=0)
    if abs(last[2] - earlier[2]) > SAME_STRIDE or last[0] >= 0 or earlier[0] >= 0:
        return None
    decay = SLOWER_DECAY * last[0] / earlier[0]
    if decay > SLOWEST_DECAY:
        return None
    changes = np.tile(last, (STRIDES_AHEAD, 1))
    changes[:, 0] *= decay ** np.arange(1, STRIDES_AHEAD + 1)
    return np.asarray(reached[-1] + changes.cumsum(0))


def _with_best_tightened(path: list[Optimum], too_costly: float) -> list[Optimum]:
    """An optimum that then fails to converge is no candidate."""
    path = list(path)
    rough = {index for index, optimum in enumerate(path) if optimum.settled}
    while rough:
        index = min(rough, key=lambda index: cost_along_path(path[index]))
        optimum = path[index]
        lowest = min(cost_along_path(each) for each in path if each.settled)
        if cost_along_path(optimum) > lowest + NO_SHARE:
            break
        is_best = cost_along_path(optimum) == lowest
        if is_best and np.dot(terms(optimum), PRICES_BETWEEN_PRIORS) > too_costly:
            break
        rough.remove(index)
        result = optimum.point().minimised(optimum.alpha, TIGHT)
        # N_good stays as it is: its estimate scatters more than it would change.
        good_parameters = optimum.good_parameters if result.converged else np.nan
        tight = Optimum.of(result, settled=False) if result.converged else optimum
        path[index] = replace(tight, good_parameters=good_parameters)
    return path
