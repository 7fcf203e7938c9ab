"""The peaks of a spectrum or of its trace: the weight of each, and whether the data require it.

A peak's window reaches from the dip on its left to that on its right. It is resolved if every positive spectrum that
fits the data has a dip between it and each neighbour. One of two neighbours may instead be a much lower ripple on its
flank. A peak that has only ripples beside it is resolved if every such spectrum has a maximum in its window.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.result import integrals
from maxentaux.result.bounds import CONFIDENCE
from maxentaux.result.core import Result
from maxentaux.result.elements import trace_of, weight_below
from maxentaux.solver.resources import one_thread

# Which maxima are worth a line. Laxer limits would list ripples, and stricter ones miss satellites.
_MOST_PEAKS = 8
_LEAST_DIP = 0.05  # of the peak's height
_LEAST_WEIGHT = 0.005  # of the norm

_RIPPLE_BELOW = 2 / 3  # of a peak's height. The ripples of a flat band differ by less
_ROUNDING = 1e-10  # of the reach of the grid, after sums over it
_EMPTY = 1e-4  # of the norm: a stretch with less weight on either side of a dip is a gap


@dataclass(frozen=True, kw_only=True)
class Peak:
    """A maximum of a spectrum or of its trace, from `Spectrum.peaks`.

    Attributes:
        position: Of the maximum.
        window: From the dip on its left to that on its right; of a gap, the middle counts.
        weight: In the window.
        resolved: The data exclude, at 95% confidence, every positive spectrum that lacks its dips, or every one
            without a maximum there. Otherwise it may be a ripple, or one with its neighbour.

    Examples:
        >>> peak = mx.models.fermi_liquid().exact.peaks()[-1]
        >>> print(round(peak.position), peak.window[1], peak.resolved)
        2 inf True
    """

    position: float
    window: tuple[float, float]
    weight: Estimate
    resolved: bool


def find_peaks(spectrum: Result) -> list[Peak]:
    if spectrum.settings.signed:  # its lobes are no peaks of a positive weight
        return []
    omega = spectrum.omega
    height = trace_of(spectrum.values)
    below = weight_below(omega, np.maximum(height, 0))
    tops = _tops(height, below)
    if not tops:
        return []

    # In a gap the lowest point is anywhere, perhaps right beside a pole.
    at_dips = below[_dips(height, tops)[1:-1]]
    sides = np.interp(np.add.outer([-_EMPTY * below[-1], _EMPTY * below[-1]], at_dips), below, omega)
    edges = np.concatenate([[-np.inf], _without_rounding(sides.mean(0), omega), [np.inf]])

    up_to_edges = integrals.below(spectrum, edges.clip(omega[0], omega[-1]))
    windows = up_to_edges[1:] - up_to_edges[:-1]
    weight = spectrum.estimate(lambda changed: windows.of(changed, trace_of))
    with one_thread():
        resolved = _resolved(spectrum, height[tops], edges)
    return [
        Peak(
            position=float(_without_rounding(omega[top], omega)),
            window=(float(edges[k]), float(edges[k + 1])),
            weight=Estimate(weight.value[k], weight.error[k]),
            resolved=resolved[k],
        )
        for k, top in enumerate(tops)
    ]


def _without_rounding(frequencies: Array, grid: Array) -> Array:
    """What should be zero is so only to the rounding of the grid."""
    return np.where(abs(frequencies) < _ROUNDING * abs(grid).max(), 0.0, frequencies)


def _resolved(spectrum: Result, heights: Array, edges: Array) -> list[bool]:
    """For the peaks of these heights, between these edges."""
    count = len(heights)
    if spectrum._is_exact:
        return [True] * count
    try:
        shapes = spectrum._admissible.shapes_of_trace
    except InputError:  # a stored result whose data the solver refuses: they prove nothing
        return [False] * count

    dip_is_required = [shapes.requires_dip(edges[k], edges[k + 2], CONFIDENCE) for k in range(count - 1)]

    def stands_apart(peak: int) -> bool:
        neighbours = [other for other in (peak - 1, peak + 1) if 0 <= other < count]
        joined = [other for other in neighbours if not dip_is_required[min(peak, other)]]
        are_ripples = all(heights[other] < _RIPPLE_BELOW * heights[peak] for other in joined)
        return len(joined) < len(neighbours) and are_ripples

    return [stands_apart(k) or shapes.requires_maximum(edges[k], edges[k + 1], CONFIDENCE) for k in range(count)]


def _tops(height: Array, below: Array) -> list[int]:
    """The local maxima, less the slightest one until all that remain are worth a line."""
    inner = height[1:-1]
    is_maximum = (inner > 0) & (inner > height[:-2]) & (inner >= height[2:])
    tops = [int(index) + 1 for index in np.flatnonzero(is_maximum)]
    while len(tops) > 1:
        dips = _dips(height, tops)
        depth = 1 - np.maximum(height[dips[:-1]], height[dips[1:]]) / height[tops]
        share = np.diff(below[dips]) / below[-1]
        worth = np.minimum(depth / _LEAST_DIP, share / _LEAST_WEIGHT)
        if worth.min() >= 1 and len(tops) <= _MOST_PEAKS:
            break
        # Where all are worth a line but too many, the shallowest goes: a ripple may outweigh a coherence peak.
        del tops[int(worth.argmin() if worth.min() < 1 else depth.argmin())]
    return tops


def _dips(height: Array, tops: list[int]) -> list[int]:
    """The lowest point between each two tops, and the ends of the grid."""
    between = (left + int(height[left:right].argmin()) for left, right in pairwise(tops))
    return [0, *between, len(height) - 1]
