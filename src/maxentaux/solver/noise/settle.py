"""From the data to the noise that everything else takes for granted."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation
from maxentaux.estimate import Estimate
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.likelihood import NoiseModel, Trial, best_covariance, factor_on_covariance, white_model
from maxentaux.solver.noise.measurement import Measurement, measure, with_measured_constant
from maxentaux.solver.noise.screening import screen
from maxentaux.solver.noise.series import PooledData
from maxentaux.solver.positive_fit import CompressedTrace, PoleFit, probes
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings

LARGEST_DOUBT = 1.0  # in ln σ: a larger one is that of the prior, and no longer of the data
LEAST_SMOOTH_SCALE = 0.5  # of the largest: smooth noise is not small merely because a series shows little of it
LEAST_WHITE = 0.02  # of the whole error: the model is not good enough to trust differences between neighbours further
BEFORE_PEAK = 1  # points: the scatter locates a jump no better
SHARE_BEFORE_JUMP = 0.4  # of its size: the peak of plain noise is about 2.5 standard deviations
# Slow fluctuations of a Markov chain move the whole function, which then looks like that of another spectrum. They
# are this many times the error that the white noise leaves in its scale.
UNSEEN = {"fermion": 3, "boson": 8}
UNSEEN_LENGTH = 2.0  # in ln of the distance from the end: as smooth as the kernel


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """What the closest positive spectrum leaves beyond chance.

    Attributes:
        factor: By which the errors had to grow before it fitted.
        share: Of the data.
    """

    factor: float = 1.0
    share: float = 0.0


def settle_noise(
    data: Data, settings: Settings, notes: list[str]
) -> tuple[Measurement, Compressor, NoiseFound, Misfit]:
    """The `settings` have matrices of the data's size. Only what they state of a constant, and `signed`, count."""
    given = measure(data, notes, settings)
    is_self_energy = settings._structure_of(data).self_energy and not data._is_hermitian
    screening = screen(given, may_drown=is_self_energy and not settings.signed)
    pooled = PooledData(given, screening, is_self_energy=is_self_energy)
    white = white_model(pooled)

    trial = None
    if given.has_stated_correlations:
        fitted = replace(given, variance=given.variance * factor_on_covariance(pooled) ** 2).floored()
    else:
        trial = best_covariance(white)
        fitted = _with_covariance(pooled, trial)
    expected = fitted.variance if fitted.stated else _expected_variance(white, fitted)
    if fitted.pools is not None:
        fitted = fitted.with_white_noise(np.maximum(LEAST_WHITE**2 * expected, fitted.rounding()[:, None] ** 2))
    if screening.seam is not None:
        fitted = fitted.with_white_noise(_variance_of_jump(pooled, expected))

    settled, compressor, misfit = fitted, Compressor(fitted), Misfit()
    if not settings.signed:
        settled, compressor, misfit = _with_room_for_spectrum(fitted, compressor, expected, is_self_energy)
    found = _account(pooled, trial, fitted, settled)
    if isinstance(settings.constant, Estimate) and settled.fits_constant:
        settled = with_measured_constant(settled, settings.constant)
    return settled, compressor, found, misfit


def _with_covariance(pooled: PooledData, trial: Trial | None) -> Measurement:
    """That of `trial`, or else the data's own errors. The points that are not counted get an infinite variance."""
    given, rows = pooled.measurement, pooled.counted_rows
    variance = np.full(given.variance.shape, np.inf)
    if trial is None:
        variance[rows] = given.variance[rows]
        return replace(given, variance=variance, bins=None)

    unseen = _unseen_covariance(pooled, trial.white)
    total = np.sqrt(trial.total**2 + unseen.diagonal())
    # If ln σ is in doubt by s, the root of the mean variance is larger by exp s².
    logarithms = np.log(total) + np.minimum(trial.doubt(), LARGEST_DOUBT) ** 2
    profile = np.exp(np.interp(pooled.screening.counted, pooled.centres, logarithms))
    scales = trial.scales
    if trial.model.smooth and not given.stated:
        scales = np.maximum(scales, LEAST_SMOOTH_SCALE * scales.max())
    variance[rows] = (pooled.guess[rows] * profile[:, None] * pooled.for_all_series(scales)[:, None]) ** 2
    measurement = replace(given, variance=variance).floored()
    if not (trial.model.smooth or unseen.any()):
        return measurement

    # Each point past the head is independent of all others, and so are the real and the imaginary parts.
    correlation = np.eye(len(pooled.pools))
    head = np.s_[: pooled.head, : pooled.head]
    correlation[head] = ((trial.covariance + unseen) / np.outer(total, total))[head]
    correlations = np.kron(np.eye(len(rows)), correlation)[None]
    shares = np.ones((1, given.size**2))
    return replace(measurement, pools=pooled.pools.repeated(rows), correlations=correlations, shares=shares)


def _unseen_covariance(pooled: PooledData, white: Array) -> Array:
    """Proportional to the data, and correlated over most of the axis. Stated errors have it in them."""
    if pooled.is_stated:
        return np.zeros((len(white), len(white)))
    guess = pooled.guess[pooled.index]
    largest_guess = guess.max((0, 2), where=np.isfinite(guess), initial=0)
    log_guess = pooled.pools.mean(np.log(np.where(largest_guess > 0, largest_guess, pooled.size.max())))
    size = np.exp(pooled.smoothed(np.log(pooled.size)) - log_guess)
    signal_to_noise = np.sqrt((size / white) ** 2 @ pooled.pools.sizes)
    deviation = UNSEEN[pooled.measurement.data.statistics] * size / signal_to_noise
    distances = (pooled.position[:, None] - pooled.position) / UNSEEN_LENGTH
    return np.asarray(np.outer(deviation, deviation) * np.exp(-(distances**2) / 2))


