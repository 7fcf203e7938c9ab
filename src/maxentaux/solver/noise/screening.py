"""Points that are no measurements: outliers, a fitted or filtered tail, and a tail lost in noise.

All three show in the *scatter*: the sixth divided difference of seven neighbours, in which a smooth
signal cancels. Where a fitted tail takes over, or a Legendre filter's reach ends, the scatter
collapses. The points beyond look perfect, yet only repeat the errors of those before, with a bias.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.series import Survey

ORDER = 6  # a higher one cancels the signal better, and locates a seam worse
FEWEST_POINTS = 3 * ORDER
NEAR_END = 80  # points. Further in, the signal's differences are no larger than at the last of these.
ABOVE_ROUNDING = 30  # times the smallest believed error: a lower scatter means nothing
POLES_TOGETHER = 4  # over the largest one alone: in a gap they cancel in the data, but not in their differences
ABOVE_STATED = 0.01  # of the stated errors: a lower scatter does not matter

OUTLIER = 8  # times the usual scatter nearby; Gaussian noise stays below five
MOST_OUTLIERS = 20  # more are the heavy tail of the noise, and belong in its variance
ONE_POINT_EXPLAINS = 0.9  # of the squared differences around an outlier; a step is explained less well
USUAL_WINDOW = 4 * ORDER + 1  # wide enough that one outlier leaves the median alone
WINDOWS_AT_ONCE = 10_000  # sorting copies them

# Real noise falls at most as 1/ω², so by 4 over an octave; past a seam it falls by orders of magnitude.
COLLAPSE = 100
STEEPEST_NOISE = 2  # the power of that fall
SEAM_AT = 0.1  # the seam is where the scatter last exceeds this share of its peak
JUMP_OVER_SCATTER = 0.5  # the error of the points past a seam, at least, over that peak
FEWEST_MEASURED = 4
# Past a seam one point counts for every 30% in frequency, as a tail has about that many free numbers.
THINNING = 0.3

# δΣ/ω is δG/G. Above a fifth, 1/G is biased, and Σ drifts towards iω.
DROWNED = 0.2
GROWN = 3  # the factor by which the scatter must have grown for that
FEWEST_BEFORE_DROWNING = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Screening:
    """Indices of points.

    Attributes:
        counted: Those that are used, ascending.
        seam: The first that is no new measurement. From there on few are counted.
        reach: The first whose scatter has begun to collapse, which is at the seam or before it.
        jump: The least error at the seam.
        drowned: The first from which a self-energy is lost in noise. From there on none is counted.
    """

    counted: Array
    outliers: tuple[int, ...] = ()
    seam: int | None = None
    reach: int | None = None
    jump: float = 0.0
    drowned: int | None = None


def screen(survey: Survey, is_self_energy: bool) -> Screening:
    everything = Screening(counted=np.arange(survey.count))
    position = survey.data._smooth_coordinate()
    if position is None or survey.count < FEWEST_POINTS or not survey.complete.any():
        return everything
    values = survey.values[survey.complete].T
    visible = cache(partial(_least_visible, survey, position))  # most data show nothing suspect, and never need it

    scatter = _scatter(position, values)
    outliers = _outliers(position, values, scatter, visible)
    counted = np.delete(everything.counted, outliers)
    found = Screening(counted=counted, outliers=tuple(sorted(outliers)))
    if survey.two_ends or len(counted) < FEWEST_POINTS:
        return found

    if outliers:
        scatter = _scatter(position[counted], values[counted])
    at_seam = _with_seam(found, scatter, visible)
    drowned = _first_drowned(scatter, survey.data.points[counted]) if is_self_energy else None
    if drowned is not None and (at_seam.seam is None or counted[drowned] < at_seam.seam):
        return replace(found, counted=counted[:drowned], drowned=int(counted[drowned]))
    return at_seam


def _differences(position: Array, values: Array) -> Array:
    """Of each window of ORDER + 1 points, scaled so that white noise keeps about its size."""
    alternating = (-1.0) ** np.arange(len(position))
    table = np.column_stack([values, alternating])
    for order in range(1, ORDER + 1):
        table = np.diff(table, axis=0) / (position[order:] - position[:-order])[:, None]
    # The weights w alternate in sign, so the last column is Σ|w|. For even spacing, √Σw² follows.
    root_sum_of_squares = abs(table[:, -1:]) / (np.pi * ORDER) ** 0.25
    return np.asarray(table[:, :-1] / root_sum_of_squares)


def _scatter(position: Array, values: Array) -> Array:
    return np.asarray(np.sqrt((_differences(position, values) ** 2).mean(1)))


def _usual(scatter: Array) -> Array:
    """The running median. That of scipy.ndimage takes longer to import than a scalar takes to continue."""
    half = USUAL_WINDOW // 2
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(scatter, half, mode="symmetric"), USUAL_WINDOW)
    pieces = np.array_split(windows, 1 + len(windows) // WINDOWS_AT_ONCE)
    return np.concatenate([np.sort(piece)[:, half].copy() for piece in pieces])


def _least_visible(survey: Survey, position: Array) -> Array:
    """For each window, the scatter that a spectrum or rounding could cause, or that is of no concern."""
    count = survey.count
    weights = survey.largest_weights(np.arange(count))
    at_ends = []
    for end in (slice(NEAR_END), slice(-NEAR_END, None)):
        columns = np.hstack(list(survey.kernel(np.arange(count)[end]) * weights))
        at_ends.append(abs(_differences(position[end], columns)).max(1))
    first, last = at_ends
    of_signal = np.full(count - ORDER, max(first[-1], last[0]))
    of_signal[: len(first)] = first
    of_signal[-len(last) :] = last

    least = ABOVE_ROUNDING * survey.measurement.rounding()[:count]
    if survey.measurement.stated:
        least = np.maximum(least, ABOVE_STATED * survey.deviation[survey.complete].min(0))
    return np.asarray(np.maximum(POLES_TOGETHER * of_signal, least[:-ORDER]))


def _outliers(position: Array, values: Array, scatter: Array, visible: Callable[[], Array]) -> list[int]:
    """The single points that explain a spike of the scatter, the worst first."""
    suspects = np.flatnonzero(scatter > OUTLIER * _usual(scatter))
    if len(suspects):
        suspects = suspects[scatter[suspects] > visible()[suspects]]
    outliers: list[int] = []
    examined = np.zeros(len(scatter), dtype=bool)
    for window in suspects[np.argsort(-scatter[suspects])]:
        if examined[window] or len(outliers) == MOST_OUTLIERS:
            continue
        start = max(window - ORDER, 0)
        examined[start : window + ORDER + 1] = True
        near = np.arange(start, min(window + 2 * ORDER + 1, len(position)))
        spike = _differences(position[near], values[near])
        of_each_point = _differences(position[near], np.eye(len(near)))
        explained = ((of_each_point.T @ spike) ** 2).sum(1) / (of_each_point**2).sum(0)
        if explained.max() > ONE_POINT_EXPLAINS * (spike**2).sum():
            others = np.delete(near, explained.argmax())
            if _scatter(position[others], values[others]).max() < 2 * scatter[window] / OUTLIER:
                outliers.append(int(near[explained.argmax()]))
    return outliers


def _with_seam(found: Screening, scatter: Array, visible: Callable[[], Array]) -> Screening:
    """The scatter has collapsed if, from an octave on, it stays far below what it was."""
    windows = np.arange(len(scatter))
    largest_from = np.maximum.accumulate(scatter[::-1])[::-1]
    last_few = len(scatter) - ORDER // 2
    octave_on = np.minimum(2 * windows + ORDER + 2, last_few)
    has_room = windows < last_few - ORDER
    collapses = has_room & (scatter > COLLAPSE * largest_from[octave_on] + TINY)
    if collapses.any():
        collapses &= scatter > visible().take(found.counted[windows], mode="clip")
    if not collapses.any():
        return found
    peak = int(np.argmax(collapses * scatter * (windows + ORDER) ** STEEPEST_NOISE))
    after_last = np.flatnonzero(scatter > SEAM_AT * scatter[peak]).max() + 1
    seam = max(after_last, FEWEST_MEASURED)
    reach = max(min(after_last, peak + ORDER // 2), FEWEST_MEASURED)

    kept = list(range(seam + 1))
    while (following := kept[-1] + max(1, round(THINNING * kept[-1]))) < len(found.counted):
        kept.append(following)
    return replace(
        found,
        counted=found.counted[kept],
        seam=int(found.counted[seam]),
        reach=int(found.counted[reach]),
        jump=float(JUMP_OVER_SCATTER * scatter[peak]),
    )


def _first_drowned(scatter: Array, omega: Array) -> int | None:
    level = _usual(scatter)
    centres = omega[ORDER // 2 : -ORDER // 2]
    is_lost = (level > DROWNED * centres) & (level > GROWN * np.minimum.accumulate(level))
    return max(int(is_lost.argmax()), FEWEST_BEFORE_DROWNING) if is_lost.any() else None
