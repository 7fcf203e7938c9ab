"""What noise was found, as a record and in words."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.noise.likelihood import Trial
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.series import PooledData
from maxentaux.solver.records import NoiseFound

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
