"""The choice of the noise model, from the simplest that the data accept to the most general.

1. The stated errors as they are, or rounding for data that have no noise.
2. White noise, with a profile along the axis and a scale for each series.
3. White and smooth noise.

Bins show all of the noise, so with them the model is fitted to the bins. A stated covariance keeps
its shape, and only its scale is tested.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.covariance import Family
from maxentaux.solver.noise.likelihood import LOG_SCALES, Series, Trial, most_likely
from maxentaux.solver.noise.measurement import ROUNDING, Measurement
from maxentaux.solver.noise.pooled import PooledData
from maxentaux.solver.noise.positivity import unseen_variance
from maxentaux.solver.noise.screening import Screening, screen
from maxentaux.solver.noise.series import Survey
from maxentaux.solver.records import NoiseFound

# Rises of −2 ln L that reject the stated errors: for all series together, and for any one of many.
REJECTS = 9
REJECTS_ONE = 20
REJECTS_INDEPENDENCE = 3  # standard deviations of the correlation between neighbours
# A scatter this far below the stated errors is rounding. The data are then smooth, as those of an
# Eliashberg solver are, and their errors describe something that no scatter shows.
SMOOTH_DATA = 1 / 500
UNSEEN = 1.5  # stated errors are lowered to this many times the scatter, as some noise may be unseen

WORTH_TRYING = -0.5  # standard deviations of the correlation between neighbours, for a smooth part
FAR_BELOW_STATED = 0.6  # a white level below this share of the stated errors is a reason to try too
SMOOTH_MUST_GAIN = 2  # in −2 ln L; little, as real noise nearly always has a smooth part
LARGEST_SMOOTH = 0.1  # of the data where they are largest: a larger smooth part could stand in for the signal

SCALE_SPREAD = 2  # of ln σ between series, in the prior
SAME_SCALE = 0.4  # in ln σ: series that differ by less share one scale, and so a basis-free result
SCALES_DIFFER = 5  # standard deviations of the gain that separate scales must bring
MOST_REFITS = 3  # of the shape, with new scales
# Smooth noise is mostly unseen, and is not known to be small merely because a series shows little of it.
LEAST_SMOOTH_SCALE = 0.5  # of the largest

MOST_SERIES = 18  # that the shape is fitted to, or whose stated covariance is tested; more add little
MOST_SAMPLES = 60  # the same for series of bins
FAINT_BINS = 0.3  # of the largest scatter: such a series is mostly cancelled by a symmetry


@dataclass(frozen=True, eq=False, kw_only=True)
class _Model:
    """Each series has the covariance of the `trial`, times the square of its scale."""

    trial: Trial
    scales: Array
    cost: float = 0.0


def fit_noise(
    measurement: Measurement, *, fits_constant: bool, is_self_energy: bool
) -> tuple[Measurement, Compressor, NoiseFound]:
    """The measurement with the noise that it has, its compressor, and an account of that noise."""
    survey = Survey(measurement, fits_constant)
    is_self_energy = is_self_energy and not measurement.data._is_hermitian
    screening = Screening(counted=np.arange(survey.count))
    if measurement.has_stated_correlations:
        scaled = _with_covariance_scaled(survey)
        return scaled, Compressor(scaled, fits_constant), _account(measurement, scaled, survey, screening, None)
    if measurement.bins is None:
        screening = screen(survey, is_self_energy)

    pooled = PooledData(survey, screening, is_self_energy)
    model = _from_scatter(pooled) if measurement.bins is None else _from_bins(pooled, measurement.bins)
    fitted = pooled.as_stated() if model is None else pooled.with_noise(model.trial, model.scales)
    account = _account(measurement, fitted, survey, screening, model)
    compressor = Compressor(fitted, fits_constant)
    if measurement.bins is not None:
        return fitted, compressor, account

    is_exact_sigma = is_self_energy and account.source == "rounding"
    unseen = unseen_variance(fitted, compressor, pooled, is_exact_sigma=is_exact_sigma)
    if unseen is None:
        return fitted, compressor, account
    raised = fitted.with_white_noise(unseen)
    return raised, Compressor(raised, fits_constant), replace(account, misfit=_typical_ratio(raised, fitted))


def _from_scatter(pooled: PooledData) -> _Model | None:
    """None if the errors stay as they are."""
    stated = pooled.survey.measurement.stated
    white = pooled.family(smooth=False)
    expected = np.exp(white.log_deviations(white.centre)[0])
    costs = pooled.costs(np.diag(np.sqrt(pooled.pools.sizes) / expected))
    level = np.exp(_likeliest(costs[pooled.survey.distinct].sum(0)))
    if level < (SMOOTH_DATA if stated else ROUNDING / 2):
        return None
    if stated and level < 1 and pooled.survey.measurement.is_at_floor:  # raised to it, and so not overstated
        return None
    if stated and _accepts_stated(pooled, white, costs):
        return None

    scales = _scales(costs, pooled.survey.distinct)
    start = white.with_levels(white.centre, 2 * np.log(scales.max()))
    model = _fitted(pooled, white, start, scales / scales.max())
    level = np.exp(model.trial.log_level)
    is_overstated = stated and level < FAR_BELOW_STATED
    correlation = model.trial.neighbour_correlation()
    if is_overstated or correlation > WORTH_TRYING:
        smooth = _with_smooth_part(pooled, model)
        hides_signal = pooled.smooth_over_signal(smooth.trial) > LARGEST_SMOOTH
        if hides_signal and not is_overstated and correlation < REJECTS_INDEPENDENCE:
            return model  # so costly a smooth part must be evident, or a noisy Σ would be taken for a constant
        is_better = smooth.cost + SMOOTH_MUST_GAIN < model.cost
        if is_better and pooled.smooth_over_data(smooth.trial) < LARGEST_SMOOTH:
            return smooth
    if stated and level < 1:
        return replace(model, scales=model.scales * min(UNSEEN, 1 / level))
    return model


def _accepts_stated(pooled: PooledData, white: Family, costs: Array) -> bool:
    as_stated = costs[:, np.argmin(abs(LOG_SCALES))]
    distinct = pooled.survey.distinct
    if as_stated[distinct].sum() > costs[distinct].sum(0).min() + REJECTS:
        return False
    if np.any(as_stated > costs.min(1) + REJECTS_ONE):
        return False
    series = pooled.series.chosen(_representatives(pooled.survey), np.ones(len(costs)))
    return Trial(white, series, white.centre).neighbour_correlation() < REJECTS_INDEPENDENCE


def _with_smooth_part(pooled: PooledData, white: _Model) -> _Model:
    family = pooled.family(smooth=True)
    # Each part starts a little below the white fit, or on the way from there up to the stated errors.
    log_variance = 2 * white.trial.log_level
    start = family.with_levels(white.trial.parameters, log_variance - 1)
    if family.adds_up_to_stated:
        heights = family.centre[family.white :]
        ladder = min(log_variance, 0) + abs(log_variance) * heights / heights.max()
        start = family.with_levels(family.centre, ladder - 1)
    model = _fitted(pooled, family, start, white.scales)
    # A real part can be free of visible noise where its imaginary part is not.
    component = pooled.survey.component
    shared = np.array([model.scales[component == own].max() for own in component])
    return replace(model, scales=np.maximum(shared, LEAST_SMOOTH_SCALE))


def _fitted(pooled: PooledData, family: Family, start: Array, scales: Array) -> _Model:
    """The shape for given scales, and the scales for that shape, in turn. The largest scale is 1."""
    chosen = _representatives(pooled.survey)
    for _ in range(MOST_REFITS):
        trial = most_likely(family, pooled.series.chosen(chosen, scales), start)
        of_units = 2 * np.log(scales[chosen]) @ pooled.measured[chosen]
        model = _Model(trial=trial, scales=scales, cost=trial.cost + of_units)
        if len(scales) == 1:
            break
        better = _scales(pooled.costs(trial.whitening), pooled.survey.distinct)
        if np.ptp(np.log(better / scales)) < SAME_SCALE:
            break
        start = family.with_levels(trial.parameters, trial.parameters[family.white :] + 2 * np.log(better.max()))
        scales = better / better.max()
    return model


def _likeliest(costs: Array) -> Array:
    """ln σ along the last axis, under a prior that is flat in σ."""
    return np.asarray(LOG_SCALES[(costs - 2 * LOG_SCALES).argmin(-1)])


def _scales(costs: Array, distinct: Array) -> Array:
    """σ for each series: one for all, unless they clearly differ."""
    total = costs[distinct].sum(0)
    common = _likeliest(total)
    own = _likeliest(costs + ((LOG_SCALES - common) / SCALE_SPREAD) ** 2)
    gain = total.min() - costs[distinct].min(1).sum()
    by_chance = len(distinct) + SCALES_DIFFER * np.sqrt(2 * len(distinct))
    differ = gain > by_chance and np.ptp(own) > SAME_SCALE
    return np.asarray(np.exp(own) if differ else np.full(len(costs), np.exp(common)))


def _representatives(survey: Survey) -> Array:
    complete = survey.distinct[survey.complete[survey.distinct]]
    return _spread_over(complete if len(complete) else survey.distinct, MOST_SERIES)


def _spread_over(items: Array, most: int) -> Array:
    return np.asarray(items[np.linspace(0, len(items) - 1, min(len(items), most)).astype(int)])


def _from_bins(pooled: PooledData, bins: Array) -> _Model:
    """The smooth model that the covariance of the bins is shrunk towards."""
    samples = pooled.samples(bins)
    sizes = np.sqrt((samples**2).mean((1, 2)))
    typical = samples[sizes >= FAINT_BINS * sizes.max()].reshape(-1, samples.shape[-1])
    values = _spread_over(typical, MOST_SAMPLES)
    without_signal = Series(values=values, poles=np.zeros((1, values.shape[1], 1)), which=np.zeros(len(values), int))
    family = pooled.family(smooth=True)
    equal_parts = family.with_levels(family.centre, -np.log(len(family.shapes)))
    return _Model(trial=most_likely(family, without_signal, equal_parts), scales=np.ones(len(pooled.measured)))


def _with_covariance_scaled(survey: Survey) -> Measurement:
    measurement = survey.measurement
    informative = measurement.informative()
    points = np.arange(survey.count)
    of_series = survey.kernel(points) * survey.weight_spread(points)
    poles = np.zeros((len(measurement.rows), of_series.shape[-1]))
    poles[survey.index] = of_series
    costs = np.zeros(len(LOG_SCALES))
    for component in _spread_over(np.flatnonzero(informative.any(0)), MOST_SERIES):
        noise = measurement.noise(component)
        noise = replace(noise, deviation=np.where(informative[:, component], noise.deviation, np.inf))
        values = noise.whiten(measurement.rows[:, [component]]).T
        series = Series(values=values, poles=noise.whiten(poles)[None], which=np.zeros(1, int))
        costs += series.costs_of_white_noise(informative[:, [component]].sum(0))[0]
    level = float(np.exp(_likeliest(costs)))
    if level < SMOOTH_DATA or costs[np.argmin(abs(LOG_SCALES))] < costs.min() + REJECTS:
        return measurement
    factor = level if level > 1 else min(UNSEEN * level, 1)
    return replace(measurement, variance=measurement.variance * factor**2).floored()


def _typical_ratio(first: Measurement, second: Measurement) -> float:
    """Of their errors."""
    used = first.informative()
    return float(np.sqrt(np.median(first.variance[used] / second.variance[used])))


def _account(
    given: Measurement, fitted: Measurement, survey: Survey, screening: Screening, model: _Model | None
) -> NoiseFound:
    used = fitted.informative()
    points = survey.data.points
    smooth_share = 0.0
    correlation_length = 0.0
    if model is not None and model.trial.family.is_smooth:
        shares = ((model.trial.deviations[1:] / model.trial.total) ** 2).mean(1)
        smooth_share = float(shares.sum())
        correlation_length = float(np.exp(np.average(np.log(model.trial.family.lengths), weights=shares)))
    if given.bins is not None:
        source = "bins"
    elif given.stated:
        source = "covariance" if given.has_stated_correlations else "errors"
    else:
        source = "rounding" if model is None else "scatter"
    return NoiseFound(
        source=source,
        scale=_typical_ratio(fitted, given) if given.stated else 1.0,
        smooth_share=smooth_share,
        correlation_length=correlation_length,
        counted=np.asarray(used.reshape(-1, len(points), used.shape[1]).any((0, 2))),
        outliers=points[list(screening.outliers)],
        seam=None if screening.seam is None else float(points[screening.seam]),
        drowned=None if screening.drowned is None else float(points[screening.drowned]),
    )
