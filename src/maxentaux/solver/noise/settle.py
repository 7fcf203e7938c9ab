"""From the data to the noise that everything else takes for granted.

The cheapest of these accounts is taken, where each pays a price on top of its −2 ln L:

    without errors, or with bins      white noise; white and smooth noise
    with errors                       as stated; smooth, but as large as stated; and the two above, in their shape

A stated covariance keeps its shape, and only its scale is tested.
"""

from dataclasses import replace

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.likelihood import LOG_LEVELS, Trial, costs_of_levels, likeliest_level, most_likely
from maxentaux.solver.noise.measurement import ROUNDING, Measurement
from maxentaux.solver.noise.model import NoiseModel
from maxentaux.solver.noise.positivity import Misfit, with_room_for_spectrum
from maxentaux.solver.noise.screening import screen
from maxentaux.solver.noise.series import PooledData
from maxentaux.solver.noise.stated import measure, with_measured_constant
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings

# Prices. True errors are raised by chance less than once in 10⁵ times, and lowered twice in a thousand.
PRICE_OF_RAISING = 22
PRICE_OF_LOWERING = 9
PRICE_OF_SMOOTH = 6
# A scatter this far below the stated errors is rounding. The data are then smooth, as those of an Eliashberg solver
# are, and their errors describe something that no scatter shows.
SMOOTH_DATA = 1 / 500

FEWEST_DEGREES = 4  # of freedom, for a scale of its own
SAME_SCALE = 0.4  # in ln σ: series that differ by less share one scale, and so a basis-free result
SCALES_DIFFER = 5  # standard deviations of the gain that separate scales must bring
LEAST_SMOOTH_SCALE = 0.5  # of the largest: smooth noise is not small merely because a series shows little of it
LEAST_WHITE = 0.02  # of the whole error: the model is not good enough to trust differences between neighbours further


def settle_noise(
    data: Data, settings: Settings, notes: list[str]
) -> tuple[Measurement, Compressor, NoiseFound, Misfit]:
    """The `settings` have matrices of the data's size. Only what they state of a constant, and `signed`, count."""
    given = measure(data, notes, settings)
    is_self_energy = data.statistics == "fermion" and settings.constant is not None and not data._is_hermitian
    pooled = PooledData(given, screen(given, is_self_energy=is_self_energy), is_self_energy=is_self_energy)
    trial = None if given.has_stated_correlations else _likeliest(pooled)
    fitted = _with_covariance_scaled(pooled) if given.has_stated_correlations else _on_counted_points(pooled, trial)
    expected = _expected_variance(pooled, fitted)
    if fitted.pools is not None:
        fitted = fitted.with_white_noise(LEAST_WHITE**2 * expected)
    if pooled.screening.seam is not None:
        fitted = fitted.with_white_noise(_variance_of_jump(pooled, expected))

    if settings.signed:
        settled, compressor, misfit = fitted, Compressor(fitted), Misfit()
    else:
        settled, compressor, misfit = with_room_for_spectrum(fitted, expected, is_self_energy=is_self_energy)
    found = _account(pooled, trial, fitted, settled)
    if isinstance(settings.constant, Estimate) and settled.fits_constant:
        settled = with_measured_constant(settled, settings.constant)
    return settled, compressor, found, misfit


def _likeliest(pooled: PooledData) -> Trial | None:
    """None if the errors stay as they are."""
    if not pooled.series:
        return None
    model = NoiseModel(pooled)
    expected, _ = model.prior
    profile = np.exp(model.log_deviations(expected)[0]) / np.sqrt(pooled.pools.sizes)
    costs = np.zeros(len(LOG_LEVELS))
    for each in pooled.series:
        values = (each.values / profile).reshape(-1, len(profile))
        costs += costs_of_levels(values[:, each.pools], (each.poles / profile[:, None]).take(each.pools, 0))
    level = likeliest_level(costs)
    if level < np.log(SMOOTH_DATA if pooled.is_stated else ROUNDING / 2):
        return None

    equal = np.ones(len(pooled.part))
    white = most_likely(_with_own_scales(Trial(model, np.append(level, expected[1:]), equal)))
    white = most_likely(_with_own_scales(white))
    smooth = most_likely(Trial(NoiseModel(pooled, smooth=True), white.parameters, white.scales))
    best = (
        (smooth.cost + PRICE_OF_SMOOTH, smooth)
        if smooth.objective + PRICE_OF_SMOOTH < white.objective
        else (white.cost, white)
    )
    if not pooled.is_stated:
        return best[1]

    total = np.linalg.norm(best[1].deviations, axis=0)
    is_raised = np.median(total) * best[1].scales.max() > 1
    if not is_raised and pooled.measurement.is_at_floor:  # raised to it, and so not overstated
        return None
    as_large = most_likely(Trial(NoiseModel(pooled, smooth=True, as_stated=True), smooth.parameters, equal))
    accounts = [
        (Trial(model, expected, equal).cost, None),
        (as_large.cost + PRICE_OF_SMOOTH, as_large),
        (best[0] + (PRICE_OF_RAISING if is_raised else PRICE_OF_LOWERING), best[1]),
    ]
    return min(accounts, key=lambda pair: pair[0])[1]


def _with_own_scales(trial: Trial) -> Trial:
    """Each series at the level that it shows, if they clearly differ. The smallest scale is 1."""
    chi2, freedom = trial.chi2_and_freedom()
    # One degree of freedom less, as a prior that is flat in σ has it.
    variances = trial.scales**2 * chi2 / np.maximum(freedom - 1, 1) + ROUNDING**2
    variances[freedom < FEWEST_DEGREES] = variances.max()
    gain = freedom @ np.log(np.average(variances, weights=freedom + ROUNDING) / variances)
    by_chance = len(chi2) + SCALES_DIFFER * np.sqrt(2 * len(chi2))
    if gain < by_chance or np.ptp(np.log(variances)) < 2 * SAME_SCALE:
        return trial
    parameters = np.append(trial.parameters[0] + np.log(variances.min()) / 2, trial.parameters[1:])
    return Trial(trial.model, parameters, np.sqrt(variances / variances.min()))


