"""From the data to the noise that everything else takes for granted."""

from dataclasses import replace

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.account import noise_found
from maxentaux.solver.noise.likelihood import Trial
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.model import NoiseModel
from maxentaux.solver.noise.positivity import Misfit, with_room_for_spectrum
from maxentaux.solver.noise.screening import screen
from maxentaux.solver.noise.selection import best_covariance, factor_on_covariance
from maxentaux.solver.noise.series import PooledData
from maxentaux.solver.noise.stated import measure, with_measured_constant
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings

LARGEST_DOUBT = 1.0  # in ln σ: a larger one is that of the prior, and no longer of the data
LEAST_SMOOTH_SCALE = 0.5  # of the largest: smooth noise is not small merely because a series shows little of it
LEAST_WHITE = 0.02  # of the whole error: the model is not good enough to trust differences between neighbours further
BEFORE_PEAK = 1  # points: the scatter locates a jump no better
SHARE_BEFORE_JUMP = 0.4  # of its size: the peak of plain noise is about 2.5 standard deviations


def settle_noise(
    data: Data, settings: Settings, notes: list[str]
) -> tuple[Measurement, Compressor, NoiseFound, Misfit]:
    """The `settings` have matrices of the data's size. Only what they state of a constant, and `signed`, count."""
    given = measure(data, notes, settings)
    is_self_energy = data.statistics == "fermion" and settings.constant is not None and not data._is_hermitian
    screening = screen(given, may_drown=is_self_energy and not settings.signed)
    pooled = PooledData(given, screening, is_self_energy=is_self_energy)
    white = NoiseModel(pooled)

    trial = None
    if given.has_stated_correlations:
        fitted = replace(given, variance=given.variance * factor_on_covariance(pooled) ** 2).floored()
    else:
        trial = best_covariance(white)
        fitted = _with_own_errors(pooled) if trial is None else _with_covariance(pooled, trial)
    expected = fitted.variance if fitted.stated else _expected_variance(white, fitted)
    if fitted.pools is not None:
        least_white = np.maximum(LEAST_WHITE**2 * expected, fitted.rounding()[:, None] ** 2)
        fitted = fitted.with_white_noise(least_white)
    if screening.seam is not None:
        fitted = fitted.with_white_noise(_variance_of_jump(pooled, expected))

    if settings.signed:
        settled, compressor, misfit = fitted, Compressor(fitted), Misfit()
    else:
        settled, compressor, misfit = with_room_for_spectrum(fitted, expected, is_self_energy=is_self_energy)
    raised_by = settled.errors_over(fitted) if misfit.factor > 1 else 1.0
    found = noise_found(pooled, trial, fitted, raised_by)
    if isinstance(settings.constant, Estimate) and settled.fits_constant:
        settled = with_measured_constant(settled, settings.constant)
    return settled, compressor, found, misfit


def _with_own_errors(pooled: PooledData) -> Measurement:
    """The points that are not counted get an infinite variance."""
    given = pooled.measurement
    variance = np.full(given.variance.shape, np.inf)
    variance[pooled.counted_rows] = given.variance[pooled.counted_rows]
    return replace(given, variance=variance, bins=None)


def _with_covariance(pooled: PooledData, trial: Trial) -> Measurement:
    """That of `trial`. The points that are not counted get an infinite variance."""
    given, rows = pooled.measurement, pooled.counted_rows
    # If ln σ is in doubt by s, the root of the mean variance is larger by exp s².
    logarithms = np.log(trial.total) + np.minimum(trial.doubt(), LARGEST_DOUBT) ** 2
    profile = np.exp(np.interp(pooled.screening.counted, pooled.centres, logarithms))
    scales = trial.scales
    if trial.model.smooth and not given.stated:
        scales = np.maximum(scales, LEAST_SMOOTH_SCALE * scales.max())
    variance = np.full(given.variance.shape, np.inf)
    variance[rows] = (pooled.guess[rows] * profile[:, None] * pooled.for_all_series(scales)[:, None]) ** 2
    measurement = replace(given, variance=variance).floored()
    if len(trial.deviations) == 1:  # the white part alone
        return measurement

    # Each point past the head is independent of all others, and so are the real and the imaginary parts.
    correlation = np.eye(len(pooled.pools))
    head = np.s_[: pooled.head, : pooled.head]
    correlation[head] = (trial.covariance / np.outer(trial.total, trial.total))[head]
    return replace(
        measurement,
        pools=pooled.pools.repeated(rows),
        correlations=np.kron(np.eye(len(rows)), correlation)[None],
        shares=np.ones((1, given.size**2)),
    )


def _expected_variance(white: NoiseModel, fitted: Measurement) -> Array:
    """With the profile that the prior expects, and over the head as large as the fitted one."""
    pooled = white.data
    means, _ = white.prior
    logarithms = np.interp(np.arange(pooled.count), pooled.centres, white.log_deviations(means)[0])
    profile = np.ones(len(fitted.variance))
    profile[pooled.index] = np.exp(2 * logarithms)
    head = pooled.counted_rows[:, : pooled.screening.head].ravel()
    ratios = fitted.variance[head].T / profile[head]
    levels = [np.median(own[np.isfinite(own)]) for own in ratios]
    return np.where(np.isinf(fitted.variance), np.inf, np.outer(profile, levels))


def _variance_of_jump(pooled: PooledData, expected: Array) -> Array:
    """The `expected` one, scaled to the peak of the scatter at a seam.

    That peak is the error of the tail. It may also be all that a filter leaves visible of the noise of the earlier
    points, so these get a share of it.
    """
    peak = pooled.screening.peak
    at_peak = expected[pooled.index[:, peak]]
    variance: Array = expected * pooled.screening.jump**2 / at_peak[np.isfinite(at_peak)].max()
    variance[pooled.index[:, : max(peak - BEFORE_PEAK, 0)]] *= SHARE_BEFORE_JUMP**2
    return variance
