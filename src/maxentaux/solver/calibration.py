"""The noise as the data show it, from their scatter: the part that no spectrum of any sign can produce."""

from dataclasses import replace

import numpy as np

from maxentaux.data import MatsubaraData, TimeData
from maxentaux.data.arrays import Array
from maxentaux.data.measurement import Measurement
from maxentaux.solver.compression import Compressor

FEWEST = 12  # degrees of freedom that an estimate of a variance needs
SMOOTH = 1 / 300  # scatter below this share of the stated errors is rounding in smooth data, not their noise
NEIGHBOUR_CORRELATIONS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98)


def calibrate(measurement: Measurement, compressor: Compressor, notes: list[str]) -> tuple[Measurement, float]:
    """The measurement with believable noise, and the factor that was applied to stated errors."""
    if not measurement.stated:
        measurement = _with_estimated_errors(measurement, compressor, notes)
    residuals, freedom = scatter(measurement, compressor)
    count = freedom.sum()
    if count < FEWEST:
        return measurement, 1.0
    factor = float(np.sqrt((residuals**2).sum() / count))
    if factor < SMOOTH:
        return measurement, 1.0
    lag_one = (residuals[1:] * residuals[:-1]).sum() / (residuals**2).sum()
    if measurement.correlations is None and lag_one > max(3.5 / np.sqrt(count), 0.05):
        measurement = _with_neighbour_correlation(measurement, compressor)
        notes.append(
            f"The noise of neighbouring points is correlated; a coefficient of {measurement.neighbour:g} is used."
        )
        factor = float(np.sqrt((scatter(measurement, compressor)[0] ** 2).sum() / count))
        # Smooth error is mostly invisible in the scatter, which then cannot show errors to be too large.
        factor = max(factor, 1.0) if measurement.neighbour > 0.85 else factor
    if abs(np.log(factor)) < max(4 / np.sqrt(2 * count), 0.05):
        return measurement, 1.0
    if measurement.stated:
        notes.append(f"The data scatter {factor:.3g} times as much as their errors say, so the errors were rescaled.")
    scaled = replace(measurement, variance=measurement.variance * factor**2).floored()
    return scaled, factor if measurement.stated else 1.0


def scatter(measurement: Measurement, compressor: Compressor) -> tuple[Array, Array]:
    """Whitened residuals of the free linear fit, and the share of a degree of freedom in each; both (m, P)."""
    residuals, freedom = np.zeros_like(measurement.rows), np.zeros_like(measurement.rows)
    for noise, members, factors in measurement.groups():
        channel, factor = compressor.channel(noise)
        white = channel.noise.whiten(measurement.rows[:, members]) / (factor * factors)
        residuals[:, members] = white - channel.span @ (channel.span.T @ white)
        freedom[:, members] = 1 - np.einsum("ij,ij->i", channel.span, channel.span)[:, None]
    informative = measurement.informative()
    return residuals * informative, freedom * informative


def _with_neighbour_correlation(measurement: Measurement, compressor: Compressor) -> Measurement:
    """The first-order autoregressive coefficient of highest restricted likelihood."""
    informative, costs = measurement.informative(), []
    groups = [
        (noise, compressor.channel(noise)[0].span, members, factors) for noise, members, factors in measurement.groups()
    ]
    for neighbour in NEIGHBOUR_CORRELATIONS:
        trial, squares, count, determinant = replace(measurement, neighbour=neighbour), 0.0, 0.0, 0.0
        for plain, span, members, factors in groups:
            noise = trial.noise(members[0])
            columns = noise.whiten(span * np.where(np.isinf(plain.deviation), 0, plain.deviation)[:, None])
            white = noise.whiten(measurement.rows[:, members]) / factors
            gram = columns.T @ columns
            for _ in range(2):  # the second pass removes the rounding of a signal far above the noise
                white = white - columns @ np.linalg.solve(gram, columns.T @ white)
            share = informative[:, members].sum() / np.isfinite(plain.deviation).sum()
            squares += (white**2).sum()
            count += informative[:, members].sum() - share * span.shape[1]
            determinant += informative[:, members].sum() * np.log(1 - neighbour**2) + share * np.linalg.slogdet(gram)[1]
        costs.append(count * np.log(squares) + determinant)
    return replace(measurement, neighbour=NEIGHBOUR_CORRELATIONS[int(np.argmin(costs))])