def _on_counted_points(pooled: PooledData, trial: Trial | None) -> Measurement:
    """The measurement with the covariance of `trial`, or with its own errors. Other points get an infinite variance."""
    given, screening = pooled.measurement, pooled.screening
    rows = pooled.index[:, screening.counted]
    deviation = np.full(given.variance.shape, np.inf)
    deviation[rows] = np.sqrt(given.variance[rows])
    if trial is not None:
        total = np.linalg.norm(trial.deviations, axis=0)
        # If ln σ is in doubt by s, the root of the mean variance is larger by exp s². Beyond s = 1 the prior rules.
        doubt = trial.doubt()
        raised = np.log(total) + np.minimum(doubt, 1) ** 2
        profile = np.exp(np.interp(screening.counted, pooled.centres, raised))
        least = LEAST_SMOOTH_SCALE * trial.scales.max() if trial.model.smooth and not given.stated else 0
        scales = pooled.for_all_series(np.maximum(trial.scales, least))
        deviation[rows] = pooled.guess[rows] * profile[:, None] * scales[:, None]
    measurement = replace(given, variance=deviation**2, bins=None if trial is None else given.bins).floored()
    if trial is None or len(trial.deviations) == 1:
        return measurement

    # Each point past the head is independent of all others, and so are the parts.
    correlation = np.eye(len(total))
    head = np.s_[: pooled.head, : pooled.head]
    correlation[head] = (trial.covariance / np.outer(total, total))[head]
    return replace(
        measurement,
        pools=pooled.pools.repeated(rows),
        correlations=np.kron(np.eye(len(rows)), correlation)[None],
        shares=np.ones((1, given.size**2)),
    )


def _expected_variance(pooled: PooledData, fitted: Measurement) -> Array:
    """As large as the fitted one, but with the stated profile, or else the one that the prior expects."""
    if fitted.stated:
        return fitted.variance
    model = NoiseModel(pooled)
    means, _ = model.prior
    profile = np.exp(2 * np.interp(np.arange(pooled.count), pooled.centres, model.log_deviations(means)[0]))
    variance = np.ones_like(fitted.variance)
    variance[pooled.index] = profile[:, None]
    head = pooled.index[:, pooled.screening.counted[: pooled.head_points]].ravel()
    levels = np.ma.median(np.ma.masked_invalid(fitted.variance[head] / variance[head]), axis=0)
    return np.where(np.isinf(fitted.variance), np.inf, variance * levels.filled(1))


def _variance_of_jump(pooled: PooledData, expected: Array) -> Array:
    """From the last peak of the scatter on, the error is at least as large as that peak, and grows as expected."""
    peak = pooled.screening.peak
    variance = np.zeros_like(expected)
    affected = pooled.index[:, max(peak - BEFORE_PEAK, 0) :]
    variance[affected] = expected[affected]
    at_peak = np.ma.masked_invalid(expected[pooled.index[:, peak]]).max()
    return np.asarray(variance * pooled.screening.jump**2 / at_peak)


BEFORE_PEAK = 1


def _with_covariance_scaled(pooled: PooledData) -> Measurement:
    given = pooled.measurement
    informative = given.informative()
    poles = pooled.signal_on_rows()
    costs = np.zeros(len(LOG_LEVELS))
    for component in np.unique(pooled.component):
        noise = given.noise(component)
        noise = replace(noise, deviation=np.where(informative[:, component], noise.deviation, np.inf))
        used = noise.measured()
        costs += costs_of_levels(noise.whiten(given.rows[:, [component]])[used].T, noise.whiten(poles)[used])
    level = np.exp(likeliest_level(costs))
    price = PRICE_OF_RAISING if level > 1 else PRICE_OF_LOWERING
    if level < SMOOTH_DATA or np.interp(0, LOG_LEVELS, costs) < costs.min() + price:
        return given
    return replace(given, variance=given.variance * level**2).floored()


def _account(pooled: PooledData, trial: Trial | None, fitted: Measurement, settled: Measurement) -> NoiseFound:
    given, screening = pooled.measurement, pooled.screening
    used = fitted.informative()
    points = given.data.points

    def ratio(first: Measurement, second: Measurement) -> float:
        return float(np.sqrt(np.median(first.variance[used] / second.variance[used])))

    smooth_share = correlation_length = 0.0
    if trial is not None and trial.model.smooth:
        lengths = trial.model.lengths
        variances = trial.deviations[: 1 + len(lengths), : pooled.head] ** 2
        shares = (variances[1:] / variances.sum(0)).mean(1)
        smooth_share = float(shares.sum())
        correlation_length = float(np.exp(np.average(np.log(lengths), weights=shares)))
    if given.bins is not None:
        source = "bins"
    elif given.stated:
        source = "covariance" if given.has_stated_correlations else "errors"
    else:
        source = "rounding" if trial is None else "scatter"
    return NoiseFound(
        source=source,
        scale=ratio(fitted, given) if given.stated else 1.0,
        smooth_share=smooth_share,
        correlation_length=correlation_length,
        counted=np.asarray(used.reshape(-1, len(points), used.shape[1]).any((0, 2))),
        outliers=points[screening.outliers],
        seam=None if screening.seam is None else float(points[screening.seam]),
        drowned=None if screening.drowned is None else float(points[screening.drowned]),
        misfit=ratio(settled, fitted),
    )
