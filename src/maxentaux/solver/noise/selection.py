"""Which covariance the data get: the cheapest, where each pays a price on top of its −2 ln L.

    without errors, or with bins      white noise; white and smooth noise
    with errors                       as stated; smooth, but as large as stated; and the two above, in their shape

A covariance that cannot win at its price is not fitted. A stated covariance keeps its shape, and only its scale is
tested.
"""

from dataclasses import replace

import numpy as np

from maxentaux.solver.noise.likelihood import LOG_LEVELS, Trial, costs_of_levels, likeliest_level, most_likely
from maxentaux.solver.noise.measurement import ROUNDING
from maxentaux.solver.noise.model import NoiseModel
from maxentaux.solver.noise.series import PooledData

# With true errors, a free level gains over 22 three times in a million, and over 9 three times in a thousand. The
# parameters of the profile gain a little more.
PRICE_OF_RAISING = 22  # at any point
PRICE_OF_LOWERING = 9  # at all points
PRICE_OF_SMOOTH = 6  # lower still, since overlooking smooth noise does more harm than assuming it
LEAST_PROMISE = PRICE_OF_SMOOTH / 2  # a quadratic model foresees at least half of what a variance gains
# A scatter this far below the stated errors is rounding. The data are then smooth, as those of an Eliashberg solver
# are, and their errors describe something that no scatter shows.
SMOOTH_DATA = 1 / 500

FEWEST_DEGREES = 4  # of freedom, for a scale of its own: fewer leave it in doubt by more than a third
SAME_SCALE = 0.4  # in ln σ: series that differ by less share one scale, which keeps the result free of the basis
SCALES_DIFFER = 5  # standard deviations by which the gain from separate scales must exceed chance


def best_covariance(white: NoiseModel) -> Trial | None:
    """None if the errors stay as they are. `white` is the model without smooth parts."""
    pooled = white.data
    if not pooled.series:
        return None
    level = _level_of_scatter(white)
    if level < np.log(SMOOTH_DATA if pooled.is_stated else ROUNDING / 2):
        return None

    means, _ = white.prior
    start = Trial(white, np.append(level, means[1:]), np.ones(len(pooled.part)))
    # The scales of the series are first taken with the expected profile, and then with the fitted one.
    free = most_likely(_with_own_scales(start))
    free = most_likely(_with_own_scales(free))
    smooth = replace(white, smooth=True)
    if free.promise_of(smooth.smooth_correlations) > LEAST_PROMISE:
        rival = most_likely(Trial(smooth, free.parameters, free.scales))
        if rival.objective + PRICE_OF_SMOOTH < free.objective:
            free = rival
    return _against_stated(white, free) if pooled.is_stated else free


def factor_on_covariance(pooled: PooledData) -> float:
    """On the standard deviations of a stated one."""
    given = pooled.measurement
    informative = given.informative()
    poles = pooled.signal_on_rows()
    costs = np.zeros(len(LOG_LEVELS))
    for component in np.unique(pooled.component):
        noise = given.noise(component)
        noise = replace(noise, deviation=np.where(informative[:, component], noise.deviation, np.inf))
        used = noise.measured()
        values = noise.whiten(given.rows[:, [component]])
        costs += costs_of_levels(values[used].T, noise.whiten(poles)[used])
    factor = float(np.exp(likeliest_level(costs)))
    gain = np.interp(0, LOG_LEVELS, costs) - costs.min()
    price = PRICE_OF_RAISING if factor > 1 else PRICE_OF_LOWERING
    return factor if factor > SMOOTH_DATA and gain > price else 1.0


def _level_of_scatter(white: NoiseModel) -> float:
    """ln σ of white noise that has the expected profile."""
    means, _ = white.prior
    profile = np.exp(white.log_deviations(means)[0]) / np.sqrt(white.data.pools.sizes)
    costs = np.zeros(len(LOG_LEVELS))
    for each in white.data.series:
        values = (each.values / profile).reshape(-1, len(profile))
        poles = each.poles / profile[:, None]
        costs += costs_of_levels(values.take(each.pools, 1), poles.take(each.pools, 0))
    return likeliest_level(costs)


def _with_own_scales(trial: Trial) -> Trial:
    """Each series at the level that it shows, if they clearly differ. The smallest scale is 1."""
    chi2, freedom = trial.chi2_and_freedom()
    # One degree of freedom less, as a prior that is flat in σ has it.
    variances = trial.scales**2 * chi2 / np.maximum(freedom - 1, 1) + ROUNDING**2
    variances[freedom < FEWEST_DEGREES] = variances.max()
    common = np.average(variances, weights=freedom + ROUNDING)
    gain = freedom @ np.log(common / variances)
    by_chance = len(chi2) + SCALES_DIFFER * np.sqrt(2 * len(chi2))
    log_scales = np.log(variances) / 2
    if gain < by_chance or np.ptp(log_scales) < SAME_SCALE:
        return trial
    parameters = np.append(trial.parameters[0] + log_scales.min(), trial.parameters[1:])
    return Trial(trial.model, parameters, np.exp(log_scales - log_scales.min()))


def _against_stated(white: NoiseModel, free: Trial) -> Trial | None:
    """None if the stated errors are cheaper than `free`, and than smooth noise of their own size."""
    if np.median(free.deviations[0]) * free.scales.max() < SMOOTH_DATA:
        return None
    # Errors that were raised to the floor were not overstated.
    if white.data.measurement.is_at_floor and np.median(free.total) * free.scales.max() < 1:
        return None
    means, _ = white.prior
    equal = np.ones_like(free.scales)
    of_stated = Trial(white, means, equal).cost
    # No rival fits better than `free`, and none has a lower price than this.
    if of_stated < free.cost + PRICE_OF_SMOOTH:
        return None

    as_large = most_likely(Trial(replace(white, smooth=True, as_stated=True), free.parameters, equal))
    of_as_large = as_large.cost + PRICE_OF_SMOOTH
    is_raised = free.total.max() * free.scales.max() > 1
    of_free = free.cost + (PRICE_OF_RAISING if is_raised else PRICE_OF_LOWERING)
    if free.model.smooth:
        of_free += PRICE_OF_SMOOTH
    if of_stated <= min(of_as_large, of_free):
        return None
    return as_large if of_as_large <= of_free else free
