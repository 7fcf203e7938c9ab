"""The cost of an optimum, which `selection` defines, and the descent along α that it brings to an end."""

import math
from collections.abc import Callable
from typing import NamedTuple

from maxentaux.solver.newton.alpha_path import LOOSE, TIGHT, Optimum, descend
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.iteration import Precision


class Terms(NamedTuple):
    """What a cost is linear in, or the price of each."""

    chi2: float
    good_parameters: float
    minus_log_alpha: float


PRICES_ALONG_PATH = Terms(chi2=0.4, good_parameters=1.6, minus_log_alpha=1.6)
PRICES_BETWEEN_PRIORS = Terms(chi2=0.2, good_parameters=0.5, minus_log_alpha=2.2)

# χ² is near the fit below NEAR_PER_MODE × modes + NEAR_OFFSET. Further up, no optimum could get a share.
NEAR_PER_MODE = 3
NEAR_OFFSET = 100
# Noise explains a χ² up to NOISE_PER_MODE × modes, as errors are known only roughly, plus its standard deviations.
NOISE_PER_MODE = 1.3
NOISE_DEVIATIONS = 4

# These end a search early, and so trade its time against the chance of missing a better optimum.
PAST_MINIMUM = 1  # the rise of the cost above its lowest value
HOPELESS_IF_SETTLED = 20  # a rival's α over this prior's, at which −2.2 ln α has cost it about 7
HOPELESS_IF_FAR = 0.7  # the same while χ² is still far from the fit
HOPELESS_IF_FORESEEN = 2  # the same for the α at which χ² is expected to come near the fit
# For that χ² goes on as a power of α: a little steeper than so far, and at most 2, since χ² = α²|λ|² and |λ| grows.
STEEPENING = 1.2
SLOWEST_FALL = 0.4
STEEPEST_FALL = 2


def terms(optimum: Optimum) -> Terms:
    return Terms(
        chi2=optimum.chi2,
        good_parameters=optimum.good_parameters,
        minus_log_alpha=-math.log(optimum.alpha * optimum.dual.norm),
    )


def cost_along_path(optimum: Optimum) -> float:
    return sum(price * term for price, term in zip(PRICES_ALONG_PATH, terms(optimum), strict=True))


def is_noise(optimum: Optimum) -> bool:
    modes = optimum.dual.modes
    return optimum.chi2 < NOISE_PER_MODE * modes + NOISE_DEVIATIONS * math.sqrt(2 * modes)


def is_past_minimum(path: list[Optimum]) -> bool:
    costs = [cost_along_path(optimum) for optimum in path if optimum.settled]
    return costs[-1] > min(costs) + PAST_MINIMUM


def path_until(
    is_complete: Callable[[list[Optimum]], bool],
    dual: Dual,
    prior: Prior,
    *,
    rival: Optimum | None,
    largest_alpha: float,
    loose: Precision = LOOSE,
    tight: Precision = TIGHT,
) -> list[Optimum]:
    """Follow α down until the path is complete, or α is hopeless beside that of `rival`."""
    near_fit = NEAR_PER_MODE * dual.modes + NEAR_OFFSET
    path: list[Optimum] = []
    for optimum in descend(dual, prior, settle_below=near_fit, largest_alpha=largest_alpha, loose=loose, tight=tight):
        path.append(optimum)
        # The first prior goes on until it fits, since it decides whether anything does.
        may_stop = optimum.settled and (rival is not None or is_noise(optimum))
        if _is_hopeless(path, rival, near_fit) or (may_stop and is_complete(path)):
            break
    return path


def _is_hopeless(path: list[Optimum], rival: Optimum | None, near_fit: float) -> bool:
    """Whether its α is too far below that of another prior's best, or will be before χ² comes near the fit."""
    last = path[-1]
    if rival is None:
        return False
    if last.settled:
        return last.alpha < rival.alpha / HOPELESS_IF_SETTLED
    power = STEEPEST_FALL
    if len(path) > 1 and last.alpha < path[-2].alpha:
        so_far = math.log(path[-2].chi2 / last.chi2) / math.log(path[-2].alpha / last.alpha)
        power = min(max(STEEPENING * so_far, SLOWEST_FALL), STEEPEST_FALL)
    alpha_at_fit = last.alpha * (near_fit / last.chi2) ** (1 / power)
    return last.alpha < rival.alpha / HOPELESS_IF_FAR or alpha_at_fit < rival.alpha / HOPELESS_IF_FORESEEN