def _with_estimated_errors(measurement: Measurement, compressor: Compressor, notes: list[str]) -> Measurement:
    """Errors that may vary along the axis, and between components where the scatter shows it."""
    count, missing = len(measurement.data.values), np.isinf(measurement.variance)
    size = np.sqrt((measurement.rows**2).reshape(-1, count, missing.shape[1]).sum((0, 2)))

    def with_variance(variance: Array) -> Measurement:
        tiled = np.tile(variance.reshape(count, -1), (len(missing) // count, 1))
        return replace(measurement, variance=np.where(missing, np.inf, tiled)).floored()

    current = with_variance(np.zeros(count))
    for _ in range(3):
        residuals, freedom = scatter(current, compressor)
        if freedom.sum() < FEWEST:
            notes.append("No errors were given, and the points are too few to show any scatter.")
            return with_variance(np.full(count, (1e-9 * size.max()) ** 2))
        squares = (residuals**2 * np.where(missing, 0, current.variance)).reshape(-1, count, missing.shape[1]).sum(0)
        freedom = freedom.reshape(-1, count, missing.shape[1]).sum(0)
        shared = _profile(measurement, squares.sum(1), freedom.sum(1), size)
        current = with_variance(shared)
    measured = freedom.sum(0) >= FEWEST
    ratio = (squares / shared[:, None]).sum(0)[measured] / freedom.sum(0)[measured]
    if np.any(abs(np.log(np.maximum(ratio, 1e-300))) > np.maximum(6 / np.sqrt(freedom.sum(0)[measured]), 0.3)):
        own = [
            _profile(measurement, *pair, size) for pair in zip(squares.T[measured], freedom.T[measured], strict=True)
        ]
        variance = np.repeat(shared[:, None], len(measured), axis=1)
        variance[:, measured] = np.transpose(own)
        current = with_variance(variance)
    deviation = np.sqrt(current.variance[current.informative()])
    notes.append(f"No errors were given. From the scatter they are {deviation.min():.2g} to {deviation.max():.2g}.")
    return current


def _profile(measurement: Measurement, squares: Array, freedom: Array, size: Array) -> Array:
    """A variance for each point: constant, or proportional to the data, unless the scatter demands more."""
    data = measurement.data
    starts = _bin_starts(freedom, from_both_ends=isinstance(data, TimeData))
    counts = np.add.reduceat(freedom, starts)
    size = np.maximum(size, 1e-9 * size.max())
    for shape in (np.ones_like(size), size**2):
        levels = np.add.reduceat(squares / shape, starts) / counts
        mean = levels @ counts / counts.sum()
        excess = counts @ np.log(np.maximum(mean, 1e-300) / np.maximum(levels, 1e-300)) - (len(starts) - 1)
        if excess <= 3 * np.sqrt(2 * len(starts)):
            return np.asarray(mean * shape)
    position = np.log(data.points + np.pi / data.beta) if isinstance(data, MatsubaraData) else data.points
    levels = np.log(np.maximum(np.add.reduceat(squares, starts) / counts, 1e-300))
    if not isinstance(data, TimeData):
        # Where the scatter collapses, a fitted tail has replaced the measurement: that is no gain in precision.
        for index in np.flatnonzero(np.diff(levels) < np.log(1e-4))[:1]:
            levels[index + 1 :] = np.maximum(levels[index + 1 :], levels[index])
    centres = np.add.reduceat(position * freedom, starts) / counts
    variance: Array = np.exp(np.interp(position, centres, levels))
    if isinstance(data, MatsubaraData) and levels[0] > levels[min(2, len(levels) - 1)]:
        # The fit absorbs the noise of the first points. Where it grows towards them, let it grow with the data.
        early = position < centres[0]
        variance[early] *= np.maximum(size[early] / np.interp(centres[0], position, size), 1) ** 2
    return variance


def _bin_starts(freedom: Array, from_both_ends: bool) -> Array:
    """Bins that grow away from the start of the axis, or from both ends, each with enough degrees of freedom."""
    cumulative = np.cumsum(freedom)
    span = cumulative[-1] / (1 + from_both_ends)
    count = int(np.clip(np.log(max(span / (2 * FEWEST), 1)) / np.log(1.6), 0, 24))
    edges = span / 1.6 ** np.arange(count, 0, -1)
    edges = edges[np.diff(edges, prepend=0) >= FEWEST]
    if from_both_ends and span >= 2 * FEWEST:
        edges = np.concatenate([edges, [span], 2 * span - edges[::-1]])
    return np.unique(np.append(0, np.searchsorted(cumulative, edges)))
