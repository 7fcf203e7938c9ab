"""The real-frequency grid: dense near zero and wherever the weight is, and sparse in the tails.

Nodes are placed in t = asinh(ω/scale), which is linear below the scale and logarithmic above it.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.poles.separable import DampedPoles, Lines, SeparableFit
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.settings import FEWEST_NODES

# These numbers trade the resolution of the grid against the time of a solve.
NODES = 151
NODES_UP_TO = 6  # in |t|; a longer grid has more nodes in proportion
LONGEST_CELL = 0.3  # in t, roughly
POLE_WIDTH = 0.3  # in t: the nodes that follow a pole of the pilot spread this far at most,
POLE_WIDTH_IN_WIDTHS = 3  # and no further than a few widths of the whole spectrum
SAMPLES = 801  # of the density of the nodes

BULK_WIDTHS = 2  # the weight is taken to extend this many widths beyond its centre, or to the outermost pole
MARGIN = 3.0  # the end of the grid over that extent, which leaves room for tails

# The scale is a little above πT, below which the data resolve little, but within these shares of the width.
SCALE_OVER_THERMAL = 1.5
SCALES_IN_WIDTH_AT_LEAST = 3
SCALES_IN_WIDTH_AT_MOST = 40  # unless the pilot has a lower scale of its own

SHARPEST_BEND = 0.35  # of a peak, relative to its height, that three nodes still follow
LIGHTEST_PEAK = 2e-3  # the share of the weight on a peak's node that is worth a finer grid
REFINEMENT = 4  # the pieces that a cell beside such a peak is divided into
SAME_NODE = 1e-9  # relative: nodes this close differ only by rounding


def automatic_grid(pilot: Pilot, mirrored: bool, stretch: float = 1.0) -> Array:
    """Half the nodes are even in t, which resolves a gap edge inside a wide band; half follow the weight."""
    extent = max(float(abs(pilot.poles).max()), abs(pilot.centre) + BULK_WIDTHS * pilot.width, pilot.thermal)
    scale = _linear_scale(pilot)
    end = np.arcsinh(MARGIN * stretch * extent / scale)
    t = np.linspace(0 if pilot.one_sided else -end, end, SAMPLES)
    density = _node_density(t, pilot, scale, extent)
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
    on_each_side = int(NODES / 2 * max(1, end / NODES_UP_TO))
    quantiles = np.linspace(0, cumulative[-1], 2 * on_each_side + 1)
    grid: Array = scale * np.sinh(np.interp(quantiles, cumulative, t))
    return _symmetrised(grid) if mirrored else grid


def _linear_scale(pilot: Pilot) -> float:
    width = pilot.width
    lowest = min(width / SCALES_IN_WIDTH_AT_MOST, pilot.lowest_scale / 2)
    highest = width / SCALES_IN_WIDTH_AT_LEAST
    return float(np.clip(SCALE_OVER_THERMAL * pilot.thermal, lowest, highest))


def _node_density(t: Array, pilot: Pilot, scale: float, extent: float) -> Array:
    """The sum of two parts that each add up to 1."""
    # Constant out to the extent, and falling as 1/|ω| beyond it.
    even = 1 / (1 + np.maximum(np.cosh(t) * scale / extent - 1, 0))
    pole_width = min(POLE_WIDTH, POLE_WIDTH_IN_WIDTHS * pilot.width / extent)
    distance = (t[:, None] - np.arcsinh(pilot.poles / scale)) / pole_width
    near_poles = np.exp(-0.5 * distance**2) @ pilot.weights
    least = 2 * (t[1] - t[0]) / LONGEST_CELL / NODES
    return np.asarray(np.maximum(even / even.sum() + near_poles / near_poles.sum(), least))


def edge_weight(grid: Array, trace: Array, one_sided: bool = False) -> float:
    """The share of the weight that would lie beyond the grid, if the spectrum went on as 1/ω²."""
    # On a closed grid the ends are zero, and their neighbours tell the height.
    ends = trace[[0, -1]]
    neighbours = np.where(ends == 0, trace[[1, -2]], 0.0)
    heights = np.maximum(ends, neighbours)
    if one_sided and grid[0] == 0:
        heights = heights[1:]
    beyond = heights.sum() * (grid[-1] - grid[0]) / 2
    return float(beyond / (piecewise.node_weights(grid) @ trace))


def is_unresolved(heights: Array) -> Array:
    """For each node but the first and the last, whether the curve bends too sharply there."""
    return np.asarray(heights[:-2] + heights[2:] < 2 * (1 - SHARPEST_BEND) * heights[1:-1])


def refined(grid: Array, trace: Array, mirrored: bool) -> Array | None:
    """The grid with the cells around unresolved peaks divided, or None if there are none."""
    weights = piecewise.node_weights(grid) * trace
    is_peak = trace[1:-1] >= np.maximum(trace[:-2], trace[2:])
    is_heavy = weights[1:-1] > LIGHTEST_PEAK * weights.sum()
    peaks = 1 + np.flatnonzero(is_peak & is_heavy & is_unresolved(trace))
    if not len(peaks):
        return None
    # Two cells on each side of a peak. Cell i lies between the nodes i and i + 1.
    beside_peaks = peaks[:, None] + np.arange(-2, 2)
    divided = np.isin(np.arange(len(grid) - 1), beside_peaks)
    if mirrored:
        divided = divided | divided[::-1]
    offsets = np.diff(grid)[divided, None] * np.arange(1, REFINEMENT) / REFINEMENT
    finer = np.sort(np.append(grid, grid[:-1][divided, None] + offsets))
    return _symmetrised(finer) if mirrored else finer


def is_symmetric(grid: Array) -> bool:
    return bool(abs(grid + grid[::-1]).max() <= SAME_NODE * abs(grid).max())


def mirrored_grid(grid: Array) -> Array:
    """The longer side of a grid, on both sides of zero."""
    side = grid if grid[-1] >= -grid[0] else -grid[::-1]
    side = side[side > SAME_NODE * side[-1]]
    return np.concatenate([-side[::-1], [0], side])


def from_zero(grid: Array) -> Array:
    """The part of a grid at ω ≥ 0."""
    if grid[0] >= 0:
        return grid
    side = grid[grid > SAME_NODE * abs(grid).max()]
    if len(side) < FEWEST_NODES:
        raise InputError("Times at zero temperature show only ω ≥ 0. Give a grid with five or more frequencies there.")
    return np.append(0, side)


def _symmetrised(grid: Array) -> Array:
    """Without the rounding that tells the two sides apart."""
    return np.asarray((grid - grid[::-1]) / 2)


# ────────────────────────────────────────
# A grid that shows a fitted model as precisely as precise data know it.

DampedFit = SeparableFit[DampedPoles]
SmoothFit = SeparableFit[Lines] | DampedFit

DENSE_NODES = 700  # linear interpolation then misses about 3·10⁻⁵ of the weight
DENSE_SAMPLES = 12001
LINEAR_OVER_CELL = 30  # the samples are even up to this many of the shortest cells, and logarithmic above
LONGEST_DENSE_CELL = 0.2  # in the logarithm
SHARE_OF_ORDINARY = 0.5  # of the density of its nodes, for what the model lacks


def dense_grid(fit: SmoothFit, ordinary: Array) -> Array:
    """Nodes as dense as |x''|^⅓, which minimises the L1 error. They reach as far as tails can show."""
    block = fit.setting.transfer.block
    basis = block.compressor.basis
    scale = min(basis.thermal, LINEAR_OVER_CELL * np.diff(ordinary).min())
    end = np.arcsinh(max(basis.limit, abs(ordinary).max()) / scale)
    t = np.linspace(-end, end, DENSE_SAMPLES)
    omega = scale * np.sinh(t)
    slopes = np.gradient(fit.at(omega), omega, axis=1)
    curvature = np.linalg.norm(np.gradient(slopes, omega, axis=1), axis=0)
    of_model = np.append(0, np.cumsum(np.cbrt(curvature[1:] + curvature[:-1]) * np.diff(omega)))
    of_ordinary = np.interp(omega, ordinary, np.arange(len(ordinary)))
    below = DENSE_NODES * of_model / of_model[-1] + SHARE_OF_ORDINARY * of_ordinary + t / LONGEST_DENSE_CELL
    on_each_side = int(np.ptp(below) / 2)
    grid = np.interp(np.linspace(below[0], below[-1], 2 * on_each_side + 1), below, omega)
    return np.asarray((grid - grid[::-1]) / 2 if block.mirrored else grid)
