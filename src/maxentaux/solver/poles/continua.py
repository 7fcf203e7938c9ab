"""A continuum as a few damped poles, or as a few lines."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.poles.barycentric import one_of_each_pair, poles_by_degree
from maxentaux.solver.poles.separable import DampedPoles, Lines, SeparableFit, Setting

# ────────────────────────────────────────
# A continuum as a few poles in the lower half plane, fitted to the data.
#
#     G(z) = Σ_k R_k/(z − ζ_k),        Im ζ_k < 0
#
# A rational interpolation starts the poles, and variable projection fits them under the true noise.

# These trade the time of the search against the spectra that it can describe.
STEPS = 20
WORTH_REFINING = 1e4  # times the goal: a start with a larger χ² has too few poles
MOST_REFINED = 4

LEAST_DAMPING = 1e-3  # of |ζ|
PRICE_OF_PARAMETER = 2  # in χ², as in Akaike's criterion


def fit_damped(setting: Setting, goal: float) -> SeparableFit[DampedPoles] | None:
    """The fewest poles whose χ² comes near `goal`, or else the best that were found."""
    starts = []
    for poles in poles_by_degree(setting, both_half_planes=False):
        shapes = _damped(poles, setting)
        if len(shapes.poles):
            starts.append(SeparableFit(setting, shapes))
            if starts[-1].chi2 < goal or starts[-1].parameters > setting.transfer.modes:
                break
    if not starts:
        return None

    def cost(fit: SeparableFit[DampedPoles]) -> float:
        return fit.chi2 + PRICE_OF_PARAMETER * fit.parameters

    reachable = max(goal, min(start.chi2 for start in starts))
    refined = []
    for start in [start for start in starts if start.chi2 < WORTH_REFINING * reachable][:MOST_REFINED]:
        refined.append(start.refined(STEPS, positive=False))
        if refined[-1].chi2 < goal:
            break
    return min(refined, key=cost)


def _damped(poles: Array, setting: Setting) -> DampedPoles:
    """Moved below the real axis."""
    # A pole near the positive imaginary axis only cancels a zero, to follow the noise.
    poles = poles[poles.imag < abs(poles.real)]
    if setting.transfer.block.mirrored:
        poles = one_of_each_pair(poles)
    return DampedPoles(poles=poles.real - 1j * np.maximum(abs(poles.imag), LEAST_DAMPING * abs(poles)))


# ────────────────────────────────────────
# A spectrum as a few peaks of one shape, fitted to the data.
#
#     x_p(ω) = Σ_k W_pk f((ω − c_k)/σ_k)/σ_k
#
# The peaks of a first result start the fit. Lines are then split for as long as that lowers χ².

# These trade the time of the search against the spectra that it can describe.
MOST_LINES = 8
MOST_SPLITS = 3
LINE_STEPS = 25
WORTHWHILE_GAIN = 0.9  # the factor on χ² that a split must reach
HOPELESS_CHI2 = 1e3  # times the goal, for each split that is left
NEARLY_EXACT = 1e-6  # of the data: the last line of a model that is exact gains any amount

LIGHTEST_PEAK = 0.01  # of the weight: a lighter one starts no line
SHALLOW_DIP = 0.85  # of the lower peak beside it: maximum entropy rings by about so much
FIRST_BLEND = -0.2  # between a Gaussian and a Lorentzian, so that the fit can go either way
LOOSENING = 0.1  # of the way back to it, so that a split can leave a pure shape
OFF_CENTRE = 0.3  # widths: at zero a mirrored line could never move apart
OVERLAPPING = 2  # widths from zero
GOOD_ENOUGH = 4  # over the goal: less than a further line gains by chance

# Shifts in widths, and factors on the width: two lines side by side, or a narrow one on a broad one.
SPLITS = (((-0.5, 0.5), (0.8, 0.8)), ((0.0, 0.05), (0.67, 1.65)))


def fit_lines(setting: Setting, problem: Problem, weights: Array, goal: float) -> SeparableFit[Lines] | None:
    """From the `weights` of a first result. The search ends near a χ² of `goal`."""
    trace = problem.block.identity @ weights
    lines = lines_at_peaks(problem, trace)
    if not 0 < len(lines.centres) < MOST_LINES:
        return None
    fit = SeparableFit(setting, lines).refined(LINE_STEPS, positive=True)
    if problem.block.mirrored and fit.chi2 > goal + GOOD_ENOUGH:
        fit = _with_central_line(fit)
    near_fit = max(goal, NEARLY_EXACT**2 * (setting.transfer.target**2).sum())
    for left in range(min(MOST_SPLITS, MOST_LINES - len(lines.centres)), 0, -1):
        if not goal + GOOD_ENOUGH < fit.chi2 < near_fit * HOPELESS_CHI2**left:
            break
        line = _least_like(fit, problem, trace)
        starts = [SeparableFit(setting, _split(fit.shapes, line, *split)) for split in SPLITS]
        split = min((start.refined(LINE_STEPS, positive=True) for start in starts), key=lambda each: each.chi2)
        if split.chi2 > WORTHWHILE_GAIN * fit.chi2:
            break
        fit = split
    return fit


def lines_at_peaks(problem: Problem, trace: Array) -> Lines:
    """Gaussians with the height of each peak, and its weight between the neighbouring dips."""
    heights = trace / problem.measure
    mirrored = problem.block.mirrored
    padded = np.concatenate([[heights[1] if mirrored else 0.0], heights, [0.0]])
    peaks = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    peaks = _without_ripples(heights, peaks, mirrored)
    dips = _dips(heights, peaks)
    areas = np.add.reduceat(trace, [0, *dips])[: len(peaks)]
    widths = areas / problem.multiplicity[peaks] / (np.sqrt(2 * np.pi) * heights[peaks])
    centres = problem.omega[peaks] + np.where(mirrored & (peaks == 0), OFF_CENTRE * widths, 0.0)
    is_heavy = areas > LIGHTEST_PEAK * trace.sum()
    return Lines(centres=centres[is_heavy], widths=widths[is_heavy], blend=FIRST_BLEND, grid=problem.grid)


def _with_central_line(fit: SeparableFit[Lines]) -> SeparableFit[Lines]:
    """With the innermost line and its mirror image as one, if they overlap and that fits better."""
    lines = fit.shapes
    is_innermost = abs(lines.centres) == abs(lines.centres).min()
    if not np.any(is_innermost & (abs(lines.centres) < OVERLAPPING * lines.widths)):
        return fit
    central = replace(
        lines,
        centres=np.where(is_innermost, 0.0, lines.centres),
        widths=np.where(is_innermost, np.hypot(lines.centres, lines.widths), lines.widths),
    )
    return min(fit, SeparableFit(fit.setting, central).refined(LINE_STEPS, positive=True), key=lambda each: each.chi2)


def _dips(heights: Array, peaks: Array) -> list[int]:
    return [int(left + np.argmin(heights[left:right])) for left, right in pairwise(peaks)]


def _without_ripples(heights: Array, peaks: Array, mirrored: bool) -> Array:
    """Of two peaks with a shallow dip between them, the lower one goes. A mirror image counts too."""
    while len(peaks) > 1:
        depths = heights[_dips(heights, peaks)] / np.minimum(heights[peaks[:-1]], heights[peaks[1:]])
        pair = int(np.argmax(depths))
        if depths[pair] < SHALLOW_DIP:
            break
        peaks = np.delete(peaks, pair + np.argmin(heights[peaks[pair : pair + 2]]))
    if mirrored and len(peaks) and heights[: peaks[0] + 1].min() > SHALLOW_DIP * heights[peaks[0]]:
        return np.append(0, peaks[1:])
    return peaks


def _least_like(fit: SeparableFit[Lines], problem: Problem, trace: Array) -> int:
    """The line under which the fit departs most from the first result."""
    difference = abs(trace - problem.block.identity @ fit.at(problem.omega) * problem.measure)
    heights = fit.shapes.at(problem.omega)
    if problem.block.mirrored:
        heights += fit.shapes.at(-problem.omega)
    heights *= abs(fit.traces)
    return int(np.argmax(difference @ (heights / (heights.sum(1, keepdims=True) + TINY))))


def _split(lines: Lines, index: int, shifts: tuple[float, float], factors: tuple[float, float]) -> Lines:
    width = lines.widths[index]
    return replace(
        lines,
        centres=np.append(np.delete(lines.centres, index), lines.centres[index] + width * np.array(shifts)),
        widths=np.append(np.delete(lines.widths, index), width * np.array(factors)),
        blend=lines.blend + LOOSENING * (FIRST_BLEND - lines.blend),
    )