def _expected_variance(white: NoiseModel, fitted: Measurement) -> Array:
    """With the profile that the prior expects, and over the head as large as the fitted one."""
    pooled = white.data
    logarithms = np.interp(np.arange(pooled.index.shape[1]), pooled.centres, white.expected_profile)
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


def _account(pooled: PooledData, trial: Trial | None, fitted: Measurement, settled: Measurement) -> NoiseFound:
    """`fitted` has the noise that the scatter shows, and `settled` also what positivity added."""
    given, screening = pooled.measurement, pooled.screening
    points = given.data.points
    source = "rounding" if trial is None else "scatter"
    if given.stated:
        source = "bins" if given.bins is not None else "covariance" if given.has_stated_correlations else "errors"
    share = length = 0.0
    if trial is not None and trial.model.smooth:
        share = float(trial.shares.sum())
        length = float(np.exp(np.average(np.log(trial.model.lengths), weights=trial.shares)))
    return NoiseFound(
        source=source,
        scale=fitted.errors_over(given) if given.stated else 1.0,
        smooth_share=share,
        correlation_length=length,
        counted=np.asarray(fitted.informative().reshape(-1, len(points), given.size**2).any((0, 2))),
        outliers=points[screening.outliers],
        seam=None if screening.seam is None else float(points[screening.seam]),
        drowned=None if screening.drowned is None else float(points[screening.drowned]),
        misfit=settled.errors_over(fitted),
    )


# ────────────────────────────────────────
# The error that only positivity reveals.
#
# A filter, a truncated basis or a systematic error can lie wholly inside the kernel's range, so that no scatter shows
# it. It is still no positive spectrum's. So white noise is added until the closest of those fits, and then some more.

# The fit absorbs most of a smooth error, and what it leaves lies in a few of the modes. So the error is this many times
# the least noise with which it fits.
ABSORBED = 5
LEAST_GROWTH = 2  # of the added variance in a step: ABSORBED is known no better
SEARCH_REACHES = 1e-8  # of the data: nodes come no closer to discrete poles than this
# A Green function whose norm is off by ε gives Σ a term εiω, which looks like a heavy pole far beyond the last
# frequency. Where it changes the data by less than this share, it is an error and no such pole.
LINEAR_TERM = 1e-4


def _with_room_for_spectrum(
    fitted: Measurement, compressor: Compressor, expected: Array, is_self_energy: bool
) -> tuple[Measurement, Compressor, Misfit]:
    """The further noise has the profile of the variance `expected`, or another that Dyson's equation allows.

    A Green function with a gap gives its Σ a noise δG/G² ∝ 1/ω² at the first points, where no scatter shows it. The
    profile that leaves more of the data is taken. All octaves say equally much, so a point counts as 1/ω.
    """
    reach = fitted.data._reach() if is_self_energy else np.inf
    first = _worst_fit(fitted, compressor, reach)
    if is_self_energy and first.excess > 1 and _needs_far_poles(fitted.with_white_noise(expected)):
        reach = np.inf
        first = _worst_fit(fitted, compressor, reach)
    used = fitted.informative()
    missed = np.sqrt(first.excess * fitted.variance[used].sum())
    if first.excess <= 1 or missed < SEARCH_REACHES * np.linalg.norm(fitted.rows):
        return fitted, compressor, Misfit()
    omega = np.resize(np.arange(len(fitted.data.points)) + 1 / 2, len(used))[:, None]  # in units of 2πT
    profiles = [expected]
    if is_self_energy and not fitted.stated:
        profiles.append(np.median(expected[np.isfinite(expected).all(1)], axis=0) / omega**4)

    def least_noise(profile: Array) -> tuple[Array, PoleFit]:
        """With which a spectrum fits. χ² falls no faster than the variance grows, so no step passes it by much."""
        variance = profile * (first.excess - 1) * np.min(fitted.variance[used] / profile[used])
        while True:
            noisier = fitted.with_white_noise(variance)
            closest = _worst_fit(noisier, Compressor(noisier), reach)
            if closest.excess <= 1:
                return variance, closest
            variance = variance * max(closest.excess, LEAST_GROWTH)

    def information_lost(variance: Array) -> float:
        return float((np.log(fitted.variance + ABSORBED**2 * variance) / omega)[used].sum())

    variance, closest = min(map(least_noise, profiles), key=lambda each: information_lost(each[0]))
    misfit = Misfit(factor=fitted.with_white_noise(variance).errors_over(fitted), share=closest.share_missed)
    raised = fitted.with_white_noise(ABSORBED**2 * variance)
    return raised, Compressor(raised), misfit


def _needs_far_poles(self_energy: Measurement) -> bool:
    """Decided once, since the share that a fit misses depends on the profile of the errors."""
    return _worst_fit(self_energy, Compressor(self_energy), self_energy.data._reach()).share_missed > LINEAR_TERM


def _worst_fit(measurement: Measurement, compressor: Compressor, reach: float) -> PoleFit:
    """Among the functions v†Gv, with poles at |ω| < `reach`."""
    measurement = measurement.counted_once()
    functions = (measurement.mix(conjugation(vector[:, None])) for vector in probes(measurement.size))
    fits = (CompressedTrace(function, compressor).closest(reach) for function in functions)
    return max(fits, key=lambda fit: fit.excess)
