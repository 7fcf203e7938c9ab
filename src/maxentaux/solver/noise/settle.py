"""From the data to the noise that everything else takes for granted."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation
from maxentaux.estimate import Estimate
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.likelihood import Trial, best_covariance, factor_on_covariance
from maxentaux.solver.noise.measurement import Measurement, measure, with_measured_constant
from maxentaux.solver.noise.model import NoiseModel, PooledData
from maxentaux.solver.noise.screening import screen
from maxentaux.solver.positive_fit import CompressedTrace, PoleFit, probes
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings

# ────────────────────────────────────────
# The error that only positivity reveals.
#
# A filter, a truncated basis or a systematic error can lie wholly inside the kernel's range, so that no scatter shows
# it. It is still no positive spectrum's. So white noise is added until the closest of those fits, and then some more.
#
# Nor does any scatter show the noise of the first few points. If G has a gap that Σ does not, Dyson's equation gives Σ
# a noise δG/G² there, which grows as 1/ω² towards zero. For a self-energy without stated errors, that is tried first.

# The fit absorbs most of a smooth error, and what it leaves lies in a few of the modes. So the error is this many times
# the least noise with which it fits.
ABSORBED = 5
LEAST_GROWTH = 2  # of the added variance in a step: ABSORBED is known no better
SEARCH_REACHES = 1e-8  # of the data: nodes come no closer to discrete poles than this
# A Green function whose norm is off by ε gives Σ a term εiω, which looks like a heavy pole far beyond the last
# frequency. Where it changes the data by less than this share, it is an error and no such pole.
LINEAR_TERM = 1e-4
HIDDEN_POINTS = 6  # from here on the scatter would show the noise that a gap causes


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """What the closest positive spectrum leaves beyond chance.

    Attributes:
        factor: By which the errors had to grow before it fitted.
        share: Of the data.
    """

    factor: float = 1.0
    share: float = 0.0


def with_room_for_spectrum(
    fitted: Measurement, expected: Array, *, is_self_energy: bool
) -> tuple[Measurement, Compressor, Misfit]:
    """With the further noise, if any is needed, and its compressor. It has the profile of the variance `expected`."""
    compressor = Compressor(fitted)
    closest = _worst_fit(fitted, compressor, is_self_energy)
    if closest.excess <= 1 or closest.share_missed < SEARCH_REACHES:
        return fitted, compressor, Misfit()

    if is_self_energy and not fitted.stated:
        of_gap = _variance_of_gap(fitted, expected)
        multiple, _ = _least_multiple(fitted, of_gap, closest, is_self_energy, most=1)
        if multiple <= 1:
            raised = fitted.with_white_noise(ABSORBED**2 * multiple * of_gap)
            return raised, Compressor(raised), Misfit()

    multiple, closest = _least_multiple(fitted, expected, closest, is_self_energy)
    factor = fitted.with_white_noise(multiple * expected).errors_over(fitted)
    raised = fitted.with_white_noise(ABSORBED**2 * multiple * expected)
    return raised, Compressor(raised), Misfit(factor=factor, share=closest.share_missed)


def _variance_of_gap(fitted: Measurement, expected: Array) -> Array:
    """The largest that can hide in the first points: it meets the `expected` one where those end."""
    omega = np.resize(fitted.data.points, len(expected))
    counted = np.flatnonzero(np.isfinite(expected).all(1))
    last = counted[:HIDDEN_POINTS][-1]
    return np.outer((omega[last] / omega) ** 4, np.maximum(expected, fitted.variance)[last])


def _least_multiple(
    fitted: Measurement, variance: Array, closest: PoleFit, is_self_energy: bool, most: float = np.inf
) -> tuple[float, PoleFit]:
    """Of a further `variance`, with which a spectrum fits; and that fit. The search ends above the `most`."""
    # χ² falls no faster than the added variance grows, so these steps do not pass the least multiple by much.
    used = fitted.informative()
    multiple = (closest.excess - 1) * np.min(fitted.variance[used] / variance[used])
    while multiple <= most:
        noisier = fitted.with_white_noise(multiple * variance)
        closest = _worst_fit(noisier, Compressor(noisier), is_self_energy)
        if closest.excess <= 1:
            break
        multiple *= max(closest.excess, LEAST_GROWTH)
    return float(multiple), closest


def _worst_fit(measurement: Measurement, compressor: Compressor, is_self_energy: bool) -> PoleFit:
    """Among the functions v†Gv."""
    measurement = measurement.counted_once()
    fits = []
    for vector in probes(measurement.size):
        trace = CompressedTrace(measurement.mix(conjugation(vector[:, None])), compressor)
        fit = trace.closest(measurement.data._reach() if is_self_energy else np.inf)
        if is_self_energy and fit.excess > 1 and fit.share_missed > LINEAR_TERM:
            fit = trace.closest()
        fits.append(fit)
    return max(fits, key=lambda fit: fit.excess)


# ────────────────────────────────────────
# What noise was found, as a record and in words.

WORTH_A_WORD = 1.1  # a factor on the stated errors: they are seldom known any better


def noise_found(pooled: PooledData, trial: Trial | None, fitted: Measurement, misfit: float) -> NoiseFound:
    """`fitted` has the noise that the scatter shows, which positivity then raised by the factor `misfit`."""
    given, screening = pooled.measurement, pooled.screening
    points = given.data.points
    used = fitted.informative()
    smooth_share, correlation_length = _smooth_part(trial)
    return NoiseFound(
        source=_source(given, trial),
        scale=fitted.errors_over(given) if given.stated else 1.0,
        smooth_share=smooth_share,
        correlation_length=correlation_length,
        counted=np.asarray(used.reshape(-1, len(points), used.shape[1]).any((0, 2))),
        outliers=points[screening.outliers],
        seam=None if screening.seam is None else float(points[screening.seam]),
        drowned=None if screening.drowned is None else float(points[screening.drowned]),
        misfit=misfit,
    )


def describe(noise: NoiseFound, error: Array) -> list[str]:
    """`error` is that of the fit, and zero at the points that were not counted."""
    parts = np.array([error.real, error.imag])
    deviations = parts[parts > 0]
    low, high = (f"{value:.2g}" for value in (deviations.min(), deviations.max()))
    size = low if low == high else f"{low} to {high}"
    notes = []
    if noise.source == "rounding":
        notes.append("No errors were given, and the data show no noise beyond rounding.")
    elif noise.source == "scatter":
        notes.append("No errors were given, so they were estimated from the fluctuations between points.")
    elif abs(np.log(noise.scale)) > np.log(WORTH_A_WORD):
        notes.append(
            f"The stated errors do not match the noise in the data, and were multiplied by about {noise.scale:.2g}."
        )
    if noise.smooth_share:
        notes.append(
            f"The noise is correlated: {noise.smooth_share:.0%} of its variance is smooth over about "
            f"{noise.correlation_length:.0f} points, and the fit allows for that."
        )
    if noise.misfit > 1:
        notes.append(
            f"No positive spectrum fits within that noise, so it was raised by a factor of {noise.misfit:.2g}."
        )
    if notes:
        notes[-1] += f" The errors used are {size}."
    return notes + _points_left_out(noise)


def _source(given: Measurement, trial: Trial | None) -> str:
    if given.bins is not None:
        return "bins"
    if given.stated:
        return "covariance" if given.has_stated_correlations else "errors"
    return "rounding" if trial is None else "scatter"


def _smooth_part(trial: Trial | None) -> tuple[float, float]:
    """Its share of the variance that the scatter shows, and the geometric mean of its lengths."""
    if trial is None or not trial.model.smooth:
        return 0.0, 0.0
    lengths = trial.model.lengths
    variances = trial.deviations[: 1 + len(lengths), : trial.model.data.head] ** 2
    shares = (variances[1:] / variances.sum(0)).mean(1)
    return float(shares.sum()), float(np.exp(np.average(np.log(lengths), weights=shares)))


def _points_left_out(noise: NoiseFound) -> list[str]:
    notes = []
    if len(noise.outliers):
        places = ", ".join(f"{point:.4g}" for point in noise.outliers)
        notes.append(f"Outliers were left out, at {places}.")
    if noise.seam is not None:
        notes.append(
            f"The noise vanishes from the frequency {noise.seam:.4g} on, as after a fitted tail or a filter. Those "
            f"points are no new measurements, so only {noise.counted.sum()} of all {len(noise.counted)} were counted."
        )
    if noise.drowned is not None:
        notes.append(
            f"From the frequency {noise.drowned:.4g} on the self-energy is lost in its noise, which biases it. "
            f"Only the first {noise.counted.sum()} points were counted."
        )
    return notes


# ────────────────────────────────────────
# From the data to the noise that everything else takes for granted.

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
    is_self_energy = settings._structure_of(data).self_energy and not data._is_hermitian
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
