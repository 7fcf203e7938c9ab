"""Points that are no measurements: outliers, a fitted or filtered tail, and a tail lost in noise.

All three show in the *scatter*: the sixth divided difference of seven neighbours, in which a smooth signal cancels.
Where a fitted tail takes over, or a Legendre filter's reach ends, the scatter collapses. The points beyond this *seam*
look perfect, yet only repeat the errors of those before, with a bias.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.measurement import Measurement

ORDER = 6  # a higher one cancels the signal better, and locates a seam worse
FEWEST_POINTS = 3 * ORDER  # fewer have no scatter to compare a window with
# The kernel is analytic in a strip of half-width π/2, which bounds the divided difference of a pole by (2/π)⁷ √2 times
# its size. In a gap, poles cancel in the data and not in their differences, so this allows for four.
OF_SIGNAL = 0.06
ABOVE_ROUNDING = 30  # times the smallest believed error: a lower scatter means nothing
ABOVE_STATED = 0.01  # of the stated errors: a lower scatter does not matter

OUTLIER = 8  # times the usual scatter nearby; Gaussian noise stays below five
SPIKE_LEFT = 1 / 4  # of a spike of the scatter: a point whose removal leaves more did not cause it alone
MOST_OUTLIERS = 20  # more are the heavy tail of the noise, and belong in its variance
USUAL_WINDOW = 4 * ORDER + 1  # wide enough that one outlier leaves the median alone

COLLAPSE = 12  # the fall of the scatter that marks a seam, beyond what real noise does,
STEEPEST_NOISE = 3  # which falls at most with this power of the frequency
SEAM_AT = 0.1  # the seam is where the scatter last exceeds this share of its peak
FEWEST_FITTED = 8  # points; before an earlier seam the scatter says nothing, so the next ones join in
THINNING = 0.3  # past a seam one point counts for every 30% in frequency, as a tail has about that many free numbers

GROWN = 3  # the factor by which the scatter of a drowned Σ has grown: noise that does not grow causes no bias


@dataclass(frozen=True, eq=False, kw_only=True)
class Screening:
    """Indices of points.

    Attributes:
        counted: Those that are used, ascending.
        head: How many of those the noise is fitted to: the ones before a seam.
        seam: The first that is no new measurement. From there on few are counted.
        peak: Where the scatter is largest, at the seam or shortly before it.
        jump: The scatter there.
        drowned: The first from which a self-energy is lost in noise. From there on none is counted.
    """

    counted: Array
    head: int
    outliers: Array
    seam: int | None = None
    peak: int = 0
    jump: float = 0.0
    drowned: int | None = None


def screen(measurement: Measurement, *, may_drown: bool) -> Screening:
    """Data `may_drown` if they are a self-energy, with its diagonal."""
    data = measurement.data
    index = data._series()
    counted = np.arange(index.shape[1])
    position = data._smooth_coordinate()
    # Im χ(0) is missing from a series that is complete all the same.
    part, component = np.nonzero((~measurement.informative()[index]).sum(1) <= 1)
    if position is None or len(counted) < FEWEST_POINTS or not len(part) or measurement.has_stated_correlations:
        return Screening(counted=counted, head=len(counted), outliers=counted[:0])
    values = measurement.rows[index][part, :, component].T
    stated = np.sqrt(measurement.variance[index][part, :, component]).min(0)
    of_rounding = ABOVE_ROUNDING * measurement.rounding()[counted]
    least = np.max([of_rounding, ABOVE_STATED * stated, _scatter_of_signal(measurement, position)], axis=0)

    outliers = _outliers(position, values, least)
    counted = np.delete(counted, outliers)
    found = Screening(counted=counted, head=len(counted), outliers=outliers)
    if data._mirror_reverses_points or len(counted) < FEWEST_POINTS:
        return found

    scatter, is_visible = _scatter(position[counted], values[counted], least[counted])
    seamed = _with_seam(found, scatter, is_visible)
    lost = _first_lost(measurement, counted, scatter) if may_drown else None
    if lost is None or (seamed.seam is not None and seamed.seam <= counted[lost]):
        return seamed
    return replace(found, counted=counted[:lost], head=lost, drowned=int(counted[lost]))


def _scatter_of_signal(measurement: Measurement, position: Array) -> Array:
    """The most that a signal could cause at each point."""
    size = measurement.magnitude()[: len(position)]
    size = np.maximum.accumulate(size * np.exp(position)) / np.exp(position)  # a pole falls no faster than 1/ω
    _, of_noise = _differences(position, size[:, None])
    of_windows = OF_SIGNAL * np.maximum(size[:-ORDER], size[ORDER:]) / of_noise
    return np.pad(of_windows, ORDER // 2, "edge")


def _first_lost(measurement: Measurement, counted: Array, scatter: Array) -> int | None:
    """Among the `counted` points, where the noise of a self-energy first exceeds its damping −Im tr Σ/d.

    Dyson's equation makes the noise grow as ω². Once it exceeds the damping the points say nothing. Further on the
    noise exceeds G itself, so that the mean of 1/G vanishes and Σ tends to iω, whose damping is negative. That
    bias marks the points as lost even where the data are too short to show the growth.
    """
    imaginary_rows = measurement.data._series()[1, counted[ORDER // 2 : -ORDER // 2]]
    damping = -measurement.rows[imaginary_rows, : measurement.size].mean(1)
    level = _usual(scatter)
    has_grown = level > GROWN * np.minimum.accumulate(level)
    is_lost = _usual(damping) < np.where(has_grown, level, -level)
    return max(int(is_lost.argmax()), FEWEST_FITTED) if is_lost.any() else None


def _differences(position: Array, values: Array) -> tuple[Array, Array]:
    """The divided difference of each window of ORDER + 1 points, and what white noise of unit size gives for it."""
    table = np.column_stack([values, (-1.0) ** np.arange(len(position))])
    for order in range(1, ORDER + 1):
        table = np.diff(table, axis=0) / (position[order:] - position[:-order])[:, None]
    # The weights w alternate in sign, so the last column is Σ|w|. For even spacing, √Σw² follows.
    return table[:, :-1], abs(table[:, -1]) / (np.pi * ORDER) ** 0.25


def _scatter(position: Array, values: Array, least: Array) -> tuple[Array, Array]:
    """For each window, and whether it exceeds both the `least` that matters and all that a signal could cause."""
    differences, of_noise = _differences(position, values)
    scatter = np.sqrt((differences**2).mean(1)) / of_noise
    return scatter, scatter > least[ORDER // 2 : -ORDER // 2]


def _usual(scatter: Array) -> Array:
    """The running median. That of scipy.ndimage takes longer to import than a scalar takes to continue."""
    half = USUAL_WINDOW // 2
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(scatter, half, mode="symmetric"), USUAL_WINDOW)
    return np.sort(windows)[:, half].copy()


def _outliers(position: Array, values: Array, least: Array) -> Array:
    """The single points without which a spike of the scatter is gone."""
    scatter, is_visible = _scatter(position, values, least)
    usual = _usual(scatter) + TINY
    excess = is_visible * scatter / usual
    outliers = []
    for _ in range(MOST_OUTLIERS):
        window = int(excess.argmax())
        if excess[window] < OUTLIER:
            break
        near = np.arange(max(window - ORDER, 0), min(window + 2 * ORDER + 1, len(position)))
        excess[near[0] : window + ORDER + 1] = 0
        suspects = window + np.arange(ORDER + 1)
        without = [near[near != suspect] for suspect in suspects]
        left = [_scatter(position[others], values[others], least[others])[0].max() for others in without]
        # The last noisy point before a seam is a spike too, but without it the one before is another.
        if min(left) < min(OUTLIER * usual[window], SPIKE_LEFT * scatter[window]):
            outliers.append(suspects[np.argmin(left)])
    return np.unique(outliers).astype(int)


def _with_seam(found: Screening, scatter: Array, is_visible: Array) -> Screening:
    """The scatter has collapsed if it stays far below what it was: at once for a fit, an octave on for a filter."""
    windows = np.arange(len(scatter))
    largest_from = np.maximum.accumulate(scatter[::-1])[::-1]
    collapses = np.zeros(len(scatter), dtype=bool)
    for later in (windows + ORDER + 2, 2 * windows + ORDER + 2):
        later = np.minimum(later, len(scatter) - ORDER // 2)
        natural_fall = ((later + ORDER) / (windows + ORDER)) ** STEEPEST_NOISE
        collapses |= (later > windows + ORDER) & (scatter > COLLAPSE * natural_fall * largest_from[later])
    collapses &= is_visible
    if not collapses.any():
        return found
    # Weighted with ω², since the noise of a G from Dyson's equation may fall that fast before the seam.
    peak = int(np.argmax(collapses * scatter * (windows + ORDER) ** 2))
    seam = max(np.flatnonzero(scatter > SEAM_AT * scatter[peak]).max() + 1, FEWEST_FITTED // 2)
    kept = list(range(seam + 1))
    while (following := kept[-1] + max(1, round(THINNING * kept[-1]))) < len(found.counted):
        kept.append(following)
    return replace(
        found,
        counted=found.counted[kept],
        head=max(seam, FEWEST_FITTED),
        seam=int(found.counted[seam]),
        peak=int(found.counted[min(peak + ORDER // 2, seam)]),
        jump=float(scatter[peak]),
    )
