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


def terms(optimum: Optimum) -> Terms:
    return Terms(
        chi2=optimum.chi2,
        good_parameters=optimum.good_parameters,
        minus_log_alpha=-math.log(optimum.alpha * optimum.dual.norm),
    )


def cost_along_path(optimum: Optimum) -> float:
    return sum(price * term for price, term in zip(PRICES_ALONG_PATH, terms(optimum), strict=True))


def near_fit(dual: Dual) -> float:
    """The χ² below which optima are settled."""
    return NEAR_PER_MODE * dual.modes + NEAR_OFFSET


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
    is_in_vain: Callable[[list[Optimum]], bool] = lambda _: False,
) -> list[Optimum]:
    """Follow α down until the path is complete, or α is hopeless beside that of `rival`."""
    path: list[Optimum] = []
    near = near_fit(dual)
    for optimum in descend(dual, prior, settle_below=near, largest_alpha=largest_alpha, loose=loose, tight=tight):
        path.append(optimum)
        # The first prior goes on until it fits, since it decides whether anything does.
        may_stop = optimum.settled and (rival is not None or is_noise(optimum))
        if _is_hopeless(optimum, rival) or is_in_vain(path) or (may_stop and is_complete(path)):
            break
    return path


def _is_hopeless(optimum: Optimum, rival: Optimum | None) -> bool:
    """Whether its α is too far below that of another prior's best."""
    factor = HOPELESS_IF_SETTLED if optimum.settled else HOPELESS_IF_FAR
    return rival is not None and optimum.alpha < rival.alpha / factor
